/* The devices heard at the far end of one cable, against the one that is planned there. */
#ifndef AGENT_DAEMON_NEIGHBOURS_FAR_END_H
#define AGENT_DAEMON_NEIGHBOURS_FAR_END_H

#include <jansson.h>

#include "agent/daemon/neighbours/cabling.h"
#include "core/base/diag.h"

/* More than one is heard through a switch that knows no LLDP and passes it on. */
#define FAR_END_MAX_HEARD 4

/* A zeroed struct has heard nobody. Times are on any steady clock. */
struct far_end {
	char node[NAME_MAX_BYTES + 1], interface[NAME_MAX_BYTES + 1]; /* as planned */
	struct {
		struct lldp_neighbour neighbour;
		enum lldp_verdict verdict;
		int64_t until_ns;
	} heard[FAR_END_MAX_HEARD];
	bool reported_wrong;
};

/* Neither keeps the network, whose port `planned` is. */
void far_end_plan(struct far_end *end, const struct network *network,
		  const struct endpoint *planned);
void far_end_hear(struct far_end *end, const struct network *network,
		  const struct endpoint *planned, const struct lldp_neighbour *neighbour,
		  int64_t now_ns);
/* For when the cable is out: whoever was there may not be any more. */
void far_end_forget(struct far_end *end);

enum lldp_verdict far_end_verdict(const struct far_end *end, int64_t now_ns);
/* Notes it if the cable has turned out wrong since the last call, or no longer is. */
void far_end_review(struct far_end *end, const char *port, int64_t now_ns, struct diag *log);
json_t *far_end_status(const struct far_end *end, const char *port, int64_t now_ns);

#endif
