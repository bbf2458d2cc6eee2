#include "core/format/stream_table.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/base/arith.h"
#include "core/format/builder.h"
#include "core/format/csv.h"
#include "core/format/nearest.h"
#include "core/format/network_file.h"
#include "core/format/stream_reader.h"

/* Of a header row; one word could be a title. */
#define LEAST_KNOWN_COLUMNS 2
/* Shorter names are one letter away from ordinary words. */
#define LEAST_TELLING_NAME 6

struct column {
	const struct key *key; /* NULL for one that is ignored */
	char unit[16];
};

struct table {
	struct csv csv;
	struct column columns[CSV_MAX_COLUMNS];
	size_t column_count;
	size_t header_width;
	bool some_row_fits;	  /* it is no wider than the header */
	struct position split_at; /* the first number that a comma may have cut in two */
	int passes;
	bool decimal_commas, decimal_points; /* seen where they cannot mark thousands */
	bool payload_noted;
	struct diag *diag;
	bool faulty; /* a row was passed over */
};

static bool is_number(const struct key *key)
{
	return key->most != 0;
}

static bool is_unit(const struct key *key, const char *unit)
{
	char sample[32];
	int64_t value;

	snprintf(sample, sizeof(sample), "1 %s", unit);
	return !quantity_parse(key->quantity, sample, false, &value);
}

/*
 * "Period", "Period [ms]", "period (ms)", "period_ms", "Period in ms". What follows the key in
 * brackets is taken for its unit; without brackets it must be one: "Size class" is another column.
 */
static bool match_heading(const char *heading, const struct key *key, struct column *column)
{
	size_t length = strlen(key->name);
	const char *rest = heading + length;
	bool bracketed;

	if (strncasecmp(heading, key->name, length) != 0 || isalnum((unsigned char)*rest))
		return false;
	while (*rest && (strchr(" \t\r\n_-/,:*", *rest) || !strncmp(rest, "\u00a0", 2)))
		rest += *rest & 0x80 ? 2 : 1;
	bracketed = *rest == '[' || *rest == '(';
	rest += bracketed;
	if (!strncasecmp(rest, "in ", 3))
		rest += 3;
	length = trim(&rest, strcspn(rest, "])"));
	snprintf(column->unit, sizeof(column->unit), "%.*s", (int)min64((int64_t)length, 15), rest);
	if (length && !bracketed && !(is_number(key) && is_unit(key, column->unit)))
		return false;
	/* "Frames [per period]" and "VLAN (id)" are remarks. */
	if (!is_number(key) || key->quantity == QUANTITY_COUNT)
		column->unit[0] = '\0';
	column->key = key;
	return true;
}

static struct column read_heading(const char *heading)
{
	struct column column;

	heading += strspn(heading, "# ");
	if (!strcasecmp(heading, "listener") || !strcasecmp(heading, "listener(s)"))
		heading = "listeners";
	for (const struct key *key = stream_keys; key->name; key++)
		if (match_heading(heading, key, &column))
			return column;
	return (struct column){ 0 };
}

static int judge_header(const struct csv *csv, void *context)
{
	int known = 0;

	(void)context;
	for (size_t i = 0; i < csv->count; i++)
		known += read_heading(csv->cells[i].text).key != NULL;
	return known >= LEAST_KNOWN_COLUMNS ? known : 0;
}

#define fault(table, at, ...)    \
	((table)->faulty = true, \
	 source_error((table)->diag, (table)->csv.source->name, at, __VA_ARGS__))

static size_t find_column(const struct table *table, const struct key *key)
{
	size_t i = 0;

	while (i < table->column_count && table->columns[i].key != key)
		i++;
	return i;
}

static size_t find_named_column(const struct table *table, const char *name)
{
	size_t i = 0;

	while (i < table->column_count &&
	       (!table->columns[i].key || strcmp(table->columns[i].key->name, name) != 0))
		i++;
	return i;
}

static bool has_column(const struct table *table, const char *name)
{
	return find_named_column(table, name) < table->column_count;
}

/* Tables have columns of these names, or nearly, that are only remarks. */
static bool may_be_remark(const char *name)
{
	return !strcmp(name, "payload") || !strcmp(name, "backlog") ||
	       !strcmp(name, "asynchronous");
}

/* Beside a size a payload is a remark, and so is a backlog where nothing is asynchronous. */
static bool is_remark(const struct table *table, const struct column *column)
{
	if (!strcmp(column->key->name, "payload"))
		return has_column(table, "size") &&
		       (&table->columns[find_column(table, column->key)] < column ||
			(*column->unit && !is_unit(column->key, column->unit)));
	return !strcmp(column->key->name, "backlog") && !has_column(table, "asynchronous");
}

/* A misspelt "deadline" would otherwise be lost among the remarks, and its limit with it. */
static void name_ignored(struct table *table, const struct csv_cell *cell, struct text *ignored)
{
	size_t length = strcspn(cell->text, " [(");
	const char *rest = cell->text + length + strspn(cell->text + length, " ");
	char word[32];
	struct nearest nearest = { .word = word };
	bool is_near;

	snprintf(word, sizeof(word), "%.*s", (int)min64((int64_t)length, 31), cell->text);
	for (const struct key *key = stream_keys; key->name; key++)
		if (find_column(table, key) == table->column_count)
			nearest_offer(&nearest, key->name);
	is_near = nearest.best && nearest.distance <= (strlen(nearest.best) - 1) / 3;
	if (is_near && nearest.distance == 1 && strlen(nearest.best) >= LEAST_TELLING_NAME &&
	    strchr("[(", *rest) && !may_be_remark(nearest.best)) {
		fault(table, cell->at,
		      "column \"%.60s\" is not known; did you mean %s? If not, give it another "
		      "name",
		      cell->text, nearest.best);
		return;
	}
	text_printf(ignored, "%s\"%.60s\"", ignored->length ? ", " : "", cell->text);
	if (is_near)
		text_printf(ignored, " (did you mean %s?)", nearest.best);
}

static void note_ignored(struct table *table)
{
	struct text ignored = { 0 };

	for (size_t i = 0; i < table->column_count; i++)
		if (!table->columns[i].key && *table->csv.cells[i].text)
			name_ignored(table, &table->csv.cells[i], &ignored);
	if (ignored.length)
		diag_note(table->diag, "%s: columns that are not used: %s", table->csv.source->name,
			  ignored.data);
	text_release(&ignored);
}

static int read_header(struct table *table)
{
	const struct csv_cell *cells = table->csv.cells;

	table->column_count = table->csv.count;
	table->header_width = table->csv.width;
	memset(table->columns, 0, sizeof(table->columns));
	for (size_t i = 0; i < table->column_count; i++)
		table->columns[i] = read_heading(cells[i].text);
	for (size_t i = 0; i < table->column_count; i++) {
		struct column *column = &table->columns[i];

		if (column->key && is_remark(table, column))
			*column = (struct column){ 0 };
		if (column->key && find_column(table, column->key) < i)
			fault(table, cells[i].at, "two columns give \"%s\"; keep one",
			      column->key->name);
		else if (column->key && *column->unit && !is_unit(column->key, column->unit))
			fault(table, cells[i].at, "column \"%.60s\": unknown unit; expected %s",
			      cells[i].text,
			      column->key->quantity == QUANTITY_BYTES ? "bytes"
			      : column->key->quantity == QUANTITY_PERIOD
				      ? "ns, us, ms, s, Hz or kHz"
				      : "ns, us, ms or s");
	}
	for (const struct key *key = stream_keys; key->name; key++)
		if (key->required && find_column(table, key) == table->column_count)
			fault(table, cells[0].at, "the header has no column \"%s\"", key->name);
	if (!has_column(table, "size") && !has_column(table, "payload"))
		fault(table, cells[0].at, "the header has no column \"size\", nor \"payload\"");
	if (!table->passes++)
		note_ignored(table);
	return table->faulty ? -EINVAL : 0;
}

static void watch_decimals(struct table *table, const char *number)
{
	const char *mark = number + strspn(number, "0123456789");
	size_t decimals = *mark ? strspn(mark + 1, "0123456789") : 0;

	if (decimals && (decimals != 3 || *number == '0')) {
		table->decimal_commas |= *mark == ',';
		table->decimal_points |= *mark == '.';
	}
}

static bool row_gives_size(const struct table *table)
{
	size_t size = find_named_column(table, "size");

	return size < table->csv.count && *table->csv.cells[size].text &&
	       strcmp(table->csv.cells[size].text, "-") != 0;
}

static int add_cell(struct table *table, struct builder *builder, const struct column *column,
		    const struct csv_cell *cell)
{
	const char *key = column->key->name, *text = cell->text;
	size_t length = strlen(text);
	char with_unit[80];
	int error;

	if (!length || (!column->key->required && !strcmp(text, "-")))
		return 0;
	if (!strcmp(key, "payload") && row_gives_size(table)) {
		if (!table->payload_noted)
			diag_note(table->diag, "%s: payload is not used in rows that give a size",
				  table->csv.source->name);
		table->payload_noted = true;
		return 0;
	}
	if (is_number(column->key))
		watch_decimals(table, text);
	if (*column->unit && isdigit((unsigned char)text[length - 1]) && length < 60) {
		length =
			(size_t)snprintf(with_unit, sizeof(with_unit), "%s %s", text, column->unit);
		text = with_unit;
	}
	error = builder_scalar(builder, cell->at, VALUE_TEXT, key, strlen(key), NULL);
	return error ? error : builder_scalar(builder, cell->at, VALUE_TEXT, text, length, NULL);
}

/* A remark, a row with nothing in our columns, or the header again after a page break. */
static bool holds_no_stream(const struct table *table)
{
	const struct csv *csv = &table->csv;
	size_t used = 0, headings = 0;

	if (csv->count == 1 && csv->cells[0].text[0] == '#')
		return true;
	for (size_t i = 0; i < csv->count && i < table->column_count; i++) {
		const struct key *key = table->columns[i].key;
		struct column again;

		used += key && *csv->cells[i].text;
		headings += key && match_heading(csv->cells[i].text, key, &again) &&
			    !strcmp(again.unit, table->columns[i].unit);
	}
	return !used || (headings == used && used >= LEAST_KNOWN_COLUMNS);
}

/* In "1,5," a decimal comma pushes an empty cell off the end, and leaves two good numbers. */
static void watch_width(struct table *table)
{
	const struct csv *csv = &table->csv;

	table->some_row_fits |= csv->width <= table->header_width;
	if (csv->delimiter != ',' || csv->width <= table->header_width)
		return;
	for (size_t i = 0; i + 1 < csv->count && !table->split_at.line; i++) {
		const char *text = csv->cells[i].text;

		if (*table->columns[i].unit && table->columns[i].key->quantity != QUANTITY_BYTES &&
		    *text && !text[strspn(text, "0123456789")] &&
		    isdigit((unsigned char)*csv->cells[i + 1].text))
			table->split_at = csv->cells[i].at;
	}
}

static int add_row(struct table *table, struct builder *builder)
{
	const struct csv *csv = &table->csv;
	int error;

	if (holds_no_stream(table))
		return 0;
	/* A cell has been split, so those after it are in the wrong columns. */
	if (csv->count > table->column_count) {
		fault(table, csv->cells[csv->count - 1].at,
		      "found %zu cells under %zu headings; put a cell that holds '%c' in quotes, "
		      "or give "
		      "this column a heading",
		      csv->count, table->column_count,
		      csv->delimiter == '\t' ? ' ' : csv->delimiter);
		return table->diag->error_count > DIAG_MAX_ERRORS ? -EINVAL : 0;
	}
	watch_width(table);
	error = builder_open(builder, csv->cells[0].at, VALUE_MAP, NULL);
	for (size_t i = 0; !error && i < csv->count; i++)
		if (table->columns[i].key)
			error = add_cell(table, builder, &table->columns[i], &csv->cells[i]);
	return error ? error : builder_close(builder);
}

/* The unit that a cell holds, in brackets or not, if the column is in want of one. */
static bool read_unit(const char *text, struct column *column)
{
	char heading[64];

	if (!is_number(column->key) || column->key->quantity == QUANTITY_COUNT || *column->unit)
		return false;
	snprintf(heading, sizeof(heading), "%s %.30s", column->key->name, text);
	return match_heading(heading, column->key, column) && is_unit(column->key, column->unit) &&
	       !isdigit((unsigned char)*text);
}

/* Units may have a row of their own, under the header. */
static bool take_units_row(struct table *table)
{
	struct column columns[CSV_MAX_COLUMNS];

	memcpy(columns, table->columns, sizeof(columns));
	for (size_t i = 0; i < table->csv.count; i++) {
		const char *text = table->csv.cells[i].text;

		if (columns[i].key && *text && !read_unit(text, &columns[i]))
			return false;
	}
	memcpy(table->columns, columns, sizeof(columns));
	return true;
}

static int add_rows(struct table *table, struct builder *builder)
{
	int error = builder_open(builder, table->csv.cells[0].at, VALUE_LIST, NULL);

	for (bool first = true; !error && (error = csv_next_row(&table->csv, table->diag)) > 0;
	     first = false)
		error = first && take_units_row(table) ? 0 : add_row(table, builder);
	if (!error && table->split_at.line && table->some_row_fits)
		fault(table, table->split_at,
		      "this row has more commas than the others; put a number with a decimal comma "
		      "in quotes, or remove the commas at the end");
	return error ? error : builder_close(builder);
}

static int parse_table(const struct source *source, struct builder *builder, void *context,
		       struct diag *diag)
{
	struct table *table = context;
	int error = csv_open(&table->csv, source, judge_header, NULL);

	if (!error)
		error = source_error(diag, source->name, (struct position){ 1, 1 },
				     "found no header; expected a row with name, talker, "
				     "listeners, size and period");
	if (error > 0)
		error = table->faulty ? -EINVAL : read_header(table);
	if (!error)
		error = add_rows(table, builder);
	csv_release(&table->csv);
	return error;
}

int stream_table_read(const struct source *source, struct document *document,
		      bool *points_may_group, struct diag *diag)
{
	static const struct syntax csv = { parse_table, NETWORK_FILE_MAX_BYTES, 12000000 };
	struct table table = { .diag = diag };
	int error = document_build(source, &csv, &table, document, diag);

	if (!error && !table.faulty && !document->values->size)
		diag_note(diag, "%s lists no streams", source->name);
	/* Spreadsheets write semicolons where the comma is the decimal sign. */
	*points_may_group =
		table.decimal_commas || (table.csv.delimiter == ';' && !table.decimal_points);
	return error ? error : table.faulty;
}
