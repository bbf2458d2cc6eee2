#include "agent/common/moment.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "core/base/arith.h"

#define EXPECTED "expected a date and time such as \"2027-01-31 14:00:00\", or a delay such as +30s"
#define LONGEST_DELAY 100000
#define LAST_YEAR 2200

static const char *parse_delay(const char *text, int64_t now_ns, int64_t *moment_ns)
{
	static const struct {
		const char *name;
		int64_t seconds;
	} units[] = { { "s", 1 }, { "m", 60 }, { "min", 60 }, { "h", 3600 } };
	char *unit;
	long count = strtol(text, &unit, 10);

	if (!isdigit((unsigned char)*text) || count > LONGEST_DELAY)
		return EXPECTED;
	unit += *unit == ' ';
	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		if (strcmp(unit, units[i].name) != 0)
			continue;
		*moment_ns = (ceil_div(now_ns, NS_PER_S) + count * units[i].seconds) * NS_PER_S;
		return NULL;
	}
	return "a delay is a whole number with s, min or h, such as +30s";
}

static const char *parse_clock_time(const char *text, struct tm *fields, int64_t *fraction_ns)
{
	const char *rest = strptime(text, "%Y-%m-%d", fields);

	if (!rest || (*rest != ' ' && *rest != 'T'))
		return NULL;
	rest = strptime(rest + 1, "%H:%M", fields);
	if (!rest || *rest != ':')
		return rest;
	rest = strptime(rest + 1, "%S", fields);
	if (!rest || *rest != '.')
		return rest;
	for (int64_t worth_ns = NS_PER_S / 10; isdigit((unsigned char)*++rest); worth_ns /= 10)
		*fraction_ns += (*rest - '0') * worth_ns;
	return rest;
}

static bool same_clock_time(const struct tm *a, const struct tm *b)
{
	return a->tm_mday == b->tm_mday && a->tm_hour == b->tm_hour && a->tm_min == b->tm_min;
}

/* When summer time begins or ends, a time of day occurs never or twice. */
static const char *from_local_time(const struct tm *fields, time_t *seconds)
{
	int readings = 0;

	for (int summer = 0; summer < 2; summer++) {
		struct tm guess = *fields;
		time_t result;

		guess.tm_isdst = summer;
		result = mktime(&guess);
		if (!same_clock_time(&guess, fields) || guess.tm_isdst != summer)
			continue;
		*seconds = result;
		readings++;
	}
	return readings == 1
		       ? NULL
		       : "that local time does not occur exactly once; add Z or an offset such "
			 "as +01:00";
}

const char *moment_parse(const char *text, int64_t now_ns, int64_t *moment_ns)
{
	struct tm fields = { 0 }, normalised, zone = { 0 };
	const char *rest, *problem = NULL;
	int64_t fraction_ns = 0;
	time_t seconds;

	if (*text == '+')
		return parse_delay(text + 1, now_ns, moment_ns);
	rest = parse_clock_time(text, &fields, &fraction_ns);
	if (!rest || fields.tm_year < 70 || fields.tm_year + 1900 > LAST_YEAR)
		return EXPECTED;
	normalised = fields;
	seconds = timegm(&normalised);
	if (!same_clock_time(&normalised, &fields))
		return "there is no such date";
	rest += *rest == ' ';
	if (!*rest)
		problem = from_local_time(&fields, &seconds);
	else if (strcmp(rest, "UTC") != 0 && (!(rest = strptime(rest, "%z", &zone)) || *rest))
		return EXPECTED;
	*moment_ns = ((int64_t)seconds - zone.tm_gmtoff) * NS_PER_S + fraction_ns;
	return problem;
}
