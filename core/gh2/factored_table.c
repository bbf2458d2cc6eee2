#include "core/gh2/factored_table.h"

#include <string.h>

#include "core/gh2/slot_table.h"

#define BATCH 8
#define NO_FACTOR UINT32_MAX

/* A period that no factor has taken in yet: a kind's own, or that of a factor's columns. */
struct term {
	uint32_t period;
	uint32_t kind, factor; /* factor is NO_FACTOR for a kind */
};

struct elimination {
	struct term terms[PERIOD_KINDS];
	uint32_t count;
};

static uint32_t power_in(uint32_t number, uint32_t prime)
{
	uint32_t power = 1;

	while (number / power % prime == 0)
		power *= prime;
	return power;
}

/* The length of a table for all terms that hold the highest power of the prime. */
static int64_t length_for(const struct elimination *elimination, uint32_t prime)
{
	uint32_t highest = 1;
	int64_t length = INT64_MAX;

	for (uint32_t i = 0; i < elimination->count; i++) {
		uint32_t period = elimination->terms[i].period, power = power_in(period, prime);

		if (power > highest)
			length = period;
		else if (power == highest && length != INT64_MAX && length % period)
			length = lcm_saturated(length, period);
		highest = power > highest ? power : highest;
	}
	return length;
}

/* Adds the number's primes to a list without repeats. False if the list is full. */
static bool list_primes(uint32_t number, uint32_t primes[FACTORS_MAX], uint32_t *count)
{
	for (uint32_t i = 0; i < *count; i++)
		number /= power_in(number, primes[i]);
	for (uint32_t prime = 2; number > 1; prime++) {
		if (prime * prime > number)
			prime = number;
		if (number % prime)
			continue;
		if (*count == FACTORS_MAX)
			return false;
		primes[(*count)++] = prime;
		number /= power_in(number, prime);
	}
	return true;
}

/* Makes a factor of the terms that divide the length, and puts its columns in their place. */
static void eliminate(struct factoring *factoring, struct elimination *elimination, uint32_t length)
{
	uint32_t index = factoring->count++, kept = 0, columns = 1;

	for (uint32_t i = 0; i < elimination->count; i++) {
		struct term term = elimination->terms[i];

		if (period_gcd(length, term.period) != term.period) {
			columns = (uint32_t)lcm_saturated(columns, period_gcd(length, term.period));
			elimination->terms[kept++] = term;
		} else if (term.factor == NO_FACTOR) {
			factoring->factor_of[term.kind] = (uint8_t)index;
		} else {
			factoring->factors[term.factor].parent = index;
		}
	}
	if (kept)
		elimination->terms[kept++] = (struct term){ columns, 0, index };
	elimination->count = kept;
	factoring->factors[index] = (struct factor){ length, columns, index, factoring->entries };
	factoring->entries += length + columns;
}

bool factoring_make(struct factoring *factoring, const struct period_table *periods, uint32_t kinds)
{
	struct elimination elimination = { .count = kinds };
	uint32_t primes[FACTORS_MAX], prime_count = 0;

	*factoring = (struct factoring){ 0 };
	if (!kinds || kinds == PERIOD_KIND_OTHER)
		return false;
	for (uint32_t kind = 0; kind < kinds; kind++) {
		elimination.terms[kind] = (struct term){ periods->periods[kind], kind, NO_FACTOR };
		if (periods->periods[kind] > FACTORED_MAX_ENTRIES ||
		    !list_primes(periods->periods[kind], primes, &prime_count))
			return false;
	}
	while (elimination.count) {
		int64_t shortest = prime_count ? INT64_MAX : 1;

		for (uint32_t i = 0; i < prime_count; i++)
			shortest = min64(shortest, length_for(&elimination, primes[i]));
		if (shortest > (int64_t)FACTORED_MAX_ENTRIES - factoring->entries ||
		    factoring->count == FACTORS_MAX)
			return false;
		eliminate(factoring, &elimination, (uint32_t)shortest);
	}
	return true;
}

/* Sets peaks[i] to the greatest of entries i, i + columns, i + 2 * columns... */
static void find_column_peaks(const int32_t *entries, uint32_t length, uint32_t columns,
			      int32_t *peaks)
{
	const struct slot_table table = { (int32_t *)entries, length, length };

	if (columns == 1)
		peaks[0] = slot_table_peak(&table);
	else
		slot_table_profile(&table, 0, columns, columns, peaks);
}

/* Adds the row to each row of the entries. In batches, which compilers turn into vectors. */
static void add_to_rows(int32_t *restrict entries, uint32_t length, const int32_t *restrict row,
			size_t columns)
{
	for (size_t first = 0; first < length; first += columns) {
		size_t at = 0;

		for (; at + BATCH <= columns; at += BATCH)
			for (size_t i = 0; i < BATCH; i++)
				entries[first + at + i] += row[at + i];
		for (; at < columns; at++)
			entries[first + at] += row[at];
	}
}

static const struct factor *root_of(const struct factoring *factoring)
{
	return &factoring->factors[factoring->count - 1];
}

void factored_table_fill(const struct factoring *factoring, int32_t *table,
			 const struct sequence *sequence, int32_t bytes)
{
	const struct factor *factor = &factoring->factors[factoring->factor_of[sequence->kind]];
	struct slot_table part = { table + factor->start, factor->length, factor->length };

	slot_table_add(&part, sequence->slot, sequence->period, bytes);
}

int32_t factored_table_finish(const struct factoring *factoring, int32_t *table)
{
	for (const struct factor *factor = factoring->factors;; factor++) {
		const struct factor *parent = &factoring->factors[factor->parent];
		int32_t *peaks = table + factor->start + factor->length;

		find_column_peaks(table + factor->start, factor->length, factor->columns, peaks);
		if (factor == root_of(factoring))
			return peaks[0];
		add_to_rows(table + parent->start, parent->length, peaks, factor->columns);
	}
}

static void add_along(const struct factoring *factoring, int32_t *table,
		      const struct factor *factor, uint32_t slot, uint32_t period, int32_t bytes)
{
	int32_t *entries = table + factor->start, *peaks = entries + factor->length;
	uint32_t step = period_gcd(period, factor->columns);

	for (uint32_t at = slot; at < factor->length; at += period)
		entries[at] += bytes;
	if (factor == root_of(factoring))
		return;
	for (uint32_t column = slot % step; column < factor->columns; column += step) {
		int32_t before = peaks[column], peak = before;

		for (uint32_t at = column; at < factor->length; at += factor->columns)
			peak = entries[at] > peak ? entries[at] : peak;
		peaks[column] = peak;
		if (peak > before)
			add_along(factoring, table, &factoring->factors[factor->parent], column,
				  factor->columns, peak - before);
	}
}

void factored_table_add(const struct factoring *factoring, int32_t *table,
			const struct sequence *sequence, int32_t bytes)
{
	add_along(factoring, table, &factoring->factors[factoring->factor_of[sequence->kind]],
		  sequence->slot, sequence->period, bytes);
}

/* For each entry of the factor, the fullest of all slots that it stands for. */
static const int32_t *find_totals(const struct factoring *factoring, const int32_t *table,
				  const struct factor *factor, int32_t *scratch)
{
	const struct factor *parent = &factoring->factors[factor->parent];
	const int32_t *entries = table + factor->start;
	int32_t *totals = scratch + factor->start, *others = totals + factor->length;

	if (factor == root_of(factoring))
		return entries;
	find_column_peaks(find_totals(factoring, table, parent, scratch), parent->length,
			  factor->columns, others);
	/* The parent's totals include what this factor passed up. */
	for (uint32_t column = 0; column < factor->columns; column++)
		others[column] -= entries[factor->length + column];
	memcpy(totals, entries, factor->length * sizeof(*totals));
	add_to_rows(totals, factor->length, others, factor->columns);
	return totals;
}

const int32_t *factored_table_profile(const struct factoring *factoring, const int32_t *table,
				      uint32_t period, uint32_t kind, int32_t *scratch)
{
	const struct factor *factor = &factoring->factors[factoring->factor_of[kind]];
	const int32_t *totals = find_totals(factoring, table, factor, scratch);
	int32_t *peaks = scratch + factoring->entries;

	if (period == factor->length)
		return totals;
	find_column_peaks(totals, factor->length, period, peaks);
	return peaks;
}
