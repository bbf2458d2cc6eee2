/* Network interfaces and news of them, over libnl-route. Results are 0 or a negative errno. */
#ifndef NETLINK_INTERFACE_H
#define NETLINK_INTERFACE_H

#include <stdbool.h>
#include <stdint.h>

#include "core/base/text.h"

#define INTERFACE_NAME_BYTES 16

/* What lies on top of NICs is no port: queues, gates and clock are those of the NIC below. */
enum interface_kind {
	INTERFACE_PORT,
	INTERFACE_VLAN,
	INTERFACE_MACVLAN, /* or ipvlan */
	INTERFACE_BRIDGE,
	INTERFACE_BOND, /* or team */
};

struct interface {
	char name[INTERFACE_NAME_BYTES];
	int ifindex;
	int master_ifindex; /* its bridge or bond, or 0 */
	int parent_ifindex; /* for a VLAN or macvlan, the interface under it; else 0 */
	enum interface_kind kind;
	uint16_t vlan_id;
	bool is_up, has_carrier;
	uint32_t carrier_changes; /* tells of a flap that is already over */
	uint32_t mtu, tx_queues;
	uint8_t mac[6];
};

struct interfaces;

/* NULL if netlink is out of reach. */
struct interfaces *interfaces_open(void);
void interfaces_close(struct interfaces *interfaces);

/* -ENODEV if there is no such interface. */
int interface_by_name(struct interfaces *interfaces, const char *name, struct interface *found);
int interface_by_index(struct interfaces *interfaces, int ifindex, struct interface *found);
int interface_set_up(struct interfaces *interfaces, int ifindex);

/* Appends the names of the interfaces directly under it, joined by " or ". */
void interface_list_lower(struct interfaces *interfaces, const struct interface *upper,
			  struct text *names);

/*
 * Returns a descriptor that becomes readable when any link, qdisc or NIC setting changes, or a
 * negative errno. News can be lost, so it only says to look again.
 */
int interfaces_watch(struct interfaces *interfaces);

/*
 * Adding or deleting an ingress qdisc resets a port's egress qdiscs too, and leaves no trace.
 * So reset is called with each such port's ifindex, or with 0 if news was lost.
 */
void interfaces_drain_news(struct interfaces *interfaces, void (*reset)(int ifindex, void *context),
			   void *context);

/* Goes up when the news says that some NIC's settings have changed. */
unsigned int interfaces_settings_changes(const struct interfaces *interfaces);

#endif
