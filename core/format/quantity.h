/* Numbers with units, as people and spreadsheets write them. Exact: no floating point. */
#ifndef CORE_FORMAT_QUANTITY_H
#define CORE_FORMAT_QUANTITY_H

#include <stdbool.h>
#include <stdint.h>

#include "core/base/human.h"

enum quantity {
	QUANTITY_COUNT, /* decimal, or hex after 0x */
	QUANTITY_BYTES,
	QUANTITY_DURATION, /* in ns */
	QUANTITY_PERIOD,   /* a duration, or a rate whose period is rounded down to whole ns */
	QUANTITY_SPEED,	   /* in bit/s */
	QUANTITY_SHARE,	   /* in parts per million */
};

/*
 * Returns NULL, or what is wrong as the rest of a sentence that begins with the text.
 * points_may_group says that the text comes from where 1.000 may mean a thousand.
 */
const char *quantity_parse(enum quantity quantity, const char *text, bool points_may_group,
			   int64_t *value);

/* The shortest exact spelling, such as "125us" or "1G". The value is not negative. */
struct human quantity_format(enum quantity quantity, int64_t value);

/* true, yes, on or 1, and their opposites, in any case. False if it is none of them. */
bool flag_parse(const char *text, bool *flag);

/* Six pairs of hex digits, joined by colons, by dashes, in fours by points, or not at all. */
bool mac_parse(const char *text, uint8_t mac[6]);

#endif
