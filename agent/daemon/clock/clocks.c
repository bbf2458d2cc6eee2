#include "agent/daemon/clock/clocks.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "agent/daemon/clock/nic_clock.h"
#include "agent/daemon/clock/tai_keeper.h"
#include "agent/daemon/log.h"
#include "agent/lib/clock.h"
#include "agent/ptp/client.h"
#include "agent/ptp/clock_error.h"
#include "agent/ptp/reference.h"
#include "core/base/human.h"

#define ASK_INTERVAL_NS (100 * NS_PER_MS)
#define ANSWER_PATIENCE_NS NS_PER_S
#define PROCESS_SCAN_INTERVAL_NS (2 * NS_PER_S)
#define MAX_NIC_CLOCKS PTP_MAX_PORTS
#define DISPLACED_TEXT                                                                            \
	"a second ptp4l has taken the socket of the one that gh2d follows; stop the second, and " \
	"restart the first"

/* The interface that ptp4l has its time from, or gives it to. */
struct reference {
	char name[INTERFACE_NAME_BYTES];
	struct reason problem; /* why its word does not count */
	bool is_virtual;
	bool reset_reloads_clock;
	struct nic_clock *clock; /* NULL with software timestamps */
};

struct clocks {
	struct interfaces *interfaces;
	struct ptp_client *ptp;
	int events, step_timer;
	bool was_searching, was_displaced;
	struct tai_keeper tai;
	struct reason source; /* of ptp4l's time, as last logged */

	struct sync_rules rules;
	struct sync_state sync;
	bool was_in_holdover;
	struct ptp_report report, vouching_report; /* the latest, and the latest that vouched */
	struct reference reference;
	int64_t now_ns, asked_ns, answered_ns;
	int64_t epoch_ns;
	struct system_time time;

	struct nic_clock nic_clocks[MAX_NIC_CLOCKS];
	size_t nic_clock_count;
	struct time_daemons daemons;
	int64_t daemons_scanned_ns;
};

/* A timer that never expires: only a step of the clock makes it readable. */
static void arm_step_timer(int timer)
{
	struct itimerspec never = { .it_value.tv_sec = sizeof(time_t) > 4 ? INT64_MAX : INT32_MAX };

	timerfd_settime(timer, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &never, NULL);
}

static bool watch(int events, int fd)
{
	return epoll_ctl(events, EPOLL_CTL_ADD, fd, &(struct epoll_event){ .events = EPOLLIN }) ==
	       0;
}

struct clocks *clocks_create(struct interfaces *interfaces, int runtime_folder,
			     const char *ptp_socket, bool may_set_tai_offset)
{
	struct clocks *clocks = calloc(1, sizeof(*clocks));

	if (!clocks)
		return NULL;
	clocks->interfaces = interfaces;
	tai_keeper_init(&clocks->tai, runtime_folder, may_set_tai_offset);
	clocks->ptp = ptp_client_create(ptp_socket);
	clocks->events = epoll_create1(EPOLL_CLOEXEC);
	clocks->step_timer = timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK | TFD_CLOEXEC);
	if (!clocks->ptp || !watch(clocks->events, clocks->step_timer) ||
	    !watch(clocks->events, ptp_client_fd(clocks->ptp))) {
		clocks_destroy(clocks);
		return NULL;
	}
	arm_step_timer(clocks->step_timer);
	clocks->epoch_ns = clock_epoch_ns();
	clocks->time = system_time_read();
	clocks->answered_ns = clock_ns(CLOCK_MONOTONIC);
	sync_start(&clocks->sync, clocks->answered_ns);
	return clocks;
}

void clocks_destroy(struct clocks *clocks)
{
	if (!clocks)
		return;
	for (size_t i = 0; i < clocks->nic_clock_count; i++)
		nic_clock_release(&clocks->nic_clocks[i]);
	ptp_client_destroy(clocks->ptp);
	if (clocks->events >= 0)
		close(clocks->events);
	if (clocks->step_timer >= 0)
		close(clocks->step_timer);
	free(clocks);
}

int clocks_fd(const struct clocks *clocks)
{
	return clocks->events;
}

static struct nic_clock *nic_clock_numbered(struct clocks *clocks, int index)
{
	for (size_t i = 0; i < clocks->nic_clock_count; i++)
		if (clocks->nic_clocks[i].index == index)
			return &clocks->nic_clocks[i];
	if (index < 0 || clocks->nic_clock_count == MAX_NIC_CLOCKS)
		return NULL;
	nic_clock_init(&clocks->nic_clocks[clocks->nic_clock_count], index);
	return &clocks->nic_clocks[clocks->nic_clock_count++];
}

static void sample(struct clocks *clocks, struct nic_clock *clock, const char *interface,
		   bool reset_reloads_clock)
{
	bool reloaded;

	if (!nic_clock_sample(clock, clocks->now_ns))
		return;
	if (clock == clocks->reference.clock)
		sync_stepped(&clocks->sync, clocks->now_ns);
	reloaded = reset_reloads_clock && clocks->time.tai_offset_s &&
		   llabs(clock->latest.ahead_of_tai_ns + clocks->time.tai_offset_s * NS_PER_S) <
			   100 * NS_PER_MS;
	/* A clock that is being slewed hard seems to step at every reading. */
	if (clock->steps_in_a_row == 1)
		log_line(LOG_WARNING, "%s: its clock stepped by %s%s", interface,
			 human_ns(clock->step_ns).text,
			 reloaded ? ": an i210 reset reloaded it from the system clock" : "");
}

static void notice_system_step(struct clocks *clocks)
{
	int64_t epoch_ns;
	uint64_t expiries;

	if (read(clocks->step_timer, &expiries, sizeof(expiries)) >= 0 || errno != EAGAIN)
		arm_step_timer(clocks->step_timer);
	epoch_ns = clock_epoch_ns();
	/* At a leap second the TAI offset changes, and CLOCK_TAI runs on. */
	clocks->time = system_time_read();
	if (epoch_ns == clocks->epoch_ns)
		return;
	log_line(LOG_WARNING, "CLOCK_TAI stepped by %s",
		 human_ns(epoch_ns - clocks->epoch_ns).text);
	/* With hardware timestamps ptp4l's word stands, and the NIC's clock is the judge. */
	if (!clocks->reference.clock)
		sync_stepped(&clocks->sync, clocks->now_ns);
	for (size_t i = 0; i < clocks->nic_clock_count; i++)
		clocks->nic_clocks[i].is_stale = true;
	clocks->epoch_ns = epoch_ns;
}

static bool carries_a_link(struct clocks *clocks, const struct network *network, uint32_t node,
			   const struct interface *used)
{
	for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
		const struct endpoint *end = arc_from(network, arc);
		struct interface port;

		if (end->node == node &&
		    !interface_by_name(clocks->interfaces, end->interface, &port) &&
		    (port.ifindex == used->ifindex || port.ifindex == used->parent_ifindex ||
		     port.master_ifindex == used->ifindex))
			return true;
	}
	return false;
}

static void find_reference(struct clocks *clocks, const struct plan *plan, uint32_t node)
{
	const struct ptp_port *port = ptp_leading_port(&clocks->report);
	struct reference *reference = &clocks->reference;
	struct reference_interface seen = { .phc_index = -1 };
	struct interface interface;
	int phc_index;

	*reference = (struct reference){ 0 };
	if (!port)
		return;
	memcpy(reference->name, port->interface, sizeof(reference->name));
	reference->is_virtual = port->clock_is_virtual;
	seen.exists = port->interface[0] &&
		      !interface_by_name(clocks->interfaces, port->interface, &interface);
	seen.carries_a_link =
		seen.exists && carries_a_link(clocks, plan->network, node, &interface);
	if (seen.exists && port->hardware_stamps) {
		struct nic nic;

		nic_probe(&interface, &nic);
		seen.phc_index = nic.phc_index;
		reference->reset_reloads_clock = nic.chip->reset_reloads_clock;
	}
	reference_choose(&clocks->report, &seen, &phc_index, &reference->problem);
	reference->clock = nic_clock_numbered(clocks, phc_index);
	if (phc_index >= 0 && !reference->clock)
		reason_set(&reference->problem,
			   "gh2d has seen more than %d hardware clocks; restart it",
			   MAX_NIC_CLOCKS);
}

static bool leads_alike(const struct ptp_report *a, const struct ptp_report *b)
{
	const struct ptp_port *one = ptp_leading_port(a), *other = ptp_leading_port(b);

	return one && other && !strcmp(one->interface, other->interface) &&
	       one->hardware_stamps == other->hardware_stamps && one->state == other->state &&
	       one->phc_index == other->phc_index && a->has_more_ports == b->has_more_ports;
}

static void keep_tai_offset(struct clocks *clocks)
{
	const struct nic_clock *clock = clocks->reference.clock;
	struct tai_observation seen = {
		.kernel_s = clocks->time.tai_offset_s,
		.needed_s = tai_offset_needed(&clocks->report, &clocks->time),
		.has_nic_clock = clock,
		/* A reading from before the last step says nothing. */
		.nic_ahead_of_tai_ns =
			clock && !clock->is_stale ? clock->latest.ahead_of_tai_ns : 0,
	};

	if (tai_keeper_update(&clocks->tai, &seen))
		notice_system_step(clocks);
}

/* Until it has heard an Announce, ptp4l gives its own identity. */
static struct human grandmaster_name(const struct ptp_report *report)
{
	const uint8_t *id = report->grandmaster;
	struct human name = { "unknown" };

	if (report->has_grandmaster || ptp_is_grandmaster(report))
		snprintf(name.text, sizeof(name.text), "%02x%02x%02x.%02x%02x.%02x%02x%02x", id[0],
			 id[1], id[2], id[3], id[4], id[5], id[6], id[7]);
	return name;
}

static void log_source(struct clocks *clocks)
{
	const struct ptp_report *report = &clocks->report;
	struct reason source;

	reason_set(&source, "ptp4l (%s profile, domain %u): the grandmaster is %s%s",
		   ptp_profile_name(report->profile), report->profile.domain,
		   grandmaster_name(report).text, ptp_is_grandmaster(report) ? ", this node" : "");
	if (strcmp(source.text, clocks->source.text) != 0)
		log_line(LOG_INFO, "%s", source.text);
	clocks->source = source;
	if (ptp_client_was_displaced(clocks->ptp) && !clocks->was_displaced)
		log_line(LOG_WARNING, "%s: %s", ptp_client_path(clocks->ptp), DISPLACED_TEXT);
	clocks->was_displaced = ptp_client_was_displaced(clocks->ptp);
}

static void take_report(struct clocks *clocks, const struct ptp_report *report,
			const struct plan *plan, uint32_t node)
{
	bool same_reference = leads_alike(report, &clocks->report);

	clocks->report = *report;
	clocks->answered_ns = clocks->now_ns;
	log_source(clocks);
	if (!same_reference)
		find_reference(clocks, plan, node);
	if (clocks->reference.problem.kind) {
		clocks->sync.reason = clocks->reference.problem;
		return;
	}
	sync_observe(&clocks->sync, &clocks->rules, report, clocks->now_ns, &clocks->time);
	if (clocks->sync.trust != TRUST_GOOD || clocks->sync.word_ns != clocks->now_ns)
		return;
	clocks->vouching_report = *report;
	keep_tai_offset(clocks);
}

static void watch_search(struct clocks *clocks)
{
	bool is_searching = ptp_client_is_searching(clocks->ptp);
	struct epoll_event event = { .events = is_searching ? EPOLLIN | EPOLLOUT : EPOLLIN };

	if (is_searching != clocks->was_searching)
		epoll_ctl(clocks->events, EPOLL_CTL_MOD, ptp_client_fd(clocks->ptp), &event);
	clocks->was_searching = is_searching;
}

static void ask_ptp4l(struct clocks *clocks)
{
	int error;

	if (clocks->now_ns - clocks->asked_ns < ASK_INTERVAL_NS)
		return;
	clocks->asked_ns = clocks->now_ns;
	error = ptp_client_ask(clocks->ptp);
	if (error && error != -EAGAIN)
		reason_set(&clocks->sync.reason,
			   "ptp4l is not running at %s (%s); start it, or give --ptp-socket",
			   ptp_client_path(clocks->ptp), strerror(-error));
	else if (clocks->now_ns - clocks->answered_ns > ANSWER_PATIENCE_NS)
		reason_set(&clocks->sync.reason,
			   "ptp4l does not answer at %s: it hangs, is in another network "
			   "namespace, or has a "
			   "profile that does not suit; run gh2 doctor",
			   ptp_client_path(clocks->ptp));
	else
		return;
	if (clocks->now_ns - clocks->answered_ns > ANSWER_PATIENCE_NS)
		clocks->report.port_count = 0;
}

static struct sync_rules rules_of(const struct plan *plan, uint32_t node)
{
	const struct network *network = plan->network;
	struct sync_rules rules = { network->sync_ns, plan->slot_ns, network->holdover_ns,
				    GRANDMASTER_WITH_NEIGHBOUR };

	if (network->lists_grandmasters)
		rules.grandmaster = network->nodes[node].is_grandmaster ? GRANDMASTER_LISTED
									: GRANDMASTER_UNLISTED;
	return rules;
}

static bool in_holdover(const struct clocks *clocks)
{
	return clocks->sync.trust == TRUST_GOOD && clocks->sync.reason.kind;
}

static void log_holdover(struct clocks *clocks)
{
	if (in_holdover(clocks) && !clocks->was_in_holdover)
		log_line(LOG_WARNING, "in holdover: %s", clocks->sync.reason.text);
	else if (clocks->was_in_holdover && !clocks->sync.reason.kind)
		log_line(LOG_INFO, "out of holdover: PTP is back");
	clocks->was_in_holdover = in_holdover(clocks);
}

void clocks_update(struct clocks *clocks, const struct plan *plan, uint32_t node,
		   bool links_changed, int64_t now_ns)
{
	struct reference *reference = &clocks->reference;
	struct ptp_report report;

	clocks->now_ns = now_ns;
	clocks->rules = rules_of(plan, node);
	notice_system_step(clocks);
	if (links_changed && clocks->report.port_count)
		find_reference(clocks, plan, node);
	if (ptp_client_collect(clocks->ptp, &report))
		take_report(clocks, &report, plan, node);
	if (reference->clock)
		sample(clocks, reference->clock, reference->name, reference->reset_reloads_clock);
	ask_ptp4l(clocks);
	watch_search(clocks);
	sync_expire(&clocks->sync, &clocks->rules, now_ns);
	log_holdover(clocks);
}

static void distrust(struct clocks *clocks, struct clock_error *error,
		     struct clock_verdict *verdict)
{
	struct reason cause;
	bool ptp_is_content = verdict->trust == TRUST_GOOD;

	if (ptp_is_content &&
	    clocks->now_ns - clocks->daemons_scanned_ns > PROCESS_SCAN_INTERVAL_NS) {
		clocks->daemons = time_daemons_find();
		clocks->daemons_scanned_ns = clocks->now_ns;
	}
	error->kernel_offset_s = clocks->time.tai_offset_s;
	error->daemons = clocks->daemons;
	if (clock_error_explain(error, &cause) || ptp_is_content)
		verdict->reason = cause;
	if (llabs(error->ahead_of_tai_ns) > clocks->rules.slot_ns)
		verdict->trust = TRUST_LOST;
	else if (verdict->trust != TRUST_LOST)
		verdict->trust = TRUST_INACCURATE;
}

static void compare(struct clocks *clocks, const struct nic_clock *clock, struct clock_error error,
		    struct clock_verdict *verdict)
{
	error.ahead_of_tai_ns = clock->latest.ahead_of_tai_ns;
	error.ptp_offset_s = tai_offset_needed(&clocks->report, &clocks->time);
	if (clock->error) {
		verdict->trust = TRUST_LOST;
		reason_set(&verdict->reason, "cannot read %s's clock, /dev/ptp%d: %s",
			   error.interface, clock->index, strerror(-clock->error));
	} else if (nic_clock_is_off(clock, error.limit_ns)) {
		distrust(clocks, &error, verdict);
	}
}

static void judge(struct clocks *clocks, int64_t limit_ns, struct clock_verdict *verdict)
{
	const struct reference *reference = &clocks->reference;
	struct clock_error error = {
		.interface = reference->name,
		.limit_ns = limit_ns,
		.reset_reloads_clock = reference->reset_reloads_clock,
	};

	*verdict = (struct clock_verdict){
		.trust = clocks->sync.trust,
		.word_ns = clocks->sync.word_ns,
		.epoch_ns = clocks->epoch_ns,
	};
	if (verdict->trust != TRUST_GOOD)
		verdict->reason = clocks->sync.reason;
	if (reference->clock) {
		compare(clocks, reference->clock, error, verdict);
	} else if (verdict->trust == TRUST_GOOD && clocks->vouching_report.ptp_timescale) {
		error.ptp_offset_s = tai_offset_needed(&clocks->vouching_report, &clocks->time);
		error.ahead_of_tai_ns = (error.ptp_offset_s - clocks->time.tai_offset_s) * NS_PER_S;
		if (error.ahead_of_tai_ns)
			distrust(clocks, &error, verdict);
	}
}

void clocks_judge(struct clocks *clocks, struct clock_verdict *verdict)
{
	judge(clocks, clocks->rules.sync_ns, verdict);
}

void clocks_judge_nic(struct clocks *clocks, const char *interface, const struct nic *nic,
		      struct clock_verdict *verdict)
{
	struct nic_clock *clock = nic_clock_numbered(clocks, nic->phc_index);
	int64_t hand_over_limit_ns = max64(clocks->rules.sync_ns, HAND_OVER_LIMIT_NS);
	struct clock_error error = {
		.interface = interface,
		.limit_ns = clocks->rules.sync_ns,
		.reset_reloads_clock = nic->chip->reset_reloads_clock,
	};

	if (!clock) {
		*verdict =
			(struct clock_verdict){ .trust = TRUST_LOST, .epoch_ns = clocks->epoch_ns };
		reason_set(&verdict->reason,
			   "%s has no hardware clock to time an offload; use --nic software",
			   interface);
		return;
	}
	sample(clocks, clock, interface, error.reset_reloads_clock);
	if (clock == clocks->reference.clock) {
		judge(clocks, hand_over_limit_ns, verdict);
	} else {
		/* Until ptp4l has answered, this may be the very clock that it steers. */
		if (clocks->sync.trust == TRUST_UNDECIDED)
			error.limit_ns = hand_over_limit_ns;
		error.is_under_virtual_clock =
			clocks->reference.is_virtual && !strcmp(interface, clocks->reference.name);
		clocks_judge(clocks, verdict);
		compare(clocks, clock, error, verdict);
	}
	verdict->nic_steps = clock->steps;
	verdict->nic_offset_ns = clock->latest.ahead_of_tai_ns;
}

static json_t *ptp_status(const struct clocks *clocks)
{
	const struct ptp_report *report = &clocks->report;
	const struct ptp_port *port = ptp_leading_port(report);

	if (!port)
		return json_null();
	return json_pack("{s:s, s:i, s:s, s:s, s:s, s:s, s:b, s:I, s:s}", "profile",
			 ptp_profile_name(report->profile), "domain", report->profile.domain,
			 "port", port->interface, "state", ptp_state_name(port->state),
			 "timestamps", port->hardware_stamps ? "hardware" : "software",
			 "grandmaster", grandmaster_name(report).text, "is_grandmaster",
			 ptp_is_grandmaster(report), "offset_ns",
			 (json_int_t)(ptp_is_grandmaster(report) ? 0 : report->master_offset_ns),
			 "timescale", report->ptp_timescale ? "TAI" : "arbitrary");
}

json_t *clocks_status(const struct clocks *clocks)
{
	const struct nic_clock *clock = clocks->reference.clock;

	return json_pack(
		"{s:o, s:I, s:o, s:s?, s:s?}", "ptp", ptp_status(clocks), "tai_offset_s",
		(json_int_t)clocks->time.tai_offset_s, "nic_offset_ns",
		clock && !clock->error ? json_integer(clock->latest.ahead_of_tai_ns) : json_null(),
		"holdover", in_holdover(clocks) ? clocks->sync.reason.text : NULL, "warning",
		clocks->was_displaced && clocks->report.port_count ? DISPLACED_TEXT : NULL);
}
