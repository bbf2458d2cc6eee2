#include "core/format/network_reader.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/arith.h"
#include "core/format/stream_reader.h"
#include "core/format/stream_table.h"
#include "core/format/topology_reader.h"

#define HOLDOVER_MAX_NS (24 * DURATION_MAX_NS)

enum {
	KEY_HOSTS,
	KEY_SWITCHES,
	KEY_GRANDMASTERS,
	KEY_LINKS,
	KEY_STREAMS,
	KEY_VERSION,
	KEY_SLOT,
	KEY_LEAD,
	KEY_SYNC,
	KEY_HOLDOVER,
	KEY_OVERHEAD,
	KEY_LINK_SETTINGS,
	KEY_TAG_SETTINGS = KEY_LINK_SETTINGS + LINK_SETTING_COUNT,
};

static const struct key network_keys[] = {
	{ "hosts", .required = true },
	{ "switches", .required = false },
	{ "grandmasters", .required = false },
	{ "links", .required = true },
	{ "streams", .required = true },
	{ "version", false, QUANTITY_COUNT, NETWORK_FORMAT_VERSION, NETWORK_FORMAT_VERSION },
	{ "slot", false, QUANTITY_DURATION, 1, DURATION_MAX_NS },
	{ "lead", false, QUANTITY_DURATION, 0, DURATION_MAX_NS },
	{ "sync", false, QUANTITY_DURATION, 0, DURATION_MAX_NS },
	{ "holdover", false, QUANTITY_DURATION, 1, HOLDOVER_MAX_NS },
	{ "overhead", false, QUANTITY_BYTES, 0, OVERHEAD_MAX_BYTES },
	LINK_SETTING_KEYS,
	TAG_SETTING_KEYS,
	{ 0 },
};

static void read_settings(struct network_reader *state, const struct fields *fields)
{
	struct network *network = state->network;
	struct reader *reader = &state->reader;

	read_number(reader, fields, KEY_VERSION, NETWORK_FORMAT_VERSION);
	network->slot_ns = read_number(reader, fields, KEY_SLOT, NOT_GIVEN);
	network->lead_ns = read_number(reader, fields, KEY_LEAD, 300 * NS_PER_US);
	network->sync_ns = read_number(reader, fields, KEY_SYNC, NS_PER_US);
	network->holdover_ns = read_number(reader, fields, KEY_HOLDOVER, 5 * NS_PER_S);
	network->overhead_bytes = read_number(reader, fields, KEY_OVERHEAD, 20);

	state->link_defaults = (struct link){
		.speed_bps = 1000000000,
		.guard_ns = 10 * NS_PER_US,
		.share_ppm = 800000,
		.queue_bytes = 16000,
		.blocking_bytes = 1542,
	};
	read_link_settings(state, fields, KEY_LINK_SETTINGS, &state->link_defaults);
	state->stream_defaults = (struct stream){ .vlan = 100, .ethertype = 0x88b5, .priority = 6 };
	read_tag_settings(reader, fields, KEY_TAG_SETTINGS, &state->stream_defaults);
}

static void read_stream_file(struct network_reader *state, const struct value *name,
			     const struct source_loader *loader)
{
	struct reader *reader = &state->reader;
	const struct document *network_file = reader->document;
	struct document table;
	struct source source;
	int error = loader->load(loader->context, reader_text(reader, name), &source);

	if (error) {
		reader_error(reader, name, "streams: cannot read the CSV file \"%.200s\": %s",
			     reader_text(reader, name),
			     error == -EFBIG ? "it is larger than the limit of 64 MiB"
					     : strerror(-error));
		return;
	}
	error = stream_table_read(&source, &table, &reader->points_may_group, reader->diag);
	if (error)
		reader->error = error < 0 ? error : -EINVAL;
	if (error >= 0) {
		reader->document = &table;
		read_streams(state, items_of(table.values));
		reader->document = network_file;
	}
	document_release(&table);
}

static void read_network(struct network_reader *state, const struct value *root,
			 const struct source_loader *loader)
{
	struct reader *reader = &state->reader;
	const struct value *streams;
	struct fields fields;

	if (!read_fields(reader, root, "a network, with hosts, links and streams", network_keys,
			 OTHERS_HOLD_ANCHORS, &fields))
		return;
	require_fields(reader, root, &fields);
	read_settings(state, &fields);
	read_nodes(state, fields.values[KEY_HOSTS], fields.values[KEY_SWITCHES]);
	read_grandmasters(state, fields.values[KEY_GRANDMASTERS]);
	read_links(state, read_list(reader, &fields, KEY_LINKS));
	state->links_whole &= fields.values[KEY_LINKS] != NULL;
	if (reader_gave_up(reader))
		return;
	streams = fields.values[KEY_STREAMS];
	if (loader && streams && streams->kind == VALUE_TEXT)
		read_stream_file(state, streams, loader);
	else
		read_streams(state, read_list(reader, &fields, KEY_STREAMS));
}

int network_read(const struct document *document, const struct value *root,
		 const struct source_loader *loader, struct network **network, struct diag *diag)
{
	struct network_reader state = { .reader = { .document = document, .diag = diag } };

	*network = NULL;
	state.network = calloc(1, sizeof(*state.network));
	if (!state.network)
		return -ENOMEM;
	state.reader.arena = &state.network->arena;
	read_network(&state, root, loader);
	arena_release(&state.scratch);
	if (state.reader.error)
		network_destroy(state.network);
	else
		*network = state.network;
	return state.reader.error;
}

int network_parse(const struct source *source, const struct source_loader *loader,
		  struct network **network, struct diag *diag)
{
	struct document document;
	int error = document_from_yaml(source, &document, diag);

	*network = NULL;
	if (!error)
		error = network_read(&document, document.values, loader, network, diag);
	document_release(&document);
	return error;
}
