#include "core/format/quantity.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/base/arith.h"

#define MAX_DIGITS 40
#define MAX_EXPONENT 99

/* A unit is factor * 10^exponent of the base unit. Case does not count. */
struct unit {
	const char *name;
	int exponent;
	int factor;
};

/* In each table, the units that we write come first, largest first, down to the base unit. */
static const struct unit no_units[] = { { "", 0, 1 }, { 0 } };

static const struct unit byte_units[] = {
	{ "", 0, 1 },	    { "B", 0, 1 },	   { "byte", 0, 1 },
	{ "bytes", 0, 1 },  { "octets", 0, 1 },	   { "kB", 3, 1 },
	{ "KiB", 0, 1024 }, { "MiB", 0, 1048576 }, { 0 },
};

/* The micro sign, the Greek mu, and the capital that both become in upper case. */
static const struct unit duration_units[] = {
	{ "s", 9, 1 },
	{ "ms", 6, 1 },
	{ "us", 3, 1 },
	{ "ns", 0, 1 },
	{ "\u00b5s", 3, 1 },
	{ "\u03bcs", 3, 1 },
	{ "\u039cs", 3, 1 },
	{ "sec", 9, 1 },
	{ "msec", 6, 1 },
	{ "usec", 3, 1 },
	{ "nsec", 0, 1 },
	{ "\u00b5sec", 3, 1 },
	{ 0 },
};

/* The base unit is the nanohertz. */
static const struct unit rate_units[] = { { "Hz", 9, 1 }, { "kHz", 12, 1 }, { 0 } };

static const struct unit speed_units[] = {
	{ "G", 9, 1 },	    { "M", 6, 1 },	{ "bit/s", 0, 1 },
	{ "k", 3, 1 },	    { "Gbit/s", 9, 1 }, { "Mbit/s", 6, 1 },
	{ "kbit/s", 3, 1 }, { "Gbit", 9, 1 },	{ "Mbit", 6, 1 },
	{ "kbit", 3, 1 },   { "Gbps", 9, 1 },	{ "Mbps", 6, 1 },
	{ "kbps", 3, 1 },   { "bps", 0, 1 },	{ "Gb/s", 9, 1 },
	{ "Mb/s", 6, 1 },   { "kb/s", 3, 1 },	{ "Gb", 9, 1 },
	{ "Mb", 6, 1 },	    { "GbE", 9, 1 },	{ 0 },
};

static const struct unit share_units[] = { { "%", 4, 1 }, { 0 } };

static const struct kind {
	const struct unit *units;
	const char *malformed, *bare, *fraction;
} kinds[] = {
	[QUANTITY_COUNT] = { no_units, "is not a number; expected a whole number such as 4", NULL,
			     "is not a whole number" },
	[QUANTITY_BYTES] = { byte_units, "is not a size; expected bytes, such as 128", NULL,
			     "is not a whole number of bytes" },
	[QUANTITY_DURATION] = { duration_units,
				"is not a duration; expected a number with ns, us, ms or s",
				"is ambiguous without a unit; add ns, us, ms or s",
				"is not a whole number of nanoseconds" },
	[QUANTITY_PERIOD] = { duration_units,
			      "is not a duration or a rate; expected a number with ns, us, ms, s, "
			      "Hz or kHz",
			      "is ambiguous without a unit; add ns, us, ms or s",
			      "is not a whole number of nanoseconds" },
	[QUANTITY_SPEED] = { speed_units,
			     "is not a speed; expected bits a second, such as 100M or 1G",
			     "is ambiguous without a unit; add M or G",
			     "is not a whole number of bits a second" },
	[QUANTITY_SHARE] = { share_units, "is not a share; expected a percentage such as 80%",
			     "is ambiguous without a unit; write a percentage such as 80%",
			     "has more than four decimals" },
};

/* digits * 10^exponent, as it was written. */
struct number {
	char digits[MAX_DIGITS];
	int digit_count, exponent;
	struct mark {
		char sign; /* a point, a comma, or a space for any other way to group digits */
		int position;
	} marks[MAX_DIGITS];
	int mark_count;
};

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

/* The length of a space at text, no-break and thin ones included. */
static size_t space_length(const char *text)
{
	if (*text == ' ' || *text == '\t')
		return 1;
	if (!(*text & 0x80))
		return 0;
	if (!strncmp(text, "\u00a0", 2))
		return 2;
	return !strncmp(text, "\u202f", 3) || !strncmp(text, "\u2009", 3) ? 3 : 0;
}

static const char *skip_spaces(const char *text)
{
	while (space_length(text))
		text += space_length(text);
	return text;
}

static size_t mark_length(const char *text)
{
	if (*text == '.' || *text == ',' || *text == '_' || *text == '\'')
		return 1;
	return *text & 0x80 && !strncmp(text, "\u2019", 3) ? 3 : space_length(text);
}

/* Returns what follows the number, or NULL. */
static const char *scan_number(const char *text, struct number *number)
{
	number->digit_count = number->mark_count = number->exponent = 0;
	for (size_t length;; text += length) {
		length = is_digit(*text) ? 1 : mark_length(text);
		if (!length || (!is_digit(*text) && !is_digit(text[length])))
			break;
		if (number->digit_count == MAX_DIGITS)
			return NULL;
		if (is_digit(*text))
			number->digits[number->digit_count++] = *text;
		else
			number->marks[number->mark_count++] =
				(struct mark){ (char)(*text == '.' || *text == ',' ? *text : ' '),
					       number->digit_count };
	}
	if ((*text == 'e' || *text == 'E') &&
	    is_digit(text[1 + (text[1] == '+' || text[1] == '-')])) {
		char *end;

		number->exponent =
			(int)max64(-MAX_EXPONENT, min64(MAX_EXPONENT, strtol(text + 1, &end, 10)));
		text = end;
	}
	return number->digit_count ? text : NULL;
}

/* Whether the first `count` marks are all alike and cut the digits before `end` into threes. */
static bool marks_group(const struct number *number, int count, int end)
{
	for (int i = 0; i < count; i++)
		if (number->marks[i].sign != number->marks[0].sign ||
		    number->marks[i].position != end - 3 * (count - i))
			return false;
	return !count || (number->marks[0].position >= 1 && number->marks[0].position <= 3 &&
			  number->digits[0] != '0');
}

/* Decides which mark, if any, starts the decimals. */
static const char *place_decimals(struct number *number, const struct kind *kind, bool doubt_points)
{
	int count = number->mark_count;
	const struct mark *last;

	if (!count)
		return NULL;
	last = &number->marks[count - 1];
	if (marks_group(number, count, number->digit_count)) {
		if (count > 1 || last->sign == ' ')
			return NULL;
		if (last->sign == ',')
			return "is ambiguous: the comma may mark thousands or decimals; leave it "
			       "out, "
			       "or use a smaller unit";
		if (doubt_points)
			return "is ambiguous: the point may mark thousands or decimals; leave it "
			       "out, "
			       "or use a smaller unit";
	}
	if (last->sign == ' ' || (count > 1 && last->sign == number->marks[0].sign) ||
	    !marks_group(number, count - 1, last->position))
		return kind->malformed;
	number->exponent -= number->digit_count - last->position;
	return NULL;
}

static const char *scale(const struct number *number, const struct unit *unit,
			 const struct kind *kind, int64_t *value)
{
	int exponent = number->exponent + unit->exponent, count = number->digit_count;
	bool overflow = false;
	int64_t result = 0;

	for (; count && number->digits[count - 1] == '0'; count--)
		exponent++;
	for (int i = 0; i < count; i++)
		overflow |= __builtin_mul_overflow(result, 10, &result) ||
			    __builtin_add_overflow(result, number->digits[i] - '0', &result);
	if (overflow && exponent < 0)
		return kind->fraction;
	overflow |= __builtin_mul_overflow(result, unit->factor, &result);
	for (; exponent > 0; exponent--)
		overflow |= __builtin_mul_overflow(result, 10, &result);
	if (overflow)
		return "is too large";
	for (; exponent < 0; exponent++, result /= 10)
		if (result % 10)
			return kind->fraction;
	*value = result;
	return NULL;
}

static const struct unit *find_unit(const struct unit *units, const char *text)
{
	for (; units->name; units++) {
		size_t length = strlen(units->name);

		if (!strncasecmp(text, units->name, length) && !*skip_spaces(text + length))
			return units;
	}
	return NULL;
}

static const char *period_of_rate(const struct number *number, const struct unit *unit,
				  int64_t *period_ns)
{
	static const struct kind rate = { .fraction = "has too many decimals" };
	int64_t nanohertz = 0;
	const char *problem = scale(number, unit, &rate, &nanohertz);

	if (problem || !nanohertz)
		return problem ?: "is no rate; expected more than 0";
	*period_ns = NS_PER_S * NS_PER_S / nanohertz;
	return NULL;
}

static const char *parse_hex(const char *digits, int64_t *value)
{
	size_t length = strspn(digits, "0123456789abcdefABCDEF");

	if (!length || *skip_spaces(digits + length))
		return kinds[QUANTITY_COUNT].malformed;
	if (length > 15)
		return "is too large";
	*value = strtoll(digits, NULL, 16);
	return NULL;
}

/* Most of a plan's numbers are this simple. */
static bool parse_digits(const char *text, int64_t *value)
{
	int64_t number = 0;
	int count = 0;

	for (; count < 18 && is_digit(text[count]); count++)
		number = number * 10 + (text[count] - '0');
	if (!count || text[count])
		return false;
	*value = number;
	return true;
}

const char *quantity_parse(enum quantity quantity, const char *text, bool points_may_group,
			   int64_t *value)
{
	const struct kind *kind = &kinds[quantity];
	const struct unit *unit;
	struct number number;
	const char *problem;
	int64_t bare = 0;

	if (!kind->bare && parse_digits(text, value))
		return NULL;
	text = skip_spaces(text);
	if (*text == '-' && is_digit(text[1]))
		return "is negative";
	text += *text == '+';
	if (quantity == QUANTITY_COUNT && text[0] == '0' && (text[1] == 'x' || text[1] == 'X'))
		return parse_hex(text + 2, value);
	text = scan_number(text, &number);
	if (!text)
		return kind->malformed;
	text = skip_spaces(text);
	/* Nobody writes 16.000 for sixteen bytes. */
	problem = place_decimals(&number, kind, points_may_group || (!kind->bare && !*text));
	if (problem)
		return problem;
	if (!*text && kind->bare) {
		if (scale(&number, no_units, kind, &bare) || bare)
			return kind->bare;
		*value = 0;
		return NULL;
	}
	if (quantity == QUANTITY_SPEED && (strstr(text, "B/s") || strstr(text, "Bps")))
		return "is ambiguous: a capital B means bytes; write bits, as in 100Mbit/s";
	unit = quantity == QUANTITY_PERIOD ? find_unit(rate_units, text) : NULL;
	if (unit)
		return period_of_rate(&number, unit, value);
	unit = find_unit(kind->units, text);
	return unit ? scale(&number, unit, kind, value) : kind->malformed;
}

static int64_t power_of_ten(int exponent)
{
	int64_t power = 1;

	while (exponent--)
		power *= 10;
	return power;
}

/* Not printf: a plan holds several of these for each stream. */
static char *put_digits(char *out, int64_t number, int least_digits)
{
	if (number >= 10 || least_digits > 1)
		out = put_digits(out, number / 10, least_digits - 1);
	*out = (char)('0' + number % 10);
	return out + 1;
}

struct human quantity_format(enum quantity quantity, int64_t value)
{
	const struct unit *unit = kinds[quantity].units;
	int64_t size = power_of_ten(unit->exponent);
	struct human out = { 0 };
	char *end;

	while (value % size && unit[1].name)
		size = power_of_ten((++unit)->exponent);
	end = put_digits(out.text, value / size, 1);
	/* Only a share has decimals. All four are written, since three would look like thousands.
	 */
	if (value % size) {
		*end++ = '.';
		end = put_digits(end, value % size, unit->exponent);
	}
	memcpy(end, unit->name, strlen(unit->name) + 1);
	return out;
}

bool flag_parse(const char *text, bool *flag)
{
	static const char *const words[] = { "false", "true", "no", "yes", "off", "on", "0", "1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(text, words[i])) {
			*flag = i % 2;
			return true;
		}
	}
	return false;
}

bool mac_parse(const char *text, uint8_t mac[6])
{
	for (int i = 0; i < 6; i++, text += 2) {
		char pair[3] = { 0 };

		if (i && (*text == ':' || *text == '-' || (*text == '.' && i % 2 == 0)))
			text++;
		if (!isxdigit((unsigned char)text[0]) || !isxdigit((unsigned char)text[1]))
			return false;
		memcpy(pair, text, 2);
		mac[i] = (uint8_t)strtoul(pair, NULL, 16);
	}
	return !*text;
}
