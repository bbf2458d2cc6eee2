/* A network while its file is being read. */
#ifndef CORE_FORMAT_NETWORK_STATE_H
#define CORE_FORMAT_NETWORK_STATE_H

#include "core/format/reader.h"

struct network_reader {
	struct reader reader;
	struct network *network;
	struct link link_defaults;
	struct stream stream_defaults;
	bool nodes_whole, links_whole; /* if not, what refers to them is not blamed too */
	struct arena scratch;
	/* Working room for the streams. */
	uint64_t *neighbours; /* node << 32 | node, for each arc, sorted */
	struct node_mark *marks;
	uint32_t *named;
	uint32_t stamp;
};

static inline void *scratch_alloc(struct network_reader *state, size_t count, size_t size)
{
	return reader_got(&state->reader, arena_alloc(&state->scratch, count, size));
}

#endif
