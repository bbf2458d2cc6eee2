#include "core/format/stream_reader.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/arith.h"
#include "core/format/route_reader.h"
#include "core/format/topology_reader.h"

#define ETHERTYPE_LEAST 0x0600

enum {
	KEY_NAME,
	KEY_TALKER,
	KEY_LISTENERS,
	KEY_SIZE,
	KEY_PERIOD,
	KEY_FRAMES,
	KEY_PHASE,
	KEY_DEADLINE,
	KEY_JITTER,
	KEY_RANK,
	KEY_ROUTE,
	KEY_MAC,
	KEY_PAYLOAD,
	KEY_ASYNCHRONOUS,
	KEY_BACKLOG,
	KEY_TAG_SETTINGS,
};

const struct key stream_keys[] = {
	{ "name", .required = true },
	{ "talker", .required = true },
	{ "listeners", .required = true },
	{ "size", false, QUANTITY_BYTES, FRAME_MIN_BYTES, FRAME_MAX_BYTES },
	{ "period", true, QUANTITY_PERIOD, 1, DURATION_MAX_NS },
	{ "frames", false, QUANTITY_COUNT, 1, FRAMES_MAX },
	{ "phase", false, QUANTITY_DURATION, 0, DURATION_MAX_NS },
	{ "deadline", false, QUANTITY_DURATION, 1, DURATION_MAX_NS },
	{ "jitter", false, QUANTITY_DURATION, 0, DURATION_MAX_NS },
	{ "rank", false, QUANTITY_COUNT, 0, RANK_MAX },
	{ "route", .required = false },
	{ "mac", .required = false },
	{ "payload", false, QUANTITY_BYTES, 1, (int64_t)FRAMES_MAX *FRAME_MAX_PAYLOAD_BYTES },
	{ "asynchronous", .required = false },
	{ "backlog", false, QUANTITY_COUNT, 0, FRAMES_MAX },
	TAG_SETTING_KEYS,
	{ 0 },
};

struct listed_stream {
	struct stream stream;
	const struct value *at;
};

void read_tag_settings(struct reader *reader, const struct fields *fields, int first,
		       struct stream *stream)
{
	int64_t type = read_number(reader, fields, first + TAG_ETHERTYPE, stream->ethertype);

	/* A second tag or PTP's type would have the frame taken for something else. */
	if (type < ETHERTYPE_LEAST || type > UINT16_MAX || type == 0x8100 || type == 0x88a8 ||
	    type == 0x88f7)
		reader_expected(reader, fields->values[first + TAG_ETHERTYPE], "ethertype",
				"0x0600 to 0xffff, but not a VLAN tag's or PTP's");
	else
		stream->ethertype = (uint16_t)type;
	stream->vlan = (uint16_t)read_number(reader, fields, first + TAG_VLAN, stream->vlan);
	stream->priority =
		(uint8_t)read_number(reader, fields, first + TAG_PRIORITY, stream->priority);
}

/* A payload is cut into the fewest frames, all of one size. */
static void read_frames(struct reader *reader, const struct value *at, const struct fields *fields,
			struct stream *stream)
{
	int64_t payload_bytes = read_number(reader, fields, KEY_PAYLOAD, 1);

	stream->size_bytes = (uint32_t)read_number(reader, fields, KEY_SIZE, 0);
	stream->frames = (uint32_t)read_number(reader, fields, KEY_FRAMES, 1);
	stream->has_payload = fields->values[KEY_PAYLOAD];
	if (!stream->has_payload) {
		if (!fields->values[KEY_SIZE])
			reader_error(reader, at, "\"size\" is missing; give that, or \"payload\"");
		return;
	}
	if (fields->values[KEY_SIZE] || fields->values[KEY_FRAMES])
		reader_error(reader, fields->values[KEY_PAYLOAD],
			     "payload stands in place of size and frames; remove it, or those");
	stream->frames = (uint32_t)ceil_div(payload_bytes, FRAME_MAX_PAYLOAD_BYTES);
	stream->size_bytes = (uint32_t)max64(
		ceil_div(payload_bytes, stream->frames) + FRAME_OVERHEAD_BYTES, FRAME_MIN_BYTES);
}

static void read_asynchronous(struct reader *reader, const struct fields *fields,
			      struct stream *stream)
{
	unsigned int earlier_errors = reader->diag->error_count;

	stream->asynchronous = read_flag(reader, fields, KEY_ASYNCHRONOUS);
	stream->has_backlog = fields->values[KEY_BACKLOG];
	stream->backlog = (uint32_t)read_number(reader, fields, KEY_BACKLOG, 0);
	if (stream->asynchronous && fields->values[KEY_PHASE])
		reader_error(reader, fields->values[KEY_PHASE],
			     "phase: an asynchronous stream is handed over at any time; remove "
			     "phase, or asynchronous");
	if (!stream->asynchronous && stream->has_backlog &&
	    reader->diag->error_count == earlier_errors)
		reader_error(reader, fields->values[KEY_BACKLOG],
			     "backlog: only an asynchronous stream has one; remove it, or add "
			     "asynchronous: true");
}

static void read_timing(struct reader *reader, const struct fields *fields, struct stream *stream)
{
	stream->period_ns = read_number(reader, fields, KEY_PERIOD, 0);
	stream->phase_ns = read_number(reader, fields, KEY_PHASE, NOT_GIVEN);
	stream->deadline_ns = read_number(reader, fields, KEY_DEADLINE, stream->period_ns);
	stream->jitter_ns = read_number(reader, fields, KEY_JITTER, NOT_GIVEN);
	if (stream->period_ns && stream->phase_ns >= stream->period_ns)
		reader_error(reader, fields->values[KEY_PHASE],
			     "phase: found %s; expected less than the period, %s",
			     human_ns(stream->phase_ns).text, human_ns(stream->period_ns).text);
}

static void read_address(struct reader *reader, const struct fields *fields, struct stream *stream)
{
	stream->has_mac = read_mac(reader, fields, KEY_MAC, stream->mac);
	if (stream->has_mac && !mac_suits_stream(stream->mac))
		reader_expected(reader, fields->values[KEY_MAC], "mac",
				"an address that bridges forward: not zero, broadcast or "
				"01:80:c2:00:00:0x");
}

/* False if the stream has no name to be known by. */
static bool read_stream(struct network_reader *state, const struct value *value,
			struct stream *stream)
{
	struct reader *reader = &state->reader;
	struct fields fields;

	if (!read_fields(reader, value, "a stream, with name, talker, listeners, size and period",
			 stream_keys, OTHERS_REFUSED, &fields))
		return false;
	*stream = state->stream_defaults;
	reader->stream = stream->name = read_name_value(reader, fields.values[KEY_NAME], "name");
	require_fields(reader, value, &fields);
	stream->talker = read_node_value(state, fields.values[KEY_TALKER], "talker");
	read_listeners(state, fields.values[KEY_LISTENERS], stream);
	read_frames(reader, value, &fields, stream);
	stream->rank = (uint32_t)read_number(reader, &fields, KEY_RANK, 0);
	read_timing(reader, &fields, stream);
	read_asynchronous(reader, &fields, stream);
	read_route(state, fields.values[KEY_ROUTE], stream);
	read_address(reader, &fields, stream);
	read_tag_settings(reader, &fields, KEY_TAG_SETTINGS, stream);
	reader->stream = NULL;
	return stream->name != NULL;
}

static int compare_names(const void *left, const void *right)
{
	const struct listed_stream *a = *(void *const *)left, *b = *(void *const *)right;
	int order = strcmp(a->stream.name, b->stream.name);

	return order ? order : order_of(a - b, 0);
}

static int compare_addresses(const void *left, const void *right)
{
	const struct listed_stream *a = *(void *const *)left, *b = *(void *const *)right;

	return memcmp(a->stream.mac, b->stream.mac, MAC_BYTES)
		       ?: order_of(a->stream.vlan, b->stream.vlan) ?: order_of(a - b, 0);
}

static void keep_by_name(struct network_reader *state, struct listed_stream **order, uint32_t count)
{
	struct network *network = state->network;

	qsort(order, count, sizeof(*order), compare_names);
	for (uint32_t i = 0; i < count; i++) {
		if (i && !strcmp(order[i]->stream.name, order[i - 1]->stream.name))
			reader_error(&state->reader, order[i]->at,
				     "stream \"%s\" is listed twice, first on line %u; rename one",
				     order[i]->stream.name, order[i - 1]->at->line);
		else
			network->streams[network->stream_count++] = order[i]->stream;
	}
}

static void check_addresses_differ(struct reader *reader, struct listed_stream **order,
				   uint32_t count)
{
	uint32_t given = 0;

	for (uint32_t i = 0; i < count; i++)
		if (order[i]->stream.has_mac)
			order[given++] = order[i];
	qsort(order, given, sizeof(*order), compare_addresses);
	for (uint32_t i = 1; i < given; i++)
		if (!memcmp(order[i]->stream.mac, order[i - 1]->stream.mac, MAC_BYTES) &&
		    order[i]->stream.vlan == order[i - 1]->stream.vlan)
			reader_error(
				reader, order[i]->at,
				"stream \"%s\": mac: %s is taken by \"%s\" on line %u; each stream "
				"of VLAN %u needs its own, so give one another mac or vlan",
				order[i]->stream.name, human_mac(order[i]->stream.mac).text,
				order[i - 1]->stream.name, order[i - 1]->at->line,
				order[i]->stream.vlan);
}

void read_streams(struct network_reader *state, struct items items)
{
	struct listed_stream *listed = scratch_alloc(state, items.left, sizeof(*listed));
	struct listed_stream **order = scratch_alloc(state, items.left, sizeof(*order));
	struct reader *reader = &state->reader;
	uint32_t count = 0;

	state->network->streams = reader_alloc(reader, items.left, sizeof(struct stream));
	if (!listed || !order || !state->network->streams || !prepare_node_lists(state))
		return;
	for (const struct value *value; !reader_gave_up(reader) && (value = items_next(&items));) {
		listed[count].at = value;
		order[count] = &listed[count];
		count += read_stream(state, value, &listed[count].stream);
	}
	keep_by_name(state, order, count);
	check_addresses_differ(reader, order, count);
}
