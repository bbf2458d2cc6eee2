#include "agent/ptp/sync.h"

#include "core/base/arith.h"
#include "core/base/human.h"

/* Software timestamps have outliers that say nothing about the clock. */
#define BAD_SOFTWARE_SAMPLES 3
/* A servo that swings passes through zero, so a run of bad samples takes a run of good ones. */
#define MOST_SAMPLES_OWED 8
/* A message is missed once this many of its intervals have passed. */
#define INTERVALS_UNTIL_MISSED 3
/* A better master has answered by then, and may step a clock that is decades off. */
#define ANNOUNCES_TO_SETTLE 6
/* A master that elects announces itself before its first Sync, so by now it would have. */
#define SYNCS_WITHOUT_ANNOUNCE 8
/* Where roles are fixed, as in the automotive profile, followers slow their requests to 8 s. */
#define SLOWEST_LOG_DELAY_INTERVAL 3
#define SETTLE_AFTER_STEP_NS (250 * NS_PER_MS)

void sync_start(struct sync_state *state, int64_t now_ns)
{
	*state = (struct sync_state){ .trust = TRUST_UNDECIDED, .word_ns = now_ns };
	reason_set(&state->reason, "waiting for ptp4l's first answer");
}

static int64_t missed_after_ns(int log_interval)
{
	int64_t shift = max64(-7, min64(7, log_interval));

	return INTERVALS_UNTIL_MISSED * (shift < 0 ? NS_PER_S >> -shift : NS_PER_S << shift);
}

static void vouch(struct sync_state *state, int64_t now_ns)
{
	state->trust = TRUST_GOOD;
	state->word_ns = now_ns;
	reason_clear(&state->reason);
}

/* ptp4l steers CLOCK_REALTIME, or a NIC's clock that runs the UTC offset ahead of it. */
static bool is_recent(const struct ptp_report *report, const struct ptp_port *port, int64_t real_ns)
{
	int64_t limit_ns = missed_after_ns(port->log_sync_interval);
	int64_t tai_ns = real_ns + report->utc_offset_s * NS_PER_S;

	return (report->ingress_ns <= real_ns && report->ingress_ns >= real_ns - limit_ns) ||
	       (report->ingress_ns <= tai_ns && report->ingress_ns >= tai_ns - limit_ns);
}

static bool exceeds(int64_t offset_ns, int64_t limit_ns)
{
	return offset_ns > limit_ns || offset_ns < -limit_ns;
}

static void judge_sample(struct sync_state *state, const struct sync_rules *rules,
			 const struct ptp_port *port, int64_t offset_ns, int64_t now_ns)
{
	if (!exceeds(offset_ns, rules->sync_ns)) {
		state->bad_samples = 0;
		if (!state->samples_owed || !--state->samples_owed)
			vouch(state, now_ns);
		else
			reason_set(&state->reason, "ptp4l has come within sync of its master; "
						   "waiting to see that it stays there");
		return;
	}
	if (port->hardware_stamps && state->samples_owed < MOST_SAMPLES_OWED)
		state->samples_owed++;
	if (exceeds(offset_ns, rules->slot_ns))
		state->trust = TRUST_LOST;
	else if (!port->hardware_stamps && ++state->bad_samples < BAD_SOFTWARE_SAMPLES &&
		 state->trust != TRUST_LOST)
		return;
	else if (state->trust != TRUST_LOST)
		state->trust = TRUST_INACCURATE;
	reason_set(&state->reason,
		   "ptp4l is %s from its master, and sync allows %s; if that lasts, run gh2 "
		   "doctor, or raise sync and guard",
		   human_ns(offset_ns).text, human_ns(rules->sync_ns).text);
}

static void observe_follower(struct sync_state *state, const struct sync_rules *rules,
			     const struct ptp_report *report, const struct ptp_port *port,
			     int64_t now_ns, bool is_new)
{
	/* With fixed roles a port is SLAVE from its start, and its offset 0 until it is measured.
	 */
	if (is_new && !report->has_grandmaster && !port->has_peer_delay &&
	    !report->master_offset_ns)
		reason_set(&state->reason, "ptp4l has not yet measured the delay to its master");
	else if (is_new && state->samples_to_skip)
		state->samples_to_skip--;
	else if (is_new && now_ns >= state->settled_ns)
		judge_sample(state, rules, port, report->master_offset_ns, now_ns);
	else if (now_ns - state->sample_seen_ns > missed_after_ns(port->log_sync_interval))
		reason_set(&state->reason, "ptp4l has had no Sync from its master");
}

static uint64_t announces_sent(const struct ptp_report *report)
{
	uint64_t most = 0;

	for (uint32_t i = 0; i < report->port_count; i++)
		if (report->ports[i].announces_sent > most)
			most = report->ports[i].announces_sent;
	return most;
}

static bool has_fixed_role(const struct ptp_report *report)
{
	for (uint32_t i = 0; i < report->port_count; i++)
		if (report->ports[i].syncs_sent >= SYNCS_WITHOUT_ANNOUNCE)
			return !announces_sent(report);
	return false;
}

static bool neighbour_is_live(struct sync_state *state, const struct ptp_report *report,
			      const struct ptp_port *port, int64_t now_ns)
{
	int log_interval =
		has_fixed_role(report) ? SLOWEST_LOG_DELAY_INTERVAL : port->log_delay_interval;
	uint64_t messages = 0;
	bool capable = false;

	for (uint32_t i = 0; i < report->port_count; i++) {
		messages += report->ports[i].delay_messages;
		capable |= report->ports[i].state == PTP_MASTER && report->ports[i].as_capable;
	}
	/* In gPTP asCapable is itself the proof; the default profile always claims it. */
	if (state->has_report ? messages > state->delay_messages
			      : capable && messages && report->profile.transport_specific)
		state->neighbour_heard_ns = now_ns;
	state->delay_messages = messages;
	return state->neighbour_heard_ns &&
	       now_ns - state->neighbour_heard_ns <= missed_after_ns(log_interval);
}

static void observe_grandmaster(struct sync_state *state, const struct sync_rules *rules,
				const struct ptp_report *report, bool has_neighbour, int64_t now_ns)
{
	bool listed = rules->grandmaster == GRANDMASTER_LISTED;

	if (rules->grandmaster == GRANDMASTER_UNLISTED)
		reason_set(&state->reason, "ptp4l has found no master and is grandmaster itself, "
					   "but this node is not in `grandmasters`");
	else if (!listed && !has_neighbour)
		reason_set(&state->reason, "ptp4l is grandmaster but hears no PTP neighbour; start "
					   "one, or list this node in `grandmasters`");
	else if (now_ns < state->settled_ns)
		return;
	else if (!listed && !has_fixed_role(report) &&
		 announces_sent(report) - state->announces_before < ANNOUNCES_TO_SETTLE)
		reason_set(&state->reason,
			   "ptp4l has just become grandmaster; waiting for a better one to speak");
	else
		vouch(state, now_ns);
}

/* On a boundary clock that has lost its way to the grandmaster, the master ports are not at fault.
 */
static void blame_port(struct sync_state *state, const struct ptp_report *report,
		       const struct ptp_port *port)
{
	for (uint32_t i = 0; port->state == PTP_MASTER && i < report->port_count; i++)
		if (report->ports[i].state == PTP_FAULTY)
			port = &report->ports[i];
	reason_set(&state->reason, "ptp4l's port %s is %s, not SLAVE or grandmaster%s",
		   port->interface, ptp_state_name(port->state),
		   port->as_capable
			   ? ""
			   : ", and not asCapable: no gPTP neighbour answers, or its delay "
			     "is over neighborPropDelayThresh");
}

void sync_observe(struct sync_state *state, const struct sync_rules *rules,
		  const struct ptp_report *report, int64_t now_ns, const struct system_time *time)
{
	const struct ptp_port *port = ptp_leading_port(report);
	uint64_t announces = announces_sent(report);
	bool is_new, has_neighbour;

	if (!port) {
		reason_set(&state->reason, "ptp4l has no port");
		return;
	}
	is_new = report->ingress_ns && (state->has_report ? report->ingress_ns != state->ingress_ns
							  : is_recent(report, port, time->real_ns));
	/* A ptp4l that has hung may come back with a sample from before that. Bad news counts. */
	if (now_ns - state->reported_ns > missed_after_ns(port->log_sync_interval))
		is_new &= is_recent(report, port, time->real_ns) ||
			  exceeds(report->master_offset_ns, rules->sync_ns);
	state->reported_ns = now_ns;
	if (is_new || !state->has_report)
		state->sample_seen_ns = now_ns;
	is_new &= port->hardware_stamps || !leap_second_is_now(report, time);
	state->ingress_ns = report->ingress_ns;
	has_neighbour = neighbour_is_live(state, report, port, now_ns);
	if (!ptp_is_grandmaster(report) || announces < state->announces_before)
		state->announces_before = announces;
	state->has_report = true;

	if (ptp_is_grandmaster(report))
		observe_grandmaster(state, rules, report, has_neighbour, now_ns);
	else if (port->state == PTP_SLAVE)
		observe_follower(state, rules, report, port, now_ns, is_new);
	else if (port->state == PTP_UNCALIBRATED && is_new &&
		 exceeds(report->master_offset_ns, rules->sync_ns))
		judge_sample(state, rules, port, report->master_offset_ns, now_ns);
	else
		blame_port(state, report, port);
}

void sync_stepped(struct sync_state *state, int64_t now_ns)
{
	state->trust = TRUST_LOST;
	state->samples_to_skip = 1;
	state->settled_ns = now_ns + SETTLE_AFTER_STEP_NS;
	reason_set(&state->reason, "the clock was stepped; waiting for it to settle");
}

void sync_expire(struct sync_state *state, const struct sync_rules *rules, int64_t now_ns)
{
	if (state->trust == TRUST_LOST || now_ns - state->word_ns < rules->holdover_ns)
		return;
	state->trust = TRUST_LOST;
	if (!state->reason.kind)
		reason_set(&state->reason, "no good sample from PTP within holdover (%s)",
			   human_ns(rules->holdover_ns).text);
}
