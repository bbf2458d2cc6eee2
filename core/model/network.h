/*
 * A plant's network, with every default filled in.
 *
 * It is canonical: nodes and streams are sorted by name (strcmp), a link's two ends and the
 * links themselves by (node, interface), listeners and given paths by node. Two files that
 * differ only in their order give equal structs, so an index may break a tie.
 */
#ifndef CORE_MODEL_NETWORK_H
#define CORE_MODEL_NETWORK_H

#include <stdbool.h>
#include <stdint.h>

#include "core/base/arena.h"

#define NO_INDEX UINT32_MAX
#define NOT_GIVEN INT64_C(-1)
#define SHARE_WHOLE 1000000
#define MAC_BYTES 6
/* Of node and stream names, in bytes of UTF-8 with no control characters. */
#define NAME_MAX_BYTES 127

/* What a network file may hold. Arithmetic on a network relies on these. */
#define NETWORK_MAX_NODES 10000
#define NETWORK_MAX_LINKS 50000
#define NETWORK_MAX_STREAMS 200000
#define DURATION_MAX_NS INT64_C(3600000000000)
#define SPEED_MAX_BPS INT64_C(1000000000000)
#define QUEUE_MAX_BYTES 1000000000
#define OVERHEAD_MAX_BYTES 1000
#define FRAMES_MAX 10000
#define RANK_MAX 1000000
#define FRAME_MIN_BYTES 64
#define FRAME_MAX_BYTES 1522
/* Two addresses, the tag, the ethertype and the checksum. */
#define FRAME_OVERHEAD_BYTES 22
#define FRAME_MAX_PAYLOAD_BYTES (FRAME_MAX_BYTES - FRAME_OVERHEAD_BYTES)
#define USUAL_LEAST_BACKLOG 4

struct node {
	const char *name;
	bool is_switch;
	bool is_grandmaster; /* listed in `grandmasters` */
};

struct endpoint {
	uint32_t node;
	const char *interface; /* up to NAME_MAX_BYTES: not every switch runs Linux */
	const char *lldp_id;   /* what the port calls itself in LLDP, if that is given; or NULL */
};

struct link {
	struct endpoint ends[2];
	int64_t speed_bps;
	int64_t guard_ns;
	int64_t share_ppm; /* of SHARE_WHOLE */
	int64_t queue_bytes;
	int64_t blocking_bytes;
	/* Which of them the link's own entry gives. Only advice on the file depends on it. */
	bool has_speed, has_share, has_queue, has_blocking;
};

/* Nodes from a talker to one listener. A listener on the way to another has no path of its own. */
struct path {
	uint32_t *nodes;
	uint32_t length;
};

struct stream {
	const char *name;
	uint32_t talker;
	uint32_t *listeners;
	uint32_t listener_count;
	uint32_t size_bytes;
	uint32_t frames;
	uint32_t rank; /* 0, the default, is the most important */
	int64_t period_ns;
	int64_t phase_ns; /* or NOT_GIVEN */
	int64_t deadline_ns;
	int64_t jitter_ns;  /* or NOT_GIVEN */
	struct path *paths; /* the given route, a tree over existing links; or none */
	uint32_t path_count;
	uint16_t vlan, ethertype;
	uint8_t priority;
	bool has_mac;
	uint8_t mac[MAC_BYTES];
	bool asynchronous; /* its sender keeps its own time, so it has no phase */
	bool has_payload;  /* in the file, in place of size and frames */
	bool has_backlog;
	uint32_t backlog; /* see stream_backlog() */
};

struct network {
	int64_t slot_ns; /* or NOT_GIVEN */
	int64_t lead_ns, sync_ns, holdover_ns;
	int64_t overhead_bytes;
	bool lists_grandmasters;

	struct node *nodes;
	struct link *links;
	struct stream *streams;
	uint32_t node_count, link_count, stream_count;

	struct arena arena; /* owns all of the above */
};

void network_destroy(struct network *network);

/* With links and streams of its own. Their names and lists stay the original's. NULL: no memory. */
struct network *network_copy(const struct network *network);

/* These return an index or NO_INDEX. */
uint32_t network_find_node(const struct network *network, const char *name);
uint32_t network_find_stream(const struct network *network, const char *name);

/*
 * An arc is one direction of a link, and so one egress port: arc 2i leaves ends[0] of link i,
 * arc 2i + 1 leaves ends[1].
 */
static inline uint32_t network_arc_count(const struct network *network)
{
	return 2 * network->link_count;
}

static inline uint32_t arc_reverse(uint32_t arc)
{
	return arc ^ 1;
}

static inline const struct link *arc_link(const struct network *network, uint32_t arc)
{
	return &network->links[arc / 2];
}

static inline const struct endpoint *arc_from(const struct network *network, uint32_t arc)
{
	return &arc_link(network, arc)->ends[arc & 1];
}

static inline const struct endpoint *arc_to(const struct network *network, uint32_t arc)
{
	return arc_from(network, arc_reverse(arc));
}

/* One period's frames on the wire. An asynchronous stream spreads them over several slots. */
static inline int64_t stream_load_bytes(const struct network *network, const struct stream *stream)
{
	return stream->frames * (stream->size_bytes + network->overhead_bytes);
}

/* How many of an asynchronous stream's frames may come early, and wait. */
static inline uint32_t stream_backlog(const struct stream *stream)
{
	if (stream->has_backlog)
		return stream->backlog;
	return stream->frames > USUAL_LEAST_BACKLOG ? stream->frames : USUAL_LEAST_BACKLOG;
}

/* False for zero, broadcast, and the addresses that no bridge forwards. */
bool mac_suits_stream(const uint8_t mac[MAC_BYTES]);

/* Bytes that streams may put into one slot of the link. Exact, with no rounding on the way. */
int64_t link_capacity(const struct link *link, int64_t slot_ns);

#endif
