#include "core/format/reader.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/format/nearest.h"

#define QUOTED_BYTES 60

struct quote {
	char text[QUOTED_BYTES + 8];
};

void reader_error(struct reader *reader, const struct value *at, const char *format, ...)
{
	struct text message = { 0 };
	va_list arguments;

	if (reader->stream)
		text_printf(&message, "stream \"%s\": ", reader->stream);
	va_start(arguments, format);
	text_vprintf(&message, format, arguments);
	va_end(arguments);
	source_error(reader->diag, reader->document->name, value_position(at), "%s",
		     text_string(&message));
	text_release(&message);
	if (!reader->error)
		reader->error = -EINVAL;
}

/* A text in quotes, cut between characters if it is long; or what else the value is. */
static struct quote describe(const struct reader *reader, const struct value *value)
{
	const char *text = reader_text(reader, value);
	int length = (int)strnlen(text, QUOTED_BYTES);
	struct quote quote;

	while (length && (text[length] & 0xc0) == 0x80)
		length--;
	if (value->kind == VALUE_LIST)
		snprintf(quote.text, sizeof(quote.text), "a list of %u", value->size);
	else if (!length)
		snprintf(quote.text, sizeof(quote.text),
			 value->kind == VALUE_MAP ? "a map" : "nothing");
	else
		snprintf(quote.text, sizeof(quote.text), "\"%.*s%s\"", length, text,
			 text[length] ? "..." : "");
	return quote;
}

void reader_expected(struct reader *reader, const struct value *found, const char *key,
		     const char *expected)
{
	reader_error(reader, found, "%s%sfound %s; expected %s", key ? key : "", key ? ": " : "",
		     describe(reader, found).text, expected);
}

bool reader_gave_up(const struct reader *reader)
{
	return reader->error == -ENOMEM ||
	       (reader->error && reader->diag->error_count > DIAG_MAX_ERRORS);
}

void *reader_got(struct reader *reader, void *memory)
{
	if (!memory)
		reader->error = -ENOMEM;
	return memory;
}

void *reader_alloc(struct reader *reader, size_t count, size_t size)
{
	return reader_got(reader, arena_alloc(reader->arena, count, size));
}

static int find_key(const struct key *keys, const char *text)
{
	for (int i = 0; keys[i].name; i++)
		if (keys[i].name[0] == (text[0] | 0x20) &&
		    (keys[i].name[1] | 0x20) == (text[1] | 0x20) && !strcasecmp(keys[i].name, text))
			return i;
	return -1;
}

static void unknown_key(struct reader *reader, const struct value *key, const struct key *keys)
{
	struct nearest nearest = { .word = reader_text(reader, key) };

	for (; keys->name; keys++)
		nearest_offer(&nearest, keys->name);
	if (nearest.word[0] >= '0' && nearest.word[0] <= '9')
		reader_error(reader, key,
			     "unknown key %s; between braces a comma ends a value, so write the "
			     "number before it with no comma",
			     describe(reader, key).text);
	else if (strchr(nearest.word, ':'))
		reader_error(reader, key, "unknown key %s; put a space after the colon",
			     describe(reader, key).text);
	else
		reader_error(reader, key, "unknown key %s; the nearest known key is \"%s\"",
			     describe(reader, key).text, nearest.best);
}

static bool may_pass(const struct reader *reader, enum other_keys others, const struct value *key,
		     const struct value *value)
{
	const char *name = reader_text(reader, key);

	if (others != OTHERS_HOLD_ANCHORS)
		return others == OTHERS_IGNORED;
	return !strncasecmp(name, "x-", 2) || (value->anchored && !value_is_scalar(value));
}

static void gather(struct reader *reader, const struct value *map, enum other_keys others,
		   struct fields *fields);

static void gather_merged(struct reader *reader, const struct value *merged, enum other_keys others,
			  struct fields *fields)
{
	struct items maps =
		merged->kind == VALUE_LIST ? items_of(merged) : (struct items){ merged, 1 };

	for (const struct value *map; (map = items_next(&maps));) {
		if (map->kind == VALUE_MAP)
			gather(reader, map, others, fields);
		else
			reader_expected(reader, map, "<<", "an alias of a map, such as *defaults");
	}
}

/* Fills the fields that are still empty: a map's own keys win, then those of earlier merges. */
static void gather(struct reader *reader, const struct value *map, enum other_keys others,
		   struct fields *fields)
{
	const struct value *seen[MAX_KEYS + 1] = { 0 }, *merged = NULL, *key, *value;
	struct items items = items_of(map);

	while (!reader_gave_up(reader) && (key = items_next(&items)) &&
	       (value = items_next(&items))) {
		const char *name = reader_text(reader, key);
		int index = !strcmp(name, "<<") ? MAX_KEYS : find_key(fields->keys, name);

		if (index < 0) {
			if (!may_pass(reader, others, key, value))
				unknown_key(reader, key, fields->keys);
			continue;
		}
		if (seen[index])
			reader_error(reader, key,
				     "\"%s\" is given twice, first on line %u; keep one", name,
				     seen[index]->line);
		seen[index] = key;
		if (index == MAX_KEYS)
			merged = value;
		else if (!fields->values[index])
			fields->values[index] = value;
	}
	if (merged)
		gather_merged(reader, merged, others, fields);
}

bool read_fields(struct reader *reader, const struct value *value, const char *what,
		 const struct key *keys, enum other_keys others, struct fields *fields)
{
	*fields = (struct fields){ .keys = keys };
	if (value->kind != VALUE_MAP) {
		reader_expected(reader, value, NULL, what);
		return false;
	}
	gather(reader, value, others, fields);
	for (int i = 0; keys[i].name; i++)
		if (fields->values[i] && fields->values[i]->kind == VALUE_NULL && !keys[i].required)
			fields->values[i] = NULL;
	return true;
}

bool require_fields(struct reader *reader, const struct value *map, const struct fields *fields)
{
	bool whole = true;

	for (int i = 0; fields->keys[i].name; i++) {
		if (fields->keys[i].required && !fields->values[i]) {
			reader_error(reader, map, "\"%s\" is missing", fields->keys[i].name);
			whole = false;
		}
	}
	return whole;
}

static void out_of_range(struct reader *reader, const struct value *value, const struct key *key,
			 int64_t number)
{
	const char *advice = "";
	char range[280];

	if (key->quantity == QUANTITY_BYTES && key->most == FRAME_MAX_BYTES)
		advice = number < key->least
				 ? " bytes, a whole frame from address to checksum"
				 : " bytes, a whole frame from address to checksum; give a larger "
				   "message as `payload` instead, with `asynchronous: true` if it "
				   "needs more than one slot or keeps its own time";
	snprintf(range, sizeof(range), "%s%s%s%s", quantity_format(key->quantity, key->least).text,
		 key->least < key->most ? " to " : "",
		 key->least < key->most ? quantity_format(key->quantity, key->most).text : "",
		 advice);
	reader_expected(reader, value, key->name, range);
}

int64_t read_number(struct reader *reader, const struct fields *fields, int index, int64_t fallback)
{
	const struct value *value = fields->values[index];
	const struct key *key = &fields->keys[index];
	const char *problem;
	int64_t number;

	if (!value)
		return fallback;
	problem = quantity_parse(key->quantity, reader_text(reader, value),
				 reader->points_may_group, &number);
	if (problem)
		reader_error(reader, value, "%s: %s %s", key->name, describe(reader, value).text,
			     problem);
	else if (number < key->least || number > key->most)
		out_of_range(reader, value, key, number);
	else
		return number;
	return fallback;
}

bool read_flag(struct reader *reader, const struct fields *fields, int index)
{
	const struct value *value = fields->values[index];
	bool flag = false;

	if (value && !flag_parse(reader_text(reader, value), &flag))
		reader_expected(reader, value, fields->keys[index].name, "true or false");
	return flag;
}

bool read_mac(struct reader *reader, const struct fields *fields, int index, uint8_t mac[6])
{
	const struct value *value = fields->values[index];

	if (!value)
		return false;
	if (mac_parse(reader_text(reader, value), mac))
		return true;
	reader_expected(reader, value, fields->keys[index].name,
			"an address such as 03:00:00:00:00:01");
	return false;
}

struct items read_list(struct reader *reader, const struct fields *fields, int index)
{
	const struct value *value = fields->values[index];

	if (!value || value->kind == VALUE_LIST || value->kind == VALUE_NULL)
		return items_of(value);
	reader_expected(reader, value, fields->keys[index].name, "a list");
	return items_of(NULL);
}

const char *read_name(struct reader *reader, const struct value *at, const char *key,
		      const char *text, size_t length)
{
	char name[NAME_MAX_BYTES + 1];

	if (!name_from_text(name, text, length)) {
		reader_expected(reader, at, key,
				"a name of 1 to 127 bytes, with no control characters");
		return NULL;
	}
	return reader_got(reader, arena_strdup(reader->arena, name));
}

const char *read_name_value(struct reader *reader, const struct value *value, const char *key)
{
	if (!value)
		return NULL;
	return read_name(reader, value, key, reader_text(reader, value),
			 value_is_scalar(value) ? value->size : 0);
}
