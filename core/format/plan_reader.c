#include "core/format/plan_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/arith.h"
#include "core/format/network_reader.h"
#include "core/format/reader.h"
#include "core/model/lineage.h"
#include "core/model/ports.h"

#define ANY_COUNT QUANTITY_COUNT, 0, INT64_MAX

enum {
	PLAN_VERSION,
	PLAN_PLANNER,
	PLAN_DIGEST,
	PLAN_SLOT,
	PLAN_NETWORK,
	PLAN_STREAMS,
	PLAN_REJECTED,
	PLAN_LINKS,
	PLAN_LINEAGE
};
static const struct key plan_keys[] = {
	{ "version", true, ANY_COUNT },	  { "planner", true, QUANTITY_COUNT, 0, UINT32_MAX },
	{ "digest", .required = true },	  { "slot_ns", true, QUANTITY_COUNT, 1, DURATION_MAX_NS },
	{ "network", .required = true },  { "streams", .required = true },
	{ "rejected", .required = true }, { "links", .required = true },
	{ "lineage", .required = false }, { 0 },
};

/* An admitted and a retired stream begin alike. */
enum {
	STREAM_NAME,
	STREAM_MAC,
	STREAM_SEND_SLOT,
	STREAM_SUBFLOWS,
	STREAM_ROUTE,
	STREAM_OWN_KEYS
};
#define STREAM_KEYS                                                                  \
	{ "name", .required = true }, { "mac", .required = true },                   \
		{ "send_slot", true, ANY_COUNT }, { "subflows", .required = false }, \
	{                                                                            \
		"route", .required = true                                            \
	}

enum {
	ADMITTED_PHASE = STREAM_OWN_KEYS,
	ADMITTED_OFFSET,
	ADMITTED_LATENCY,
	ADMITTED_INTERVAL,
	ADMITTED_INTERVAL_FRAMES
};
static const struct key admitted_keys[] = {
	STREAM_KEYS,
	{ "phase_ns", true, ANY_COUNT },
	{ "offset", true, ANY_COUNT },
	{ "latency_ns", true, ANY_COUNT },
	{ "interval_ns", false, QUANTITY_COUNT, 1, DURATION_MAX_NS },
	{ "interval_frames", false, QUANTITY_COUNT, 1, FRAMES_MAX },
	{ 0 },
};

enum {
	RETIRED_TALKER = STREAM_OWN_KEYS,
	RETIRED_SIZE,
	RETIRED_FRAMES,
	RETIRED_PERIOD,
	RETIRED_VLAN
};
static const struct key retired_keys[] = {
	STREAM_KEYS,
	{ "talker", .required = true },
	{ "size", true, QUANTITY_COUNT, FRAME_MIN_BYTES, FRAME_MAX_BYTES },
	{ "frames", true, QUANTITY_COUNT, 1, FRAMES_MAX },
	{ "period_ns", true, QUANTITY_COUNT, 1, DURATION_MAX_NS },
	{ "vlan", false, QUANTITY_COUNT, 1, 4094 },
	{ 0 },
};

enum {
	SUBFLOW_EVERY,
	SUBFLOW_AT,
	SUBFLOW_SEND_SLOT
};
static const struct key subflow_keys[] = {
	{ "every", true, QUANTITY_COUNT, 0, UINT32_MAX },
	{ "at", true, QUANTITY_COUNT, 0, UINT32_MAX },
	{ "send_slot", true, ANY_COUNT },
	{ 0 },
};

enum {
	REJECTED_NAME,
	REJECTED_REASON
};
static const struct key rejected_keys[] = {
	{ "name", .required = true },
	{ "reason", .required = true },
	{ 0 },
};

enum {
	LOAD_FROM,
	LOAD_TO,
	LOAD_CAPACITY,
	LOAD_PEAK,
	LOAD_PEAK_IS_BOUND
};
static const struct key load_keys[] = {
	{ "from", .required = true },		{ "to", .required = true },
	{ "capacity", true, ANY_COUNT },	{ "peak", false, ANY_COUNT },
	{ "peak_is_bound", .required = false }, { 0 },
};

enum {
	LINEAGE_FROM,
	LINEAGE_ANY_ORDER,
	LINEAGE_RETIRED
};
static const struct key lineage_keys[] = {
	{ "from", .required = true },
	{ "any_order", .required = true },
	{ "retired", .required = false },
	{ 0 },
};

struct plan_reader {
	struct reader reader;
	struct plan *plan;
	struct ports ports;
	unsigned int mismatches; /* errors that are about the plan's sense, not its form */
	bool *stream_seen, *arc_seen;
	/* Working room to find the depths of a route. */
	uint32_t *first_out, *next_out, *queue;
};

#define mismatch(state, ...) ((state)->mismatches++, reader_error(&(state)->reader, __VA_ARGS__))

/* A later release may add keys. */
static bool read_record(struct reader *reader, const struct value *value, const struct key *keys,
			struct fields *fields)
{
	return !reader_gave_up(reader) &&
	       read_fields(reader, value, "an object", keys, OTHERS_IGNORED, fields) &&
	       require_fields(reader, value, fields);
}

static const char *field_text(const struct reader *reader, const struct fields *fields, int key)
{
	return fields->values[key] ? reader_text(reader, fields->values[key]) : "";
}

/* Of either sign and any size: it is for the verifier to say what is wrong with it. */
static int64_t read_integer(struct reader *reader, const struct fields *fields, int key)
{
	const char *text = field_text(reader, fields, key);
	int64_t size;

	if (*text == '-' && !quantity_parse(QUANTITY_COUNT, text + 1, false, &size))
		return -size;
	return read_number(reader, fields, key, 0);
}

static const char *copy_text(struct reader *reader, const struct fields *fields, int key)
{
	return reader_got(reader, arena_strdup(reader->arena, field_text(reader, fields, key)));
}

static void read_digest(struct reader *reader, const struct fields *fields, int key,
			char digest[DIGEST_CHARS + 1])
{
	const char *text = field_text(reader, fields, key);

	if (strlen(text) == DIGEST_CHARS && strspn(text, "0123456789abcdef") == DIGEST_CHARS)
		memcpy(digest, text, DIGEST_CHARS + 1);
	else
		reader_expected(reader, fields->values[key], fields->keys[key].name,
				"32 hex digits");
}

static struct subflow *read_subflows(struct reader *reader, const struct fields *stream,
				     uint32_t *count)
{
	struct items items = read_list(reader, stream, STREAM_SUBFLOWS);
	struct subflow *subflows =
		items.left ? reader_alloc(reader, items.left, sizeof(*subflows)) : NULL;
	struct fields fields;

	for (const struct value *value; subflows && (value = items_next(&items));)
		if (read_record(reader, value, subflow_keys, &fields))
			subflows[(*count)++] = (struct subflow){
				(uint32_t)read_number(reader, &fields, SUBFLOW_EVERY, 1),
				(uint32_t)read_number(reader, &fields, SUBFLOW_AT, 0),
				read_integer(reader, &fields, SUBFLOW_SEND_SLOT),
			};
	return subflows;
}

static uint32_t read_arc(struct plan_reader *state, const struct value *from,
			 const struct value *to)
{
	const char *from_name = reader_text(&state->reader, from),
		   *to_name = reader_text(&state->reader, to);
	uint32_t arc = ports_find_arc(&state->ports, from_name, to_name);

	if (arc == NO_INDEX)
		mismatch(state, from, "the network has no link from \"%.255s\" to \"%.255s\"",
			 from_name, to_name);
	return arc;
}

/* Hops that the talker does not reach keep depth 0, which the verifier refuses. */
static void find_depths(struct plan_reader *state, uint32_t talker, struct placement *placement)
{
	const struct network *network = state->plan->network;
	struct hop *hops = placement->hops;
	uint32_t queued = 0, node = talker, depth = 0;

	/* The lists hold a hop's index plus one. */
	for (uint32_t i = 0; i < placement->hop_count; i++) {
		uint32_t *first = &state->first_out[arc_from(network, hops[i].arc)->node];

		state->next_out[i] = *first;
		*first = i + 1;
	}
	for (uint32_t done = 0;; done++) {
		for (uint32_t out = state->first_out[node]; out; out = state->next_out[out - 1]) {
			hops[out - 1].depth = depth;
			state->queue[queued++] = out - 1;
		}
		state->first_out[node] = 0;
		if (done == queued)
			break;
		node = arc_to(network, hops[state->queue[done]].arc)->node;
		depth = hops[state->queue[done]].depth + 1;
	}
	for (uint32_t i = 0; i < placement->hop_count; i++)
		state->first_out[arc_from(network, hops[i].arc)->node] = 0;
	hops_sort(hops, placement->hop_count);
}

static void read_hops(struct plan_reader *state, const struct fields *fields, uint32_t talker,
		      struct placement *placement)
{
	struct reader *reader = &state->reader;
	struct items pairs = read_list(reader, fields, STREAM_ROUTE);

	if (pairs.left > state->ports.count) {
		mismatch(state, fields->values[STREAM_ROUTE],
			 "its route has more links than the network");
		return;
	}
	placement->hops = reader_alloc(reader, pairs.left, sizeof(*placement->hops));
	if (!placement->hops)
		return;
	for (const struct value *pair; (pair = items_next(&pairs));) {
		uint32_t arc = NO_INDEX;

		if (pair->kind == VALUE_LIST && pair->size == 2 && pair->reach == 3)
			arc = read_arc(state, pair + 1, pair + 2);
		else
			reader_expected(reader, pair, "route", "a pair of ports");
		if (arc != NO_INDEX)
			placement->hops[placement->hop_count++].arc = arc;
	}
	find_depths(state, talker, placement);
}

static uint32_t claim_stream(struct plan_reader *state, const struct value *name)
{
	const char *text = reader_text(&state->reader, name);
	uint32_t index = network_find_stream(state->plan->network, text);

	if (index == NO_INDEX || state->stream_seen[index]) {
		mismatch(state, name, "stream \"%.127s\" is %s", text,
			 index == NO_INDEX ? "not in the network" : "in the plan twice");
		return NO_INDEX;
	}
	state->stream_seen[index] = true;
	return index;
}

static void read_admitted(struct plan_reader *state, const struct fields *fields)
{
	uint32_t index = claim_stream(state, fields->values[STREAM_NAME]);
	struct reader *reader = &state->reader;
	const struct stream *stream;
	struct placement *placement;

	if (index == NO_INDEX)
		return;
	stream = &state->plan->network->streams[index];
	placement = &state->plan->placements[index];
	reader->stream = stream->name;
	read_mac(reader, fields, STREAM_MAC, placement->mac);
	placement->phase_ns = read_integer(reader, fields, ADMITTED_PHASE);
	placement->offset = read_integer(reader, fields, ADMITTED_OFFSET);
	placement->send_slot = read_integer(reader, fields, STREAM_SEND_SLOT);
	placement->latency_ns = read_integer(reader, fields, ADMITTED_LATENCY);
	placement->interval_ns = read_number(reader, fields, ADMITTED_INTERVAL, 0);
	placement->interval_frames =
		(uint32_t)read_number(reader, fields, ADMITTED_INTERVAL_FRAMES, 0);
	placement->subflows = read_subflows(reader, fields, &placement->subflow_count);
	read_hops(state, fields, stream->talker, placement);
	reader->stream = NULL;
}

static void read_rejected(struct plan_reader *state, const struct fields *fields)
{
	uint32_t index = claim_stream(state, fields->values[REJECTED_NAME]);

	if (index != NO_INDEX)
		state->plan->placements[index].rejection =
			copy_text(&state->reader, fields, REJECTED_REASON);
}

static void read_load(struct plan_reader *state, const struct fields *fields)
{
	uint32_t arc = read_arc(state, fields->values[LOAD_FROM], fields->values[LOAD_TO]);
	struct reader *reader = &state->reader;

	if (arc == NO_INDEX)
		return;
	if (state->arc_seen[arc])
		mismatch(state, fields->values[LOAD_FROM], "the link from %s is in the plan twice",
			 state->ports.names[arc]);
	state->arc_seen[arc] = true;
	state->plan->loads[arc] = (struct arc_load){
		read_number(reader, fields, LOAD_CAPACITY, 0),
		read_number(reader, fields, LOAD_PEAK, 0),
		read_flag(reader, fields, LOAD_PEAK_IS_BOUND),
	};
}

static void read_retired(struct plan_reader *state, const struct fields *fields)
{
	struct lineage *lineage = state->plan->lineage;
	struct retired_stream *stream = &lineage->retired[lineage->retired_count++];
	struct reader *reader = &state->reader;
	struct items hops = read_list(reader, fields, STREAM_ROUTE);
	struct fields hop;

	stream->name = read_name_value(reader, fields->values[STREAM_NAME], "name");
	stream->talker = read_name_value(reader, fields->values[RETIRED_TALKER], "talker");
	read_mac(reader, fields, STREAM_MAC, stream->mac);
	stream->vlan = (uint16_t)read_number(reader, fields, RETIRED_VLAN, 0);
	stream->size_bytes = (uint32_t)read_number(reader, fields, RETIRED_SIZE, 0);
	stream->frames = (uint32_t)read_number(reader, fields, RETIRED_FRAMES, 0);
	stream->period_ns = read_number(reader, fields, RETIRED_PERIOD, 0);
	stream->send_slot = read_integer(reader, fields, STREAM_SEND_SLOT);
	stream->subflows = read_subflows(reader, fields, &stream->subflow_count);
	stream->hops = reader_alloc(reader, hops.left, sizeof(*stream->hops));
	for (const struct value *value; stream->hops && (value = items_next(&hops));)
		if (read_record(reader, value, load_keys, &hop))
			stream->hops[stream->hop_count++] = (struct retired_hop){
				copy_text(reader, &hop, LOAD_FROM),
				copy_text(reader, &hop, LOAD_TO),
				read_number(reader, &hop, LOAD_CAPACITY, 0),
			};
}

static void read_each(struct plan_reader *state, struct items items, const struct key *keys,
		      void (*read)(struct plan_reader *state, const struct fields *fields))
{
	struct fields fields;

	for (const struct value *value; (value = items_next(&items));)
		if (read_record(&state->reader, value, keys, &fields))
			read(state, &fields);
}

static void read_lineage(struct plan_reader *state, const struct value *value)
{
	struct reader *reader = &state->reader;
	struct lineage *lineage;
	struct fields fields;
	struct items retired;

	if (!value || !read_record(reader, value, lineage_keys, &fields))
		return;
	retired = read_list(reader, &fields, LINEAGE_RETIRED);
	lineage = state->plan->lineage = reader_alloc(reader, 1, sizeof(*lineage));
	if (!lineage)
		return;
	read_digest(reader, &fields, LINEAGE_FROM, lineage->from);
	lineage->any_order = read_flag(reader, &fields, LINEAGE_ANY_ORDER);
	lineage->retired = reader_alloc(reader, retired.left, sizeof(*lineage->retired));
	if (lineage->retired)
		read_each(state, retired, retired_keys, read_retired);
}

static bool prepare(struct plan_reader *state)
{
	const struct network *network = state->plan->network;
	struct arena *scratch = &state->ports.arena;

	if (ports_init(&state->ports, network))
		return false;
	state->stream_seen = arena_alloc(scratch, network->stream_count, sizeof(bool));
	state->arc_seen = arena_alloc(scratch, state->ports.count, sizeof(bool));
	state->first_out = arena_alloc(scratch, network->node_count, sizeof(uint32_t));
	state->next_out = arena_alloc(scratch, state->ports.count, sizeof(uint32_t));
	state->queue = arena_alloc(scratch, state->ports.count, sizeof(uint32_t));
	return state->stream_seen && state->arc_seen && state->first_out && state->next_out &&
	       state->queue;
}

static void read_schedule(struct plan_reader *state, const struct fields *fields)
{
	const struct network *network = state->plan->network;
	struct reader *reader = &state->reader;

	reader->arena = &state->plan->arena;
	state->plan->planner_revision = (uint32_t)read_number(reader, fields, PLAN_PLANNER, 0);
	read_digest(reader, fields, PLAN_DIGEST, state->plan->digest);
	read_each(state, read_list(reader, fields, PLAN_STREAMS), admitted_keys, read_admitted);
	read_each(state, read_list(reader, fields, PLAN_REJECTED), rejected_keys, read_rejected);
	for (uint32_t i = 0; i < network->stream_count && !reader->error; i++)
		if (!state->stream_seen[i])
			mismatch(state, fields->values[PLAN_STREAMS],
				 "stream \"%s\" is neither admitted nor rejected",
				 network->streams[i].name);
	read_each(state, read_list(reader, fields, PLAN_LINKS), load_keys, read_load);
	read_lineage(state, fields->values[PLAN_LINEAGE]);
}

static int read_plan(struct plan_reader *state, const struct value *root)
{
	struct reader *reader = &state->reader;
	struct network *network;
	struct fields fields;
	int64_t version, slot_ns;
	int error;

	if (!read_fields(reader, root, "a plan, as gh2 plan writes it", plan_keys, OTHERS_IGNORED,
			 &fields))
		return reader->error;
	version = read_number(reader, &fields, PLAN_VERSION, PLAN_FORMAT_VERSION);
	if (version != PLAN_FORMAT_VERSION)
		reader_expected(reader, fields.values[PLAN_VERSION], "version",
				"1; a later format needs a later gh2");
	else
		require_fields(reader, root, &fields);
	slot_ns = read_number(reader, &fields, PLAN_SLOT, 0);
	if (reader->error)
		return reader->error;
	error = network_read(reader->document, fields.values[PLAN_NETWORK], NULL, &network,
			     reader->diag);
	if (error)
		return error;
	state->plan = plan_create(network, slot_ns);
	if (!state->plan || !prepare(state))
		return -ENOMEM;
	read_schedule(state, &fields);
	return reader->error;
}

int plan_parse(const struct source *source, struct plan **plan, struct diag *diag)
{
	struct document document;
	struct plan_reader state = { .reader = { .document = &document, .diag = diag } };
	unsigned int earlier_errors = diag->error_count;
	int error = document_from_json(source, &document, diag);

	if (!error)
		error = read_plan(&state, document.values);
	if (error == -EINVAL && state.mismatches == diag->error_count - earlier_errors)
		error = -EDOM;
	ports_release(&state.ports);
	document_release(&document);
	if (error)
		plan_destroy(state.plan);
	*plan = error ? NULL : state.plan;
	return error;
}

/* Whatever the encoding: bytes that are not printable ASCII are passed over. */
bool source_is_plan(const struct source *source)
{
	static const char key[] = "\"slot_ns\":";
	size_t matched = 0;
	bool opened = false;

	for (size_t i = 0; i < source->length && key[matched]; i++) {
		unsigned char byte = (unsigned char)source->bytes[i];

		if (byte <= ' ' || byte >= 0x7f)
			continue;
		if (!opened && byte != '{')
			return false;
		opened = true;
		matched = byte == (unsigned char)key[matched] ? matched + 1 : byte == '"';
	}
	return !key[matched];
}
