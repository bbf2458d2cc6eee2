/* A plan's record of the plan that it was made from. core/change/lineage.h writes it. */
#ifndef CORE_MODEL_LINEAGE_H
#define CORE_MODEL_LINEAGE_H

#include "core/model/plan.h"

/* Its ends are text, "node:interface": the link and its nodes may be gone. */
struct retired_hop {
	const char *from, *to;
	int64_t capacity_bytes; /* in the earlier plan */
};

/* A stream as the earlier plan sent it, which this plan sends otherwise or not at all. */
struct retired_stream {
	const char *name, *talker;
	uint8_t mac[MAC_BYTES];
	uint16_t vlan; /* 0 unless its address is used in several VLANs */
	/* For an asynchronous stream, frames and period are those of its reservation. */
	uint32_t size_bytes, frames;
	int64_t period_ns, send_slot;
	struct subflow *subflows;
	struct retired_hop *hops;
	uint32_t subflow_count, hop_count;
};

struct lineage {
	char from[DIGEST_CHARS + 1]; /* the earlier plan's digest */
	bool any_order;		     /* no slot overflows, whichever nodes have changed so far */
	/* The evidence for any_order, with which the verifier needs no earlier plan. */
	struct retired_stream *retired;
	uint32_t retired_count;
};

#endif
