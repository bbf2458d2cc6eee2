/* Whether an LLDP neighbour is the port that `links` gives. It differs only if that is certain. */
#ifndef AGENT_DAEMON_NEIGHBOURS_CABLING_H
#define AGENT_DAEMON_NEIGHBOURS_CABLING_H

#include "agent/daemon/neighbours/lldp.h"

/* planned is one of the network's ports. */
enum lldp_verdict cabling_judge(const struct lldp_neighbour *neighbour,
				const struct network *network, const struct endpoint *planned);

#endif
