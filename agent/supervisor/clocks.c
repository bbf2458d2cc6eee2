#include "agent/supervisor/clocks.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/ptp/clock_error.h"
#include "agent/ptp/reference.h"

#define ANSWER_PATIENCE_NS NS_PER_S
#define PROCESS_SCAN_INTERVAL_NS (2 * NS_PER_S)

void clocks_start(struct clocks *clocks, const struct instant *now, bool may_set_tai_offset,
		  int own_tai_offset_s)
{
	*clocks = (struct clocks){
		.answered_ns = now->monotonic_ns,
		.epoch_ns = now->epoch_ns,
		.judged_epoch_ns = now->epoch_ns,
		.may_set_tai_offset = may_set_tai_offset,
		.own_tai_offset_s = own_tai_offset_s,
	};
	sync_start(&clocks->sync, now->monotonic_ns);
}

static struct nic_clock *nic_clock_numbered(struct clocks *clocks, int index)
{
	for (size_t i = 0; i < clocks->nic_clock_count; i++)
		if (clocks->nic_clocks[i].index == index)
			return &clocks->nic_clocks[i];
	if (index < 0 || clocks->nic_clock_count == MAX_NIC_CLOCKS)
		return NULL;
	clocks->nic_clocks[clocks->nic_clock_count] = (struct nic_clock){ .index = index };
	return &clocks->nic_clocks[clocks->nic_clock_count++];
}

static bool has_stepped(struct nic_clock *clock, const struct observation *seen)
{
	for (size_t i = 0; i < seen->nic_clock_count; i++)
		if (seen->nic_clocks[i].index == clock->index)
			return nic_clock_sample(clock, &seen->nic_clocks[i]);
	clock->error = -ENODEV;
	return false;
}

static void sample(struct clocks *clocks, const struct observation *seen, struct nic_clock *clock,
		   const char *interface, bool reset_reloads_clock, struct actions *out)
{
	bool reloaded;

	if (!has_stepped(clock, seen))
		return;
	if (clock == clocks->reference.clock)
		sync_stepped(&clocks->sync, clocks->now_ns);
	reloaded = reset_reloads_clock && clocks->time.tai_offset_s &&
		   llabs(clock->latest.ahead_of_tai_ns + clocks->time.tai_offset_s * NS_PER_S) <
			   100 * NS_PER_MS;
	/*
	 * A clock that is being slewed hard seems to step at every reading. One that is read in the
	 * middle of a reset steps twice: to zero, and to what the driver loads.
	 */
	if (clock->steps_in_a_row == 1 || (reloaded && llabs(clock->step_ns) > NS_PER_S))
		actions_log(out, LOG_WARNING, "%s: its clock stepped by %s%s", interface,
			    human_ns(clock->step_ns).text,
			    reloaded ? ": an i210 reset reloaded it from the system clock" : "");
}

/* At a leap second the TAI offset changes, and CLOCK_TAI runs on. */
static void notice_system_step(struct clocks *clocks, int64_t epoch_ns, struct actions *out)
{
	if (epoch_ns == clocks->epoch_ns)
		return;
	actions_log(out, LOG_WARNING, "CLOCK_TAI stepped by %s",
		    human_ns(epoch_ns - clocks->epoch_ns).text);
	clocks->epoch_ns = epoch_ns;
}

/* With hardware timestamps ptp4l's word outlasts a step, as long as the NIC's clock can judge it.
 */
static void doubt_unjudged_step(struct clocks *clocks)
{
	if (clocks->reference.clock || clocks->judged_epoch_ns == clocks->epoch_ns)
		return;
	sync_stepped(&clocks->sync, clocks->now_ns);
	clocks->judged_epoch_ns = clocks->epoch_ns;
}

static void find_reference(struct clocks *clocks, const struct ptp_interface *interface,
			   bool is_on_a_link)
{
	const struct ptp_port *port = ptp_leading_port(&clocks->report);
	struct reference *reference = &clocks->reference;
	struct reference_interface seen = { interface->ifindex != 0, is_on_a_link,
					    interface->phc_index };
	int phc_index;

	*reference = (struct reference){ 0 };
	if (!port)
		return;
	memcpy(reference->name, port->interface, sizeof(reference->name));
	reference->is_virtual = port->clock_is_virtual;
	reference->reset_reloads_clock = interface->reset_reloads_clock;
	reference_choose(&clocks->report, &seen, &phc_index, &reference->problem);
	reference->clock = nic_clock_numbered(clocks, phc_index);
	if (phc_index >= 0 && !reference->clock)
		reason_set(&reference->problem,
			   "gh2d has seen more than %d hardware clocks; restart it",
			   MAX_NIC_CLOCKS);
}

/* If the file is lost, the next agent takes the offset for somebody else's, and only names an
 * error. */
static void own_tai_offset(struct clocks *clocks, int own_s, struct actions *out)
{
	if (own_s != clocks->own_tai_offset_s)
		actions_add(out, ACTION_SAVE_TAI_OFFSET, NULL)->seconds = own_s;
	clocks->own_tai_offset_s = own_s;
}

static void keep_tai_offset(struct clocks *clocks, struct actions *out)
{
	const struct nic_clock *clock = clocks->reference.clock;
	struct tai_observation seen = {
		.kernel_s = clocks->time.tai_offset_s,
		.needed_s = tai_offset_needed(&clocks->report, &clocks->time),
		.has_nic_clock = clock,
		.nic_ahead_of_tai_ns = clock ? clock->latest.ahead_of_tai_ns : 0,
	};
	struct tai_decision decision = tai_offset_decide(clocks->own_tai_offset_s, &seen);

	if (decision.must_set)
		actions_ask(out, ACTION_SET_TAI_OFFSET, NULL)->seconds = seen.needed_s;
	else
		own_tai_offset(clocks, decision.own_s, out);
}

static void note_tai_offset_set(struct clocks *clocks, const struct action *done,
				struct actions *out)
{
	if (done->error) {
		actions_log(out, LOG_ERR, "cannot set the kernel's TAI offset: %s",
			    strerror(-done->error));
		clocks->may_set_tai_offset = false;
		return;
	}
	own_tai_offset(clocks, done->seconds, out);
	if (clocks->time.tai_offset_s)
		actions_log(out, LOG_WARNING,
			    "corrected the kernel's TAI offset from %d s to ptp4l's %d s",
			    clocks->time.tai_offset_s, done->seconds);
	else
		actions_log(out, LOG_INFO,
			    "set the kernel's TAI offset to ptp4l's %d s, as nothing else had",
			    done->seconds);
}

void clocks_take_result(struct clocks *clocks, const struct action *done, struct actions *out)
{
	if (done->kind == ACTION_SET_TAI_OFFSET)
		note_tai_offset_set(clocks, done, out);
	else if (done->kind == ACTION_FIND_TIME_DAEMONS)
		clocks->daemons = done->daemons;
}

/* Until it has heard an Announce, ptp4l gives its own identity. */
struct human grandmaster_name(const struct ptp_report *report)
{
	const uint8_t *id = report->grandmaster;
	struct human name = { "unknown" };

	if (report->has_grandmaster || ptp_is_grandmaster(report))
		snprintf(name.text, sizeof(name.text), "%02x%02x%02x.%02x%02x.%02x%02x%02x", id[0],
			 id[1], id[2], id[3], id[4], id[5], id[6], id[7]);
	return name;
}

static bool has_same_source(const struct ptp_report *a, const struct ptp_report *b)
{
	return !memcmp(&a->profile, &b->profile, sizeof(a->profile)) &&
	       !memcmp(a->grandmaster, b->grandmaster, sizeof(a->grandmaster)) &&
	       a->has_grandmaster == b->has_grandmaster &&
	       ptp_is_grandmaster(a) == ptp_is_grandmaster(b);
}

static void log_source(struct clocks *clocks, const struct ptp_report *report, struct actions *out)
{
	struct reason source;

	if (clocks->source.kind && has_same_source(report, &clocks->report))
		return;
	reason_set(&source, "ptp4l (%s profile, domain %u): the grandmaster is %s%s",
		   ptp_profile_name(report->profile), report->profile.domain,
		   grandmaster_name(report).text, ptp_is_grandmaster(report) ? ", this node" : "");
	if (strcmp(source.text, clocks->source.text) != 0)
		actions_log(out, LOG_INFO, "%s", source.text);
	clocks->source = source;
}

/* Most of a report is room for ports that it does not have. */
static void copy_report(struct ptp_report *to, const struct ptp_report *from)
{
	memcpy(to, from,
	       offsetof(struct ptp_report, ports) + from->port_count * sizeof(*from->ports));
}

/* True if it vouches for the clock. */
static bool take_report(struct clocks *clocks, const struct ptp_observation *ptp, bool is_on_a_link,
			struct actions *out)
{
	log_source(clocks, ptp->report, out);
	if (ptp->was_displaced && !clocks->was_displaced)
		actions_log(out, LOG_WARNING, "%s: %s", ptp->path, DISPLACED_TEXT);
	clocks->was_displaced = ptp->was_displaced;
	copy_report(&clocks->report, ptp->report);
	clocks->answered_ns = clocks->now_ns;
	find_reference(clocks, &ptp->interface, is_on_a_link);
	if (clocks->reference.problem.kind) {
		clocks->sync.reason = clocks->reference.problem;
		return false;
	}
	sync_observe(&clocks->sync, &clocks->rules, ptp->report, clocks->now_ns, &clocks->time);
	if (clocks->sync.trust != TRUST_GOOD || clocks->sync.word_ns != clocks->now_ns)
		return false;
	copy_report(&clocks->vouching_report, ptp->report);
	return true;
}

static void notice_silence(struct clocks *clocks, const char *path, int error)
{
	if (error && error != -EAGAIN)
		reason_set(&clocks->sync.reason,
			   "ptp4l is not running at %s (%s); start it, or give --ptp-socket", path,
			   strerror(-error));
	else if (clocks->now_ns - clocks->answered_ns > ANSWER_PATIENCE_NS)
		reason_set(&clocks->sync.reason,
			   "ptp4l does not answer at %s: it hangs, is in another network "
			   "namespace, or has a "
			   "profile that does not suit; run gh2 doctor",
			   path);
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

static void log_holdover(struct clocks *clocks, struct actions *out)
{
	if (clocks_are_in_holdover(clocks) && !clocks->was_in_holdover)
		actions_log(out, LOG_WARNING, "in holdover: %s", clocks->sync.reason.text);
	else if (clocks->was_in_holdover && !clocks->sync.reason.kind)
		actions_log(out, LOG_INFO, "out of holdover: PTP is back");
	clocks->was_in_holdover = clocks_are_in_holdover(clocks);
}

void clocks_update(struct clocks *clocks, const struct observation *seen, const struct plan *plan,
		   uint32_t node, bool ptp_is_on_a_link, struct actions *out)
{
	struct reference *reference = &clocks->reference;
	bool has_vouched;

	clocks->now_ns = seen->now.monotonic_ns;
	clocks->time = seen->time;
	clocks->rules = rules_of(plan, node);
	notice_system_step(clocks, seen->now.epoch_ns, out);
	doubt_unjudged_step(clocks);
	if (seen->ports && !seen->ptp.report && clocks->report.port_count)
		find_reference(clocks, &seen->ptp.interface, ptp_is_on_a_link);
	has_vouched = seen->ptp.report && take_report(clocks, &seen->ptp, ptp_is_on_a_link, out);
	if (reference->clock)
		sample(clocks, seen, reference->clock, reference->name,
		       reference->reset_reloads_clock, out);
	if (reference->clock && !reference->clock->error &&
	    !nic_clock_is_off(reference->clock, max64(clocks->rules.sync_ns, HAND_OVER_LIMIT_NS)))
		clocks->judged_epoch_ns = clocks->epoch_ns;
	/* The interface that has that clock may have just gone. */
	doubt_unjudged_step(clocks);
	if (has_vouched && clocks->may_set_tai_offset)
		keep_tai_offset(clocks, out);
	if (seen->ptp.was_asked)
		notice_silence(clocks, seen->ptp.path, seen->ptp.ask_error);
	sync_expire(&clocks->sync, &clocks->rules, clocks->now_ns);
	log_holdover(clocks, out);
}

static void distrust(struct clocks *clocks, struct clock_error *error,
		     struct clock_verdict *verdict, struct actions *out)
{
	struct reason cause;
	bool ptp_is_content = verdict->trust == TRUST_GOOD;

	if (ptp_is_content &&
	    clocks->now_ns - clocks->daemons_scanned_ns > PROCESS_SCAN_INTERVAL_NS) {
		actions_ask(out, ACTION_FIND_TIME_DAEMONS, NULL);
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
		    struct clock_verdict *verdict, struct actions *out)
{
	error.ahead_of_tai_ns = clock->latest.ahead_of_tai_ns;
	error.ptp_offset_s = tai_offset_needed(&clocks->report, &clocks->time);
	if (clock->error) {
		verdict->trust = TRUST_LOST;
		reason_set(&verdict->reason, "cannot read %s's clock, /dev/ptp%d: %s",
			   error.interface, clock->index, strerror(-clock->error));
	} else if (nic_clock_is_off(clock, error.limit_ns)) {
		distrust(clocks, &error, verdict, out);
	}
}

static void judge(struct clocks *clocks, int64_t limit_ns, struct clock_verdict *verdict,
		  struct actions *out)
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
		compare(clocks, reference->clock, error, verdict, out);
	} else if (verdict->trust == TRUST_GOOD && clocks->vouching_report.ptp_timescale) {
		error.ptp_offset_s = tai_offset_needed(&clocks->vouching_report, &clocks->time);
		error.ahead_of_tai_ns = (error.ptp_offset_s - clocks->time.tai_offset_s) * NS_PER_S;
		if (error.ahead_of_tai_ns)
			distrust(clocks, &error, verdict, out);
	}
}

void clocks_judge(struct clocks *clocks, struct clock_verdict *verdict, struct actions *out)
{
	judge(clocks, clocks->rules.sync_ns, verdict, out);
}

void clocks_judge_nic(struct clocks *clocks, const struct observation *seen, const char *interface,
		      const struct nic *nic, struct clock_verdict *verdict, struct actions *out)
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
	sample(clocks, seen, clock, interface, error.reset_reloads_clock, out);
	if (clock == clocks->reference.clock) {
		judge(clocks, hand_over_limit_ns, verdict, out);
	} else {
		/* Until ptp4l has answered, this may be the very clock that it steers. */
		if (clocks->sync.trust == TRUST_UNDECIDED)
			error.limit_ns = hand_over_limit_ns;
		error.is_under_virtual_clock =
			clocks->reference.is_virtual && !strcmp(interface, clocks->reference.name);
		clocks_judge(clocks, verdict, out);
		compare(clocks, clock, error, verdict, out);
	}
	verdict->nic_steps = clock->steps;
	verdict->nic_offset_ns = clock->latest.ahead_of_tai_ns;
}
