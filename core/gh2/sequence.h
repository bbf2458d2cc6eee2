/*
 * Periodic sequences of slots, and the paper's edge rule (3): two of them share a slot when the
 * gcd of their periods divides the difference of their first slots.
 */
#ifndef CORE_GH2_SEQUENCE_H
#define CORE_GH2_SEQUENCE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/base/arith.h"

#define PERIOD_KINDS 256
/* The kind of all periods that came after the table was full. */
#define PERIOD_KIND_OTHER (PERIOD_KINDS - 1)

/* The paper's feature tuple: slots slot, slot + period, slot + 2 * period... */
struct sequence {
	uint32_t slot; /* below the period */
	uint32_t period;
	uint32_t kind; /* from period_kind() */
};

/* Turns the rule into one multiplication. */
struct period_table {
	uint32_t count;
	struct {
		uint32_t period, kind;
	} index[4 * PERIOD_KINDS];
	uint32_t periods[PERIOD_KINDS];
	/* 2^64 / gcd, rounded up: n * inverse < inverse just when the gcd divides a 32-bit n. */
	uint64_t inverse[PERIOD_KINDS][PERIOD_KINDS];
};

/* Release it with free(). NULL: out of memory. */
struct period_table *period_table_create(void);

/* Threads may share the table for the periods that it has been asked about before. */
uint32_t period_kind(struct period_table *table, uint32_t period);

uint32_t period_gcd(uint32_t a, uint32_t b);

/* Whether some periods have no kind of their own, which makes the rule many times slower. */
static inline bool period_table_is_full(const struct period_table *table)
{
	return table->count == PERIOD_KIND_OTHER;
}

static inline bool known_kinds_meet(const struct period_table *table, const struct sequence *a,
				    const struct sequence *b)
{
	/* A period more changes nothing modulo the gcd, and keeps it above 0. */
	uint64_t distance = b->slot + (a->period - a->slot);
	uint64_t inverse = table->inverse[a->kind][b->kind];

	/* For a gcd of 1 the inverse wraps to 0, and so does the product. */
	return distance * inverse <= inverse - 1;
}

static inline bool sequences_meet(const struct period_table *table, const struct sequence *a,
				  const struct sequence *b)
{
	if (__builtin_expect(a->kind == PERIOD_KIND_OTHER || b->kind == PERIOD_KIND_OTHER, 0))
		return ((int32_t)a->slot - (int32_t)b->slot) %
			       (int32_t)period_gcd(a->period, b->period) ==
		       0;
	return known_kinds_meet(table, a, b);
}

static inline bool sequences_equal(const struct sequence *a, const struct sequence *b)
{
	return a->slot == b->slot && a->period == b->period;
}

#endif
