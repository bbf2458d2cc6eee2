#include "agent/daemon/streams/stream_status.h"

#include <string.h>

#include "agent/common/counters.h"
#include "agent/daemon/streams/counters_file.h"

/* In the list, a byte before each name. */
enum role {
	NO_ROLE,
	TALKER,
	LISTENER
};

static enum role role_in(const struct stream *stream, uint32_t node)
{
	if (stream->talker == node)
		return TALKER;
	for (uint32_t i = 0; i < stream->listener_count; i++)
		if (stream->listeners[i] == node)
			return LISTENER;
	return NO_ROLE;
}

void stream_status_list(const struct plan *plan, const char *node, struct text *list)
{
	uint32_t self = network_find_node(plan->network, node);

	for (uint32_t i = 0; i < plan->network->stream_count; i++) {
		const struct stream *stream = &plan->network->streams[i];
		char role = (char)role_in(stream, self);

		if (role == NO_ROLE || plan->placements[i].rejection)
			continue;
		text_append(list, &role, 1);
		text_append(list, stream->name, strlen(stream->name) + 1);
	}
}

static json_t *talker_status(int folder, const char *name)
{
	struct page_file file = page_file_named(folder, name, true);
	struct gh2_counters counters;
	bool is_open = counters_file_read(&file, &counters);
	json_t *entry =
		json_pack("{s:s, s:s, s:b}", "name", name, "role", "talker", "open", is_open);

	counters_to_json(&counters, entry);
	return entry;
}

json_t *stream_status_read(const struct text *list, int folder)
{
	json_t *entries = list->failed ? NULL : json_array();

	for (size_t at = 0; entries && at < list->length; at += strlen(list->data + at) + 1) {
		const char *name = list->data + at + 1;

		json_array_append_new(entries, list->data[at] == TALKER
						       ? talker_status(folder, name)
						       : json_pack("{s:s, s:s}", "name", name,
								   "role", "listener"));
	}
	return entries;
}
