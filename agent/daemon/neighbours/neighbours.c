#include "agent/daemon/neighbours/neighbours.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <unistd.h>

#include "agent/daemon/neighbours/far_end.h"
#include "agent/daemon/neighbours/neighbour_socket.h"
#include "agent/daemon/neighbours/neighbour_table.h"
#include "agent/lib/clock.h"
#include "core/switching/transit.h"
#include "netlink/bridge_port.h"

#define ANNOUNCE_INTERVAL_NS NS_PER_S
#define PORTS_A_TICK 8
#define FRAMES_A_PORT 32

struct port {
	char name[NAME_MAX_BYTES + 1];
	int ifindex;
	int socket;   /* or a negative errno */
	uint32_t arc; /* that leaves it, or NO_INDEX if it is not in the plan's links */
	struct bridge_port link;
	struct far_end far_end;
};

struct neighbours {
	int poller;
	struct rtnl *rtnl;
	struct port **ports;
	size_t port_count;
	struct neighbour_table table;
	struct announcement own;
	bool is_switch;
	int64_t now_ns, announce_ns; /* CLOCK_MONOTONIC */
};

struct neighbours *neighbours_create(void)
{
	struct neighbours *neighbours = calloc(1, sizeof(*neighbours));
	uint32_t *instance;

	if (!neighbours)
		return NULL;
	/* Early in a boot there is no entropy yet, and this need only differ between starts. */
	instance = &neighbours->own.instance;
	if (getrandom(instance, sizeof(*instance), GRND_NONBLOCK) < 0)
		*instance = (uint32_t)clock_ns(CLOCK_REALTIME);
	neighbours->poller = epoll_create1(EPOLL_CLOEXEC);
	if (neighbours->poller >= 0)
		neighbours->rtnl = rtnl_open();
	if (!neighbours->rtnl) {
		int error = errno;

		neighbours_destroy(neighbours);
		errno = error;
		return NULL;
	}
	return neighbours;
}

static void close_socket(struct port *port)
{
	if (port->socket >= 0)
		close(port->socket);
	port->socket = -ENODEV;
}

static void release_ports(struct port **ports, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (ports[i])
			close_socket(ports[i]);
		free(ports[i]);
	}
	free(ports);
}

void neighbours_destroy(struct neighbours *neighbours)
{
	if (!neighbours)
		return;
	release_ports(neighbours->ports, neighbours->port_count);
	neighbour_table_release(&neighbours->table);
	rtnl_close(neighbours->rtnl);
	if (neighbours->poller >= 0)
		close(neighbours->poller);
	free(neighbours);
}

int neighbours_fd(const struct neighbours *neighbours)
{
	return neighbours->poller;
}

static bool view_is_known(const struct neighbours *neighbours, const struct neighbours_view *view)
{
	if (strcmp(neighbours->own.digest, view->plan->digest) != 0 ||
	    neighbours->port_count != view->port_count)
		return false;
	for (size_t i = 0; i < view->port_count; i++)
		if (neighbours->ports[i]->ifindex != view->ports[i].ifindex ||
		    strcmp(neighbours->ports[i]->name, view->ports[i].name) != 0)
			return false;
	return true;
}

/* Takes the port out of the old list, or makes it. NULL when memory runs out. */
static struct port *claim_port(struct neighbours *neighbours, const struct neighbours_port *wanted)
{
	struct port *port;

	for (size_t i = 0; i < neighbours->port_count; i++) {
		port = neighbours->ports[i];
		if (port && port->ifindex == wanted->ifindex && !strcmp(port->name, wanted->name)) {
			neighbours->ports[i] = NULL;
			return port;
		}
	}
	port = calloc(1, sizeof(*port));
	if (port) {
		snprintf(port->name, sizeof(port->name), "%s", wanted->name);
		port->ifindex = wanted->ifindex;
		port->socket = -ENODEV;
	}
	return port;
}

static void plan_far_end(struct port *port, const struct network *network, uint32_t node)
{
	port->arc = find_port(network, node, port->name);
	if (port->arc != NO_INDEX)
		far_end_plan(&port->far_end, network, arc_to(network, port->arc));
}

/* If memory runs out, the view is still unknown at the next tick, which tries again. */
static void take_view(struct neighbours *neighbours, const struct neighbours_view *view)
{
	const struct network *network = view->plan->network;
	struct port **ports = calloc(view->port_count + 1, sizeof(*ports));
	size_t count = 0;

	if (!ports)
		return;
	while (count < view->port_count &&
	       (ports[count] = claim_port(neighbours, &view->ports[count])))
		plan_far_end(ports[count++], network, network_find_node(network, view->node));
	release_ports(neighbours->ports, neighbours->port_count);
	neighbours->ports = ports;
	neighbours->port_count = count;
	if (neighbour_table_set_plan(&neighbours->table, view->plan, view->node))
		return;
	snprintf(neighbours->own.node, sizeof(neighbours->own.node), "%s", view->node);
	memcpy(neighbours->own.digest, view->plan->digest, sizeof(neighbours->own.digest));
	neighbours->is_switch = find_switch(view->plan, view->node) != NO_INDEX;
	neighbours->announce_ns = neighbours->now_ns;
}

/* A frame out of a blocked port would teach the bridges a way to us that leads nowhere. */
static void send_on(const struct port *port, const struct announcement *announcement)
{
	uint8_t frame[ANNOUNCEMENT_MAX_BYTES];

	if (port->socket >= 0 && port->link.carrier && !port->link.blocked)
		send(port->socket, frame, announcement_format(announcement, port->link.mac, frame),
		     0);
}

/* Where a switch has no bridge to flood announcements, its agent does. */
static void relay(const struct neighbours *neighbours, const struct port *from,
		  const struct announcement *announcement)
{
	for (size_t i = 0; i < neighbours->port_count; i++) {
		const struct port *port = neighbours->ports[i];

		if (port != from && (!port->link.bridge || port->link.bridge != from->link.bridge))
			send_on(port, announcement);
	}
}

static void take_frame(struct neighbours *neighbours, const struct network *network,
		       struct port *port, const uint8_t *frame, size_t length)
{
	struct announcement announcement;
	struct lldp_neighbour neighbour;

	if (!lldp_parse(frame, length, &neighbour)) {
		/* LLDP to the other addresses passes some bridges, and so says nothing of cables.
		 */
		if (!memcmp(frame, lldp_address, MAC_BYTES) &&
		    port->arc < network_arc_count(network))
			far_end_hear(&port->far_end, network, arc_to(network, port->arc),
				     &neighbour, neighbours->now_ns);
		return;
	}
	if (announcement_parse(frame, length, &announcement))
		return;
	if (announcement.instance == neighbours->own.instance &&
	    !strcmp(announcement.node, neighbours->own.node))
		return;
	if (neighbour_table_hear(&neighbours->table, &announcement, neighbours->now_ns) &&
	    neighbours->is_switch)
		relay(neighbours, port, &announcement);
}

static void receive(struct neighbours *neighbours, const struct network *network)
{
	struct epoll_event events[PORTS_A_TICK];
	int count = epoll_wait(neighbours->poller, events, PORTS_A_TICK, 0);

	for (int i = 0; i < count; i++) {
		struct port *port = events[i].data.ptr;
		uint8_t frame[ETH_FRAME_LEN];
		ssize_t length;

		for (int left = FRAMES_A_PORT;
		     left && (length = recv(port->socket, frame, sizeof(frame), 0)) >= 0; left--)
			take_frame(neighbours, network, port, frame, (size_t)length);
	}
}

static void open_socket(struct neighbours *neighbours, struct port *port, struct diag *log)
{
	struct epoll_event event = { .events = EPOLLIN, .data.ptr = port };
	int last_error = port->socket;

	port->socket = neighbour_socket_open(port->ifindex);
	if (port->socket >= 0 &&
	    epoll_ctl(neighbours->poller, EPOLL_CTL_ADD, port->socket, &event)) {
		int error = -errno;

		close_socket(port);
		port->socket = error;
	}
	if (port->socket < 0 && port->socket != last_error)
		diag_note(log, "%s: cannot announce the plan or hear neighbours: %s", port->name,
			  strerror(-port->socket));
}

static void announce(struct neighbours *neighbours, struct diag *log)
{
	neighbours->own.sequence++;
	for (size_t i = 0; i < neighbours->port_count; i++) {
		struct port *port = neighbours->ports[i];

		if (!port->ifindex)
			continue;
		if (port->socket < 0)
			open_socket(neighbours, port, log);
		bridge_port_read(neighbours->rtnl, port->ifindex, &port->link);
		if (!port->link.carrier)
			far_end_forget(&port->far_end);
		if (port->arc != NO_INDEX)
			far_end_review(&port->far_end, port->name, neighbours->now_ns, log);
		send_on(port, &neighbours->own);
	}
	neighbour_table_review(&neighbours->table, neighbours->now_ns, log);
}

void neighbours_tick(struct neighbours *neighbours, const struct neighbours_view *view,
		     struct diag *diag)
{
	neighbours->now_ns = clock_ns(CLOCK_MONOTONIC);
	if (!view_is_known(neighbours, view))
		take_view(neighbours, view);
	receive(neighbours, view->plan->network);
	if (!neighbours->own.digest[0] || neighbours->now_ns < neighbours->announce_ns)
		return;
	neighbours->announce_ns += ANNOUNCE_INTERVAL_NS;
	if (neighbours->announce_ns <= neighbours->now_ns)
		neighbours->announce_ns = neighbours->now_ns + ANNOUNCE_INTERVAL_NS;
	announce(neighbours, diag);
}

json_t *neighbours_status(const struct neighbours *neighbours)
{
	json_t *status = json_object(), *cables = json_array();

	neighbour_table_status(&neighbours->table, neighbours->now_ns, status);
	for (size_t i = 0; i < neighbours->port_count; i++) {
		const struct port *port = neighbours->ports[i];

		if (port->arc != NO_INDEX)
			json_array_append_new(cables, far_end_status(&port->far_end, port->name,
								     neighbours->now_ns));
	}
	json_object_set_new(status, "cables", cables);
	return status;
}
