/*
 * Takes typed values out of a document. A mistake is reported with its place and remembered,
 * and reading goes on, so that one run finds them all.
 */
#ifndef CORE_FORMAT_READER_H
#define CORE_FORMAT_READER_H

#include "core/base/arena.h"
#include "core/format/document.h"
#include "core/format/name.h"
#include "core/format/quantity.h"

#define MAX_KEYS 24

struct reader {
	const struct document *document;
	struct diag *diag;
	struct arena *arena;   /* for what is read */
	const char *stream;    /* the name of the stream being read, for messages; or NULL */
	bool points_may_group; /* see quantity_parse() */
	int error;	       /* 0, -EINVAL or -ENOMEM */
};

void reader_error(struct reader *reader, const struct value *at, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* "key: found X; expected Y" */
void reader_expected(struct reader *reader, const struct value *found, const char *key,
		     const char *expected);

/* True once more reading is of no use. */
bool reader_gave_up(const struct reader *reader);

/* These note it in the reader when memory runs out. */
void *reader_alloc(struct reader *reader, size_t count, size_t size);
void *reader_got(struct reader *reader, void *memory);

static inline const char *reader_text(const struct reader *reader, const struct value *value)
{
	return value_text(reader->document, value);
}

static inline int order_of(int64_t a, int64_t b)
{
	return (a > b) - (a < b);
}

struct key {
	const char *name; /* NULL ends a table */
	bool required;
	/* For read_number(). */
	enum quantity quantity;
	int64_t least, most;
};

enum other_keys {
	OTHERS_REFUSED,
	OTHERS_HOLD_ANCHORS, /* a home for templates: "x-...", or a map or list with an anchor */
	OTHERS_IGNORED,
};

/* A map's values, in the order of a table of keys. NULL for a key that is absent or empty. */
struct fields {
	const struct key *keys;
	const struct value *values[MAX_KEYS];
};

/* Follows << merges, and ignores the case of keys. False if value is not a map. */
bool read_fields(struct reader *reader, const struct value *value, const char *what,
		 const struct key *keys, enum other_keys others, struct fields *fields);
/* Reports each required key that map lacks. False if there is one. */
bool require_fields(struct reader *reader, const struct value *map, const struct fields *fields);

/* These give the fallback, or false, for a field that is absent or wrong. */
int64_t read_number(struct reader *reader, const struct fields *fields, int index,
		    int64_t fallback);
bool read_flag(struct reader *reader, const struct fields *fields, int index);
bool read_mac(struct reader *reader, const struct fields *fields, int index, uint8_t mac[6]);
struct items read_list(struct reader *reader, const struct fields *fields, int index);

/* The name that the text spells, or NULL if it can be none. */
const char *read_name(struct reader *reader, const struct value *at, const char *key,
		      const char *text, size_t length);
/* Likewise of a whole value, which may be NULL. */
const char *read_name_value(struct reader *reader, const struct value *value, const char *key);

#endif
