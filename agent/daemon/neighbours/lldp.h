/* Who an LLDP frame (IEEE 802.1AB) says that its sender is. */
#ifndef AGENT_DAEMON_NEIGHBOURS_LLDP_H
#define AGENT_DAEMON_NEIGHBOURS_LLDP_H

#include "core/model/network.h"

#define LLDP_ETHERTYPE 0x88cc
#define LLDP_TEXT_BYTES 256

/* The address that no bridge forwards. */
extern const uint8_t lldp_address[MAC_BYTES];

/* All strings are printable. The last two are empty if the frame does not tell. */
struct lldp_neighbour {
	char chassis_id[LLDP_TEXT_BYTES], port_id[LLDP_TEXT_BYTES]; /* together, its identity */
	char port_description[LLDP_TEXT_BYTES];
	unsigned int lifetime_s; /* 0: it is leaving */
	bool system_is_a_guess;	 /* from the chassis id, which may as well be a serial number */
	char system[LLDP_TEXT_BYTES], interface[LLDP_TEXT_BYTES];
};

enum lldp_verdict {
	LLDP_SILENT,
	LLDP_MATCHES,
	LLDP_UNNAMED, /* it gives no names that can be compared with the plan's */
	LLDP_DIFFERS, /* the last, as it outweighs the others */
};

/* 0 or -EBADMSG. */
int lldp_parse(const uint8_t *frame, size_t length, struct lldp_neighbour *neighbour);

#endif
