/*
 * Hold a capture of one link against a plan. This is the tests' witness, so it uses none of the
 * product's code: it reads the plan's JSON and the pcap file by itself.
 */
#include <err.h>
#include <getopt.h>
#include <inttypes.h>
#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
	"usage: judge --link PORT --plan FILE[@SPAN]... [OPTION]... CAPTURE\n"
	"\n"
	"Frames are known by their address and VLAN, and by k in their first 8 payload bytes.\n"
	"An asynchronous frame may take any reserved place; its next 8 bytes may say when it was\n"
	"handed over.\n"
	"Times are CLOCK_TAI ns, and a SPAN is FROM:UNTIL, either of which may be left out.\n"
	"\n"
	"  --link PORT         the sending end of the captured link, as node:interface\n"
	"  --plan FILE[@SPAN]  where spans overlap, a frame may follow either plan\n"
	"  --tai-offset S      seconds to add to the capture's times\n"
	"  --window SPAN       judge only the frames in it\n"
	"  --except SPAN       ignore the frames in it, and losses across it; repeatable\n"
	"  --stream NAME       only the named streams must be present and whole; repeatable\n"
	"  --periods N         each of them must have exactly N periods' frames\n"
	"  --allow-loss        frames and whole streams may be missing\n"
	"\n"
	"Prints a report as JSON. Exit status: 0 if frames were seen, each in its planned slot,\n"
	"with none lost or repeated and no slot over capacity; 1 if not; 2 on bad input.\n";

#define SECOND 1000000000LL
#define MAX_REPEATS 256 /* of one option */
#define MAX_WRONG_LISTED 1000
#define MAC_TEXT 18

struct span {
	int64_t from_ns, until_ns;
};

struct sighting {
	int64_t run, k, frames;
};

/* What was seen of one stream. A run is a stretch in which k must count up without a hole. */
struct stream_counts {
	const char *name;
	bool expected;
	int64_t send_slot, depth;
	int64_t seen, in_slot, lost, duplicated;
	int64_t first_ns, last_ns, longest_gap_ns, max_latency_ns, earliest_ns, latest_ns;
	int64_t run, period_ns;
	int64_t last_slot, frames_in_last_slot;
	struct sighting *sightings;
	json_t *wrong;
};

/* What one plan says of one stream. */
struct rule {
	const char *mac;
	struct span span;
	int64_t slot_ns, period_ns, phase_ns, frames, send_slot, overhead, capacity, vlan;
	int64_t interval_ns, interval_frames; /* 0 unless it is asynchronous */
	int64_t depth;			      /* -1: not routed over this link */
	json_t *subflows;
	size_t counts;
};

struct frame {
	int64_t at_ns, k, handed_over_ns, bytes, vlan;
	char mac[MAC_TEXT];
};

static struct {
	const char *link, *plans[MAX_REPEATS], *streams[MAX_REPEATS];
	struct span window, excepted[MAX_REPEATS];
	size_t plan_count, stream_count, excepted_count;
	int64_t tai_offset_ns, periods;
	bool allow_loss;
} options = { .window = { INT64_MIN, INT64_MAX } };

static struct {
	int64_t slot, bytes, fullest, capacity, slots_over, unknown;
} wire = { .slot = -1 };

static json_t *documents; /* keeps the strings that rules and tallies point into */
static struct rule *rules;
static struct stream_counts *all_counts;
static size_t rule_count, stream_count;

/* Room for one more item. Sizes double, so an array is full when its count is a power of two. */
static void *grow(void *items, size_t count, size_t size)
{
	if (count & (count - 1))
		return items;
	items = reallocarray(items, count ? 2 * count : 1, size);
	if (!items)
		err(2, "memory");
	return items;
}

static int64_t larger(int64_t a, int64_t b)
{
	return a > b ? a : b;
}

static int64_t parse_number(const char *text, char terminator, int64_t if_empty)
{
	char *end;
	int64_t value = strtoll(text, &end, 10);

	if (*end != terminator)
		errx(2, "\"%s\" is not a number or a span", text);
	return end == text ? if_empty : value;
}

static struct span parse_span(const char *text)
{
	int64_t from_ns = parse_number(text, ':', INT64_MIN);

	return (struct span){ from_ns, parse_number(strchr(text, ':') + 1, '\0', INT64_MAX) };
}

static bool within(struct span span, int64_t at_ns)
{
	return span.from_ns <= at_ns && at_ns < span.until_ns;
}

static const char *text_of(const json_t *value)
{
	return json_is_string(value) ? json_string_value(value) : "";
}

static int64_t integer(const json_t *object, const char *key)
{
	const json_t *value = json_object_get(object, key);

	if (!json_is_integer(value))
		errx(2, "the plan has no number \"%s\"", key);
	return json_integer_value(value);
}

static int64_t duration_ns(const json_t *object, const char *key)
{
	static const struct {
		const char *name;
		int64_t ns;
	} units[] = { { "ns", 1 }, { "us", 1000 }, { "ms", 1000000 }, { "s", SECOND } };
	char *unit;
	long double value = strtold(text_of(json_object_get(object, key)), &unit);

	for (size_t i = 0; i < sizeof(units) / sizeof(*units); i++)
		if (value > 0 && !strcmp(unit, units[i].name))
			return (int64_t)(value * units[i].ns + 0.5L);
	errx(2, "the plan has no duration \"%s\"", key);
}

static const json_t *find(const json_t *array, const char *key, const char *text)
{
	for (size_t i = 0; i < json_array_size(array); i++)
		if (!strcmp(text_of(json_object_get(json_array_get(array, i), key)), text))
			return json_array_get(array, i);
	return NULL;
}

static const char *hop_end(const json_t *route, size_t hop, size_t end)
{
	return text_of(json_array_get(json_array_get(route, hop), end));
}

/* The hop that leads into the node of a port, or the route's size if there is none. */
static size_t hop_into(const json_t *route, const char *port)
{
	size_t hop = 0, length = strcspn(port, ":") + 1;

	while (hop < json_array_size(route) && strncmp(hop_end(route, hop, 1), port, length) != 0)
		hop++;
	return hop;
}

static int64_t link_depth(const json_t *route)
{
	size_t count = json_array_size(route), hop = 0;
	int64_t depth = -1;

	while (hop < count && strcmp(hop_end(route, hop, 0), options.link) != 0)
		hop++;
	for (; hop < count; hop = hop_into(route, hop_end(route, hop, 0)))
		if (++depth == (int64_t)count)
			errx(2, "a route in the plan has a loop");
	return depth;
}

static size_t counts_named(const char *name)
{
	for (size_t i = 0; i < stream_count; i++)
		if (!strcmp(all_counts[i].name, name))
			return i;
	all_counts = grow(all_counts, stream_count, sizeof(*all_counts));
	all_counts[stream_count] =
		(struct stream_counts){ .name = name, .depth = -1, .wrong = json_array() };
	return stream_count++;
}

static void add_rule(const json_t *plan, const json_t *placed, struct span span)
{
	const json_t *network = json_object_get(plan, "network");
	const json_t *link = find(json_object_get(plan, "links"), "from", options.link);
	const char *name = text_of(json_object_get(placed, "name"));
	const json_t *stream = find(json_object_get(network, "streams"), "name", name);
	struct rule rule = {
		.mac = text_of(json_object_get(placed, "mac")),
		.vlan = integer(stream, "vlan"),
		.interval_ns = json_integer_value(json_object_get(placed, "interval_ns")),
		.interval_frames = json_integer_value(json_object_get(placed, "interval_frames")),
		.span = span,
		.slot_ns = integer(plan, "slot_ns"),
		.period_ns = duration_ns(stream, "period"),
		.phase_ns = integer(placed, "phase_ns"),
		.frames = integer(stream, "frames"),
		.send_slot = integer(placed, "send_slot"),
		.overhead = integer(network, "overhead"),
		.capacity = link ? integer(link, "capacity") : 0,
		.depth = link_depth(json_object_get(placed, "route")),
		.subflows = json_object_get(placed, "subflows"),
		.counts = counts_named(name),
	};

	if (rule.depth >= 0) {
		all_counts[rule.counts].expected = !options.stream_count;
		all_counts[rule.counts].send_slot = rule.send_slot;
		all_counts[rule.counts].depth = rule.depth;
	}
	rules = grow(rules, rule_count, sizeof(*rules));
	rules[rule_count++] = rule;
}

static void read_plan(const char *argument)
{
	const char *at = strrchr(argument, '@');
	bool has_span = at && strchr(at, ':');
	char *path = strndup(argument, has_span ? (size_t)(at - argument) : strlen(argument));
	json_error_t error;
	json_t *plan = json_load_file(path, 0, &error);
	const json_t *streams = json_object_get(plan, "streams");

	free(path);
	if (!plan)
		errx(2, "%s: %s", argument, error.text);
	json_array_append_new(documents, plan);
	for (size_t i = 0; i < json_array_size(streams); i++)
		add_rule(plan, json_array_get(streams, i), parse_span(has_span ? at + 1 : ":"));
}

/* The slot of period k on this link, or of reservation k. */
static int64_t planned_slot(const struct rule *rule, int64_t k)
{
	int64_t send_slot = rule->send_slot;

	for (size_t i = 0; i < json_array_size(rule->subflows); i++) {
		const json_t *subflow = json_array_get(rule->subflows, i);

		if (k % integer(subflow, "every") == integer(subflow, "at")) {
			send_slot = integer(subflow, "send_slot");
			break;
		}
	}
	return k * (rule->interval_ns ?: rule->period_ns) / rule->slot_ns + send_slot + rule->depth;
}

/* How many slots late the frame is. False if the rule gives it no slot on this link. */
static bool slot_error(const struct rule *rule, const struct frame *frame, int64_t *error)
{
	int64_t slot = frame->at_ns / rule->slot_ns, k = frame->k;

	if (rule->depth < 0 || !within(rule->span, frame->at_ns) || frame->k < 0 ||
	    frame->k > INT64_MAX / rule->period_ns)
		return false;
	if (rule->interval_ns)
		for (k = frame->at_ns / rule->interval_ns; k > 0 && planned_slot(rule, k) > slot;)
			k--;
	*error = slot - planned_slot(rule, k);
	return true;
}

/* The rule that the frame obeys, or else one that it breaks; NULL for an unknown address. */
static const struct rule *rule_for(const struct frame *frame)
{
	const struct rule *found = NULL;
	int64_t error;

	for (const struct rule *rule = rules; rule < rules + rule_count; rule++) {
		if (strcasecmp(rule->mac, frame->mac) != 0 || rule->vlan != frame->vlan)
			continue;
		if (slot_error(rule, frame, &error) && error == 0)
			return rule;
		if (!found || within(rule->span, frame->at_ns))
			found = rule;
	}
	return found;
}

static json_t *json_time(int64_t ns)
{
	return json_sprintf("%" PRId64, ns);
}

static void weigh(const struct rule *rule, const struct frame *frame)
{
	int64_t slot = frame->at_ns / rule->slot_ns;
	int64_t before = slot == wire.slot ? wire.bytes : 0;

	wire.slot = slot;
	wire.bytes = before + frame->bytes + rule->overhead;
	wire.slots_over += before <= rule->capacity && wire.bytes > rule->capacity;
	if (wire.bytes > wire.fullest) {
		wire.fullest = wire.bytes;
		wire.capacity = rule->capacity;
	}
}

static void count_slot(struct stream_counts *counts, const struct rule *rule,
		       const struct frame *frame)
{
	int64_t error = 0, position_ns = frame->at_ns % rule->slot_ns;
	bool has_slot = slot_error(rule, frame, &error);

	if (frame->at_ns / rule->slot_ns != counts->last_slot)
		counts->frames_in_last_slot = 0;
	counts->last_slot = frame->at_ns / rule->slot_ns;
	if (rule->interval_ns && ++counts->frames_in_last_slot > rule->interval_frames)
		has_slot = false;
	if (has_slot && error == 0) {
		int64_t release_ns = frame->k * rule->period_ns + rule->phase_ns;

		if (rule->interval_ns && frame->handed_over_ns)
			release_ns = frame->handed_over_ns;
		if (!counts->in_slot++ || position_ns < counts->earliest_ns)
			counts->earliest_ns = position_ns;
		counts->latest_ns = larger(counts->latest_ns, position_ns);
		counts->max_latency_ns = larger(counts->max_latency_ns, frame->at_ns - release_ns);
	} else if (json_array_size(counts->wrong) < MAX_WRONG_LISTED) {
		json_array_append_new(counts->wrong,
				      json_pack("{so so so sI}", "at_ns", json_time(frame->at_ns),
						"k", json_time(frame->k), "slots_late",
						has_slot ? json_integer(error) : json_null(),
						"into_slot_ns", (json_int_t)position_ns));
	}
}

static void count_frame(const struct rule *rule, const struct frame *frame)
{
	struct stream_counts *counts = &all_counts[rule->counts];

	/* k starts afresh when the clock is set back, or the period changes. */
	if (frame->at_ns < counts->last_ns - rule->slot_ns || rule->period_ns != counts->period_ns)
		counts->run++;
	if (counts->seen)
		counts->longest_gap_ns =
			larger(counts->longest_gap_ns, frame->at_ns - counts->last_ns);
	else
		counts->first_ns = frame->at_ns;
	counts->last_ns = frame->at_ns;
	counts->period_ns = rule->period_ns;
	counts->sightings = grow(counts->sightings, (size_t)counts->seen, sizeof(struct sighting));
	counts->sightings[counts->seen++] =
		(struct sighting){ counts->run, frame->k, rule->frames };
	count_slot(counts, rule, frame);
	weigh(rule, frame);
}

static void judge_frame(const struct frame *frame)
{
	const struct rule *rule = rule_for(frame);

	if (!within(options.window, frame->at_ns))
		return;
	for (size_t i = 0; i < options.excepted_count; i++) {
		if (within(options.excepted[i], frame->at_ns))
			return;
		if (rule && all_counts[rule->counts].last_ns < options.excepted[i].until_ns &&
		    frame->at_ns >= options.excepted[i].until_ns)
			all_counts[rule->counts].run++;
	}
	if (rule)
		count_frame(rule, frame);
	else
		wire.unknown++;
}

static int64_t big_endian(const uint8_t *bytes)
{
	uint64_t number = 0;

	for (int i = 0; i < 8; i++)
		number = number << 8 | bytes[i];
	return (int64_t)number;
}

/* Every frame of a stream has a VLAN tag. Its size counts the checksum, which captures lack. */
static bool decode(const uint8_t *data, uint32_t captured, uint32_t length, struct frame *frame)
{
	if (captured < 26 || data[12] != 0x81 || data[13] != 0)
		return false;
	snprintf(frame->mac, MAC_TEXT, "%02x:%02x:%02x:%02x:%02x:%02x", data[0], data[1], data[2],
		 data[3], data[4], data[5]);
	frame->k = big_endian(data + 18);
	frame->handed_over_ns = captured < 34 ? 0 : big_endian(data + 26);
	frame->vlan = (data[14] << 8 | data[15]) & 0xfff;
	frame->bytes = larger((int64_t)length + 4, 64);
	return true;
}

static void read_capture(const char *path)
{
	static uint8_t data[262144];
	uint32_t header[6];
	struct {
		uint32_t seconds, ns, captured, length;
	} record;
	FILE *file = fopen(path, "rb");

	if (!file)
		err(2, "%s", path);
	if (fread(header, sizeof(header), 1, file) != 1 || header[0] != 0xa1b23c4d ||
	    header[5] != 1)
		errx(2, "%s: not an Ethernet pcap file with nanosecond times", path);
	while (fread(&record, sizeof(record), 1, file) == 1) {
		struct frame frame = { .at_ns = record.seconds * SECOND + record.ns +
						options.tai_offset_ns };

		if (record.captured > sizeof(data) ||
		    fread(data, 1, record.captured, file) != record.captured)
			errx(2, "%s: cut short", path);
		if (decode(data, record.captured, record.length, &frame))
			judge_frame(&frame);
	}
	fclose(file);
}

static int by_run_and_k(const void *left, const void *right)
{
	const struct sighting *a = left, *b = right;

	if (a->run != b->run)
		return a->run < b->run ? -1 : 1;
	return (a->k > b->k) - (a->k < b->k);
}

/* A capture may begin or end inside a period, so a run's first and last may be short. */
static void count_losses(struct stream_counts *counts)
{
	struct sighting *all = counts->sightings;

	if (counts->seen)
		qsort(all, (size_t)counts->seen, sizeof(*all), by_run_and_k);
	for (int64_t i = 0, next; i < counts->seen; i = next) {
		for (next = i; next < counts->seen && !by_run_and_k(&all[i], &all[next]);)
			next++;
		counts->duplicated += larger(next - i - all[i].frames, 0);
		if (next == counts->seen || all[next].run != all[i].run)
			continue;
		counts->lost += (all[next].k - all[i].k - 1) * all[i].frames;
		if (i > 0 && all[i - 1].run == all[i].run)
			counts->lost += larger(all[i].frames - (next - i), 0);
	}
}

static bool is_sound(const struct stream_counts *counts)
{
	if (counts->in_slot != counts->seen || counts->duplicated)
		return false;
	if (!counts->expected || options.allow_loss)
		return true;
	return counts->seen && !counts->lost &&
	       (!options.periods || counts->seen == options.periods * counts->sightings[0].frames);
}

static void put(json_t *object, const char *key, int64_t value)
{
	json_object_set_new(object, key, json_integer(value));
}

static json_t *report_stream(const struct stream_counts *counts)
{
	json_t *out = json_pack("{sb}", "ok", is_sound(counts));

	put(out, "send_slot", counts->send_slot);
	put(out, "depth", counts->depth);
	put(out, "seen", counts->seen);
	put(out, "in_slot", counts->in_slot);
	put(out, "wrong", counts->seen - counts->in_slot);
	put(out, "lost", counts->lost);
	put(out, "duplicated", counts->duplicated);
	json_object_set_new(out, "first_ns",
			    counts->seen ? json_time(counts->first_ns) : json_null());
	json_object_set_new(out, "last_ns",
			    counts->seen ? json_time(counts->last_ns) : json_null());
	put(out, "longest_gap_ns", counts->longest_gap_ns);
	put(out, "max_latency_ns", counts->max_latency_ns);
	put(out, "earliest_in_slot_ns", counts->earliest_ns);
	put(out, "latest_in_slot_ns", counts->latest_ns);
	json_object_set(out, "wrong_frames", counts->wrong);
	return out;
}

static bool report(void)
{
	json_t *out = json_pack("{sn ss}", "ok", "link", options.link), *streams = json_object();
	struct stream_counts sum = { 0 };
	bool ok = !wire.slots_over;

	for (struct stream_counts *counts = all_counts; counts < all_counts + stream_count;
	     counts++) {
		if (counts->depth < 0 && !counts->seen && !counts->expected)
			continue;
		count_losses(counts);
		ok &= is_sound(counts);
		sum.seen += counts->seen;
		sum.in_slot += counts->in_slot;
		sum.lost += counts->lost;
		sum.duplicated += counts->duplicated;
		json_object_set_new(streams, counts->name, report_stream(counts));
	}
	ok &= sum.seen > 0;
	json_object_set_new(out, "ok", json_boolean(ok));
	put(out, "seen", sum.seen);
	put(out, "in_slot", sum.in_slot);
	put(out, "wrong", sum.seen - sum.in_slot);
	put(out, "lost", sum.lost);
	put(out, "duplicated", sum.duplicated);
	put(out, "unknown", wire.unknown);
	put(out, "fullest_slot", wire.fullest);
	put(out, "capacity", wire.capacity);
	put(out, "slots_over_capacity", wire.slots_over);
	json_object_set_new(out, "streams", streams);
	json_dumpf(out, stdout, JSON_INDENT(1));
	putchar('\n');
	json_decref(out);
	return ok;
}

static void take_option(int option, const char *value)
{
	switch (option) {
	case 'l':
		options.link = value;
		break;
	case 'p':
		options.plans[options.plan_count++] = value;
		break;
	case 't':
		options.tai_offset_ns = parse_number(value, '\0', 0) * SECOND;
		break;
	case 'w':
		options.window = parse_span(value);
		break;
	case 'e':
		options.excepted[options.excepted_count++] = parse_span(value);
		break;
	case 's':
		options.streams[options.stream_count++] = value;
		break;
	case 'n':
		options.periods = parse_number(value, '\0', 0);
		break;
	case 'a':
		options.allow_loss = true;
		break;
	default:
		fputs(usage, option == 'h' ? stdout : stderr);
		exit(option == 'h' ? 0 : 2);
	}
	if (options.plan_count == MAX_REPEATS || options.stream_count == MAX_REPEATS ||
	    options.excepted_count == MAX_REPEATS)
		errx(2, "an option may be given at most %d times", MAX_REPEATS - 1);
}

int main(int argc, char **argv)
{
	static const struct option known[] = {
		{ "link", required_argument, NULL, 'l' },
		{ "plan", required_argument, NULL, 'p' },
		{ "tai-offset", required_argument, NULL, 't' },
		{ "window", required_argument, NULL, 'w' },
		{ "except", required_argument, NULL, 'e' },
		{ "stream", required_argument, NULL, 's' },
		{ "periods", required_argument, NULL, 'n' },
		{ "allow-loss", no_argument, NULL, 'a' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};

	for (int option; (option = getopt_long(argc, argv, "", known, NULL)) != -1;)
		take_option(option, optarg);
	if (!options.link || !options.plan_count || optind != argc - 1)
		take_option('?', NULL);
	documents = json_array();
	for (size_t i = 0; i < options.plan_count; i++)
		read_plan(options.plans[i]);
	for (size_t i = 0; i < options.stream_count; i++) {
		size_t named = counts_named(options.streams[i]);

		all_counts[named].expected = true;
	}
	read_capture(argv[optind]);

	bool ok = report();

	json_decref(documents);
	return !ok;
}
