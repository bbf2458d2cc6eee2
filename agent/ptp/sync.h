/*
 * Whether PTP vouches for the clock: a state machine over ptp4l's reports, with no I/O.
 * Times named now_ns, and the times in the state, are CLOCK_MONOTONIC.
 */
#ifndef AGENT_PTP_SYNC_H
#define AGENT_PTP_SYNC_H

#include "agent/common/reason.h"
#include "agent/ptp/tai_offset.h"

enum trust {
	TRUST_UNDECIDED, /* just started: what an earlier agent left is not yet known to be wrong */
	TRUST_LOST,	 /* the clock may be stepped at any moment */
	TRUST_INACCURATE, /* close, but not within `sync` */
	TRUST_GOOD,
};

enum grandmaster_rule {
	GRANDMASTER_WITH_NEIGHBOUR,
	GRANDMASTER_LISTED,
	GRANDMASTER_UNLISTED
};

struct sync_rules {
	int64_t sync_ns, slot_ns, holdover_ns;
	enum grandmaster_rule grandmaster;
};

struct sync_state {
	enum trust trust;
	struct reason reason; /* why the last report did not vouch for the clock */
	int64_t word_ns;      /* when one last did, or the start */

	bool has_report;
	int64_t reported_ns, ingress_ns, sample_seen_ns;
	unsigned int bad_samples, samples_owed, samples_to_skip;
	int64_t settled_ns;
	uint64_t delay_messages, announces_before;
	int64_t neighbour_heard_ns;
};

void sync_start(struct sync_state *state, int64_t now_ns);

void sync_observe(struct sync_state *state, const struct sync_rules *rules,
		  const struct ptp_report *report, int64_t now_ns, const struct system_time *time);

/* The clock that ptp4l steers has jumped, so what it said before no longer counts. */
void sync_stepped(struct sync_state *state, int64_t now_ns);

/* Ends the trust once the last word is `holdover` old. */
void sync_expire(struct sync_state *state, const struct sync_rules *rules, int64_t now_ns);

#endif
