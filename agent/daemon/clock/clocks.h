/* Watches ptp4l, the system clock and the NICs' clocks, and says whether they can time the wire. */
#ifndef AGENT_DAEMON_CLOCK_CLOCKS_H
#define AGENT_DAEMON_CLOCK_CLOCKS_H

#include <jansson.h>

#include "agent/ptp/sync.h"
#include "core/model/plan.h"
#include "netlink/ethtool.h"

struct clock_verdict {
	enum trust trust;
	struct reason reason; /* unless trust is good */
	int64_t word_ns;      /* CLOCK_MONOTONIC: when PTP last vouched for the clock */
	int64_t epoch_ns;     /* clock_epoch_ns() */
	/* Of the port's own clock, if that times its frames: */
	unsigned int nic_steps;
	int64_t nic_offset_ns;
};

struct clocks;

/* Borrows interfaces and the folder. ptp_socket may be NULL. Returns NULL with errno. */
struct clocks *clocks_create(struct interfaces *interfaces, int runtime_folder,
			     const char *ptp_socket, bool may_set_tai_offset);
void clocks_destroy(struct clocks *clocks);

/* Readable when ptp4l has answered or the system clock was stepped. */
int clocks_fd(const struct clocks *clocks);

/* Call it then, and on every tick. links_changed says that interfaces may be different ones. */
void clocks_update(struct clocks *clocks, const struct plan *plan, uint32_t node,
		   bool links_changed, int64_t now_ns);

/* For frames that CLOCK_TAI times. */
void clocks_judge(struct clocks *clocks, struct clock_verdict *verdict);

/* For frames that this NIC's clock times. */
void clocks_judge_nic(struct clocks *clocks, const char *interface, const struct nic *nic,
		      struct clock_verdict *verdict);

/* Without a verdict, which depends on the ports. */
json_t *clocks_status(const struct clocks *clocks);

#endif
