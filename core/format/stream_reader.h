/* The network file's streams, whether it lists them or a CSV file does. */
#ifndef CORE_FORMAT_STREAM_READER_H
#define CORE_FORMAT_STREAM_READER_H

#include "core/format/network_state.h"

/* Keys that the file's top level sets for every stream. */
enum {
	TAG_VLAN,
	TAG_ETHERTYPE,
	TAG_PRIORITY,
	TAG_SETTING_COUNT
};
/* clang-format off */
#define TAG_SETTING_KEYS \
	{ "vlan", false, QUANTITY_COUNT, 1, 4094 }, \
	{ "ethertype", false, QUANTITY_COUNT, 0, INT64_MAX }, \
	{ "priority", false, QUANTITY_COUNT, 0, 7 }
/* clang-format on */

extern const struct key stream_keys[];

/* Reads the settings that start at index `first` of the fields, over what is there. */
void read_tag_settings(struct reader *reader, const struct fields *fields, int first,
		       struct stream *stream);

void read_streams(struct network_reader *state, struct items items);

#endif
