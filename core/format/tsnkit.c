#include "core/format/tsnkit.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/base/arith.h"
#include "core/format/builder.h"
#include "core/format/csv.h"
#include "core/format/network_file.h"
#include "core/format/reader.h"

#define NODE_ID_MAX 999999
#define DELAY_MAX_NS NS_PER_S
#define SYNC_NS NS_PER_US
/* A larger size means several frames a period, of at most this. */
#define SPLIT_BYTES 1500

enum {
	TASK_STREAM,
	TASK_SOURCE,
	TASK_DESTINATIONS,
	TASK_SIZE,
	TASK_PERIOD,
	TASK_DEADLINE,
	TASK_JITTER
};
static const struct key task_keys[] = {
	{ "stream", true, QUANTITY_COUNT, 0, INT64_MAX },
	{ "src", true, QUANTITY_COUNT, 0, NODE_ID_MAX },
	{ "dst", .required = true },
	{ "size", true, QUANTITY_COUNT, 1, (int64_t)SPLIT_BYTES *FRAMES_MAX },
	{ "period", true, QUANTITY_COUNT, 1, DURATION_MAX_NS },
	{ "deadline", false, QUANTITY_COUNT, 1, DURATION_MAX_NS },
	{ "jitter", false, QUANTITY_COUNT, 0, DURATION_MAX_NS },
	{ 0 },
};

enum {
	TOPOLOGY_LINK,
	TOPOLOGY_RATE,
	TOPOLOGY_PROCESSING,
	TOPOLOGY_PROPAGATION
};
static const struct key topology_keys[] = {
	{ "link", .required = true },
	{ "rate", .required = true },
	{ "t_proc", true, QUANTITY_COUNT, 0, DELAY_MAX_NS },
	{ "t_prop", true, QUANTITY_COUNT, 0, DELAY_MAX_NS },
	{ 0 },
};

struct cable {
	uint32_t ends[2]; /* the lower id first */
	int64_t speed_bps, delay_ns;
};

struct import {
	struct reader reader;
	enum tsnkit_rate rate;
	struct cable *cables;
	uint32_t cable_count;
	uint8_t *neighbours; /* by node id: 0, 1, or 2 for more */
	uint32_t id_limit;
	struct text *out;
};

/* The key that a heading names, or NULL. Older files call the first column "id". */
static const char *key_named(const struct key *keys, const char *heading)
{
	char name[16];

	snprintf(name, sizeof(name), "%.15s", strcasecmp(heading, "id") ? heading : "stream");
	for (char *space = name; (space = strchr(space, ' '));)
		*space = '_';
	while (keys->name && strcasecmp(keys->name, name) != 0)
		keys++;
	return keys->name;
}

static int judge_header(const struct csv *csv, void *keys)
{
	int known = 0;

	for (size_t i = 0; i < csv->count; i++)
		known += key_named(keys, csv->cells[i].text) != NULL;
	return known >= 2 ? known : 0;
}

static int add_row(const struct csv *csv, const char *const names[], size_t column_count,
		   struct builder *builder, struct diag *diag)
{
	int error;

	if (csv->count > column_count)
		return source_error(
			diag, csv->source->name, csv->cells[csv->count - 1].at,
			"found %zu cells under %zu headings; put a list or a pair in quotes",
			csv->count, column_count);
	error = builder_open(builder, csv->cells[0].at, VALUE_MAP, NULL);
	for (size_t i = 0; !error && i < csv->count; i++) {
		const struct csv_cell *cell = &csv->cells[i];

		if (!names[i] || !*cell->text)
			continue;
		error = builder_scalar(builder, cell->at, VALUE_TEXT, names[i], strlen(names[i]),
				       NULL);
		if (!error)
			error = builder_scalar(builder, cell->at, VALUE_TEXT, cell->text,
					       strlen(cell->text), NULL);
	}
	return error ? error : builder_close(builder);
}

static int add_rows(struct csv *csv, const struct key *keys, struct builder *builder,
		    struct diag *diag)
{
	const char *names[CSV_MAX_COLUMNS] = { 0 };
	size_t column_count = csv->count;
	int error = builder_open(builder, csv->cells[0].at, VALUE_LIST, NULL);

	for (size_t i = 0; i < column_count; i++)
		names[i] = key_named(keys, csv->cells[i].text);
	while (!error && (error = csv_next_row(csv, diag)) > 0)
		error = add_row(csv, names, column_count, builder, diag);
	return error ? error : builder_close(builder);
}

static int parse_table(const struct source *source, struct builder *builder, void *keys,
		       struct diag *diag)
{
	struct csv csv;
	int error = csv_open(&csv, source, judge_header, keys);

	if (!error)
		error = source_error(
			diag, source->name, (struct position){ 1, 1 },
			"found no header; expected tsnkit's %s",
			keys == task_keys
				? "streams first: stream,src,dst,size,period,deadline,jitter"
				: "topology second: link,q_num,rate,t_proc,t_prop");
	if (error > 0)
		error = add_rows(&csv, keys, builder, diag);
	csv_release(&csv);
	return error;
}

/* Walks the ids in "(0, 1)" or "[3, 4]". Returns 1, 0 at the end, or -1. */
static int next_id(const char **text, uint32_t *id)
{
	const char *start = *text + strspn(*text, "([,; ])");
	size_t length = strspn(start, "0123456789");

	if (!*start)
		return 0;
	if (!length || length > 6)
		return -1;
	*id = (uint32_t)strtoul(start, NULL, 10);
	*text = start + length;
	return 1;
}

static int64_t read_speed(struct import *import, const struct value *value)
{
	char gigabits[48];
	int64_t speed = 0;

	snprintf(gigabits, sizeof(gigabits), "%.40sG", reader_text(&import->reader, value));
	if (quantity_parse(QUANTITY_SPEED, gigabits, false, &speed) || speed < NS_PER_MS ||
	    speed > SPEED_MAX_BPS)
		reader_expected(&import->reader, value, "rate", "a number from 0.001 to 1000");
	else if (import->rate == TSNKIT_NS_PER_BIT)
		return NS_PER_S * NS_PER_S / speed;
	else if (!import->rate &&
		 (speed == 10 * NS_PER_S || speed == 100 * NS_PER_S || speed == 1000 * NS_PER_S))
		reader_error(&import->reader, value,
			     "rate: %" PRId64
			     " is ambiguous: %s to tsnkit since November 2025, and %s before; "
			     "give --rate-unit bit/ns for the first, or ns/bit",
			     speed / NS_PER_S, human_speed(speed).text,
			     human_speed(NS_PER_S * NS_PER_S / speed).text);
	return speed;
}

static int64_t read_delay(struct reader *reader, const struct fields *fields)
{
	return read_number(reader, fields, TOPOLOGY_PROCESSING, 0) +
	       read_number(reader, fields, TOPOLOGY_PROPAGATION, 0);
}

static void read_cable(struct import *import, const struct fields *fields)
{
	struct reader *reader = &import->reader;
	const char *pair = reader_text(reader, fields->values[TOPOLOGY_LINK]);
	uint32_t a, b, surplus;

	if (next_id(&pair, &a) != 1 || next_id(&pair, &b) != 1 || next_id(&pair, &surplus) ||
	    a == b) {
		reader_expected(reader, fields->values[TOPOLOGY_LINK], "link",
				"two nodes, such as \"(0, 1)\"");
		return;
	}
	import->cables[import->cable_count++] = (struct cable){
		{ a < b ? a : b, a < b ? b : a },
		read_speed(import, fields->values[TOPOLOGY_RATE]),
		read_delay(reader, fields),
	};
}

static int compare_cables(const void *left, const void *right)
{
	const uint32_t *a = ((const struct cable *)left)->ends,
		       *b = ((const struct cable *)right)->ends;

	return a[0] != b[0] ? order_of(a[0], b[0]) : order_of(a[1], b[1]);
}

/* tsnkit has a row for each direction. Our link takes the worse of the two. */
static void join_directions(struct import *import)
{
	struct cable *cables = import->cables;
	uint32_t kept = 0;

	qsort(cables, import->cable_count, sizeof(*cables), compare_cables);
	for (uint32_t i = 0; i < import->cable_count; i++) {
		if (kept && !compare_cables(&cables[kept - 1], &cables[i])) {
			cables[kept - 1].speed_bps =
				min64(cables[kept - 1].speed_bps, cables[i].speed_bps);
			cables[kept - 1].delay_ns =
				max64(cables[kept - 1].delay_ns, cables[i].delay_ns);
		} else {
			cables[kept++] = cables[i];
			import->id_limit = (uint32_t)max64(import->id_limit, cables[i].ends[1] + 1);
		}
	}
	import->cable_count = kept;
	import->neighbours = reader_alloc(&import->reader, import->id_limit, 1);
	for (uint32_t i = 0; import->neighbours && i < kept; i++)
		for (int end = 0; end < 2; end++)
			import->neighbours[cables[i].ends[end]] =
				import->neighbours[cables[i].ends[end]] ? 2 : 1;
}

static void put_node(struct import *import, uint32_t id)
{
	text_printf(import->out, "%s%u", import->neighbours[id] > 1 ? "sw" : "h", id);
}

static void put_nodes(struct import *import, const char *key, uint8_t neighbours)
{
	uint32_t count = 0;

	text_printf(import->out, "%s: [", key);
	for (uint32_t id = 0; id < import->id_limit; id++) {
		if (import->neighbours[id] != neighbours)
			continue;
		text_puts(import->out, !count ? "" : count % 10 ? ", " : ",\n  ");
		put_node(import, id);
		count++;
	}
	text_puts(import->out, "]\n");
}

static void put_link(struct import *import, const struct cable *cable, const struct cable *usual)
{
	bool own = cable->speed_bps != usual->speed_bps || cable->delay_ns != usual->delay_ns;

	text_puts(import->out, own ? "  - {endpoints: [" : "  - [");
	for (int end = 0; end < 2; end++) {
		put_node(import, cable->ends[end]);
		text_printf(import->out, ":to%u%s", cable->ends[!end], end ? "]" : ", ");
	}
	if (own)
		text_printf(import->out, ", speed: %s, guard: %s}",
			    quantity_format(QUANTITY_SPEED, cable->speed_bps).text,
			    quantity_format(QUANTITY_DURATION, 2 * SYNC_NS + cable->delay_ns).text);
	text_puts(import->out, "\n");
}

static void put_topology(struct import *import)
{
	const struct cable *usual = import->cables;

	text_printf(import->out,
		    "# Imported from tsnkit, whose model has no framing, no other traffic and no "
		    "delay in a host.\n"
		    "# For a real network, remove the four lines after the version and name the "
		    "real interfaces.\n"
		    "version: 1\noverhead: 0\nblocking: 0\nshare: 100%%\nlead: 0\n\n"
		    "speed: %s\nsync: %s\nguard: %s  # twice sync, plus t_proc and t_prop\n\n",
		    quantity_format(QUANTITY_SPEED, usual->speed_bps).text,
		    quantity_format(QUANTITY_DURATION, SYNC_NS).text,
		    quantity_format(QUANTITY_DURATION, 2 * SYNC_NS + usual->delay_ns).text);
	put_nodes(import, "hosts", 1);
	put_nodes(import, "switches", 2);
	text_puts(import->out, "links:\n");
	for (uint32_t i = 0; i < import->cable_count; i++)
		put_link(import, &import->cables[i], usual);
}

static void put_known_node(struct import *import, const struct value *at, const char *key,
			   uint32_t id)
{
	if (id < import->id_limit && import->neighbours[id])
		put_node(import, id);
	else
		reader_error(&import->reader, at, "%s: node %u has no link in the topology", key,
			     id);
}

static void put_listeners(struct import *import, const struct value *value, uint32_t talker)
{
	const char *list = reader_text(&import->reader, value);
	uint32_t id, count = 0;
	int found;

	while ((found = next_id(&list, &id)) > 0 && id != talker) {
		text_puts(import->out, count++ ? ", " : "");
		put_known_node(import, value, "dst", id);
	}
	if (found || !count)
		reader_expected(&import->reader, value, "dst",
				"a list of nodes other than src, such as [12]");
}

static void put_time(struct import *import, const struct fields *fields, int key)
{
	int64_t ns = read_number(&import->reader, fields, key, NOT_GIVEN);

	if (ns != NOT_GIVEN)
		text_printf(import->out, ", %s: %s", task_keys[key].name,
			    quantity_format(QUANTITY_DURATION, ns).text);
}

static void put_stream(struct import *import, const struct fields *fields)
{
	struct reader *reader = &import->reader;
	uint32_t talker = (uint32_t)read_number(reader, fields, TASK_SOURCE, NO_INDEX);
	int64_t bytes = read_number(reader, fields, TASK_SIZE, 1);
	int64_t frames = bytes <= FRAME_MAX_BYTES ? 1 : ceil_div(bytes, SPLIT_BYTES);

	text_printf(import->out, "  - {name: s%" PRId64 ", talker: ",
		    read_number(reader, fields, TASK_STREAM, 0));
	if (talker != NO_INDEX)
		put_known_node(import, fields->values[TASK_SOURCE], "src", talker);
	text_puts(import->out, ", listeners: [");
	put_listeners(import, fields->values[TASK_DESTINATIONS], talker);
	text_printf(import->out, "], size: %" PRId64,
		    max64(FRAME_MIN_BYTES, ceil_div(bytes, frames)));
	if (frames > 1)
		text_printf(import->out, ", frames: %" PRId64, frames);
	for (int key = TASK_PERIOD; key <= TASK_JITTER; key++)
		put_time(import, fields, key);
	text_puts(import->out, "}\n");
}

static void read_rows(struct import *import, const struct document *table, const struct key *keys,
		      void (*read)(struct import *import, const struct fields *fields))
{
	struct reader *reader = &import->reader;
	struct items rows = items_of(table->values);
	struct fields fields;

	reader->document = table;
	for (const struct value *row; !reader_gave_up(reader) && (row = items_next(&rows));)
		if (read_fields(reader, row, "a row", keys, OTHERS_IGNORED, &fields) &&
		    require_fields(reader, row, &fields))
			read(import, &fields);
}

static int convert(struct import *import, const struct document *tasks,
		   const struct document *topology)
{
	struct reader *reader = &import->reader;

	if (!topology->values->size)
		return source_error(reader->diag, topology->name, value_position(topology->values),
				    "no link follows the header");
	import->cables = reader_alloc(reader, topology->values->size, sizeof(*import->cables));
	if (!import->cables)
		return -ENOMEM;
	read_rows(import, topology, topology_keys, read_cable);
	if (!reader->error)
		join_directions(import);
	if (reader->error)
		return reader->error;
	put_topology(import);
	text_puts(import->out, "\nstreams:\n");
	read_rows(import, tasks, task_keys, put_stream);
	return import->out->failed ? -ENOMEM : reader->error;
}

/* What is left, such as two streams with one id, the network file's own reader finds. */
static int check_result(const struct text *out, size_t start, struct diag *diag)
{
	struct source result = { "the imported network", out->data + start, out->length - start };
	struct network *network;
	int error = network_parse(&result, NULL, &network, diag);

	network_destroy(network);
	return error;
}

int tsnkit_import(const struct source *tasks, const struct source *topology, enum tsnkit_rate rate,
		  struct text *out, struct diag *diag)
{
	static const struct syntax table = { parse_table, NETWORK_FILE_MAX_BYTES, 4000000 };
	struct document task_table = { 0 }, topology_table = { 0 };
	struct arena arena = { 0 };
	struct import import = { { .diag = diag, .arena = &arena }, rate, .out = out };
	size_t start = out->length;
	int error = document_build(tasks, &table, (void *)task_keys, &task_table, diag);

	if (!error)
		error = document_build(topology, &table, (void *)topology_keys, &topology_table,
				       diag);
	if (!error)
		error = convert(&import, &task_table, &topology_table);
	document_release(&task_table);
	document_release(&topology_table);
	arena_release(&arena);
	return error ? error : check_result(out, start, diag);
}
