/* A stream's listeners and given route: lists of nodes, or one text that names several. */
#ifndef CORE_FORMAT_ROUTE_READER_H
#define CORE_FORMAT_ROUTE_READER_H

#include "core/format/network_state.h"

/* Once the nodes and links are read. False if memory ran out. */
bool prepare_node_lists(struct network_reader *state);

/* Of one stream, whose talker is set. */
void read_listeners(struct network_reader *state, const struct value *value, struct stream *stream);
void read_route(struct network_reader *state, const struct value *value, struct stream *stream);

#endif
