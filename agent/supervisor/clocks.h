/* Follows ptp4l, the system clock and the NICs' clocks, and says whether they can time the wire. */
#ifndef AGENT_SUPERVISOR_CLOCKS_H
#define AGENT_SUPERVISOR_CLOCKS_H

#include "agent/ptp/sync.h"
#include "agent/supervisor/action.h"
#include "agent/supervisor/nic_clock.h"
#include "core/base/human.h"

#define MAX_NIC_CLOCKS PTP_MAX_PORTS
#define DISPLACED_TEXT                                                                            \
	"a second ptp4l has taken the socket of the one that gh2d follows; stop the second, and " \
	"restart the first"

struct clock_verdict {
	enum trust trust;
	struct reason reason; /* unless trust is good */
	int64_t word_ns;      /* CLOCK_MONOTONIC: when PTP last vouched for the clock */
	int64_t epoch_ns;     /* as in struct instant */
	/* Of the port's own clock, if that times its frames: */
	unsigned int nic_steps;
	int64_t nic_offset_ns;
};

/* The interface that ptp4l has its time from, or gives it to. */
struct reference {
	char name[INTERFACE_NAME_BYTES];
	struct reason problem; /* why its word does not count */
	bool is_virtual;
	bool reset_reloads_clock;
	struct nic_clock *clock; /* NULL with software timestamps */
};

/* It points into itself, so it must stay where it was started. */
struct clocks {
	int64_t now_ns, answered_ns, epoch_ns;
	int64_t judged_epoch_ns; /* the last that ptp4l's clock agreed with, or that `sync` was told
				    of */
	struct system_time time;
	bool may_set_tai_offset;
	int own_tai_offset_s; /* if the kernel's is one that the agent set; else 0 */

	struct sync_rules rules;
	struct sync_state sync;
	bool was_in_holdover, was_displaced;
	struct reason source; /* of ptp4l's time, as last logged */
	struct reference reference;

	struct time_daemons daemons;
	int64_t daemons_scanned_ns;

	size_t nic_clock_count;
	struct nic_clock nic_clocks[MAX_NIC_CLOCKS];
	struct ptp_report report, vouching_report; /* the latest, and the latest that vouched */
};

void clocks_start(struct clocks *clocks, const struct instant *now, bool may_set_tai_offset,
		  int own_tai_offset_s);

void clocks_take_result(struct clocks *clocks, const struct action *done, struct actions *out);

/* ptp_is_on_a_link says whether seen->ptp.interface carries one of the node's links. */
void clocks_update(struct clocks *clocks, const struct observation *seen, const struct plan *plan,
		   uint32_t node, bool ptp_is_on_a_link, struct actions *out);

/* For frames that CLOCK_TAI times. */
void clocks_judge(struct clocks *clocks, struct clock_verdict *verdict, struct actions *out);

/* For frames that this NIC's clock times. */
void clocks_judge_nic(struct clocks *clocks, const struct observation *seen, const char *interface,
		      const struct nic *nic, struct clock_verdict *verdict, struct actions *out);

static inline bool clocks_are_in_holdover(const struct clocks *clocks)
{
	return clocks->sync.trust == TRUST_GOOD && clocks->sync.reason.kind;
}

struct human grandmaster_name(const struct ptp_report *report);

#endif
