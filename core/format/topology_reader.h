/* The network file's nodes and links. */
#ifndef CORE_FORMAT_TOPOLOGY_READER_H
#define CORE_FORMAT_TOPOLOGY_READER_H

#include "core/format/network_state.h"

/* Keys that the file's top level sets for every link. */
enum {
	LINK_SPEED,
	LINK_GUARD,
	LINK_SHARE,
	LINK_QUEUE,
	LINK_BLOCKING,
	LINK_SETTING_COUNT
};
#define LINK_SETTING_KEYS                                                  \
	{ "speed", false, QUANTITY_SPEED, 1000, SPEED_MAX_BPS },           \
		{ "guard", false, QUANTITY_DURATION, 0, DURATION_MAX_NS }, \
		{ "share", false, QUANTITY_SHARE, 0, SHARE_WHOLE },        \
		{ "queue", false, QUANTITY_BYTES, 0, QUEUE_MAX_BYTES },    \
	{                                                                  \
		"blocking", false, QUANTITY_BYTES, 0, QUEUE_MAX_BYTES      \
	}

/* Reads the settings that start at index `first` of the fields, over what is there. */
void read_link_settings(struct network_reader *state, const struct fields *fields, int first,
			struct link *link);

void read_nodes(struct network_reader *state, const struct value *hosts,
		const struct value *switches);
void read_grandmasters(struct network_reader *state, const struct value *names);
void read_links(struct network_reader *state, struct items items);

/* These return the node that the text names, or NO_INDEX; the last two report that. */
uint32_t find_node(const struct network *network, const char *text, size_t length);
uint32_t read_node(struct network_reader *state, const struct value *at, const char *key,
		   const char *text, size_t length);
uint32_t read_node_value(struct network_reader *state, const struct value *value, const char *key);

#endif
