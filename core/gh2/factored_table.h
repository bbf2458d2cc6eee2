/*
 * A link's slot table as a sum of short tables, for periods whose common multiple is long but
 * which are made of few primes.
 *
 * If only the periods of one table hold the highest power of some prime, the other tables cannot
 * tell that table's rows apart, and need only the fullest entry of each column. So the tables form
 * a tree, in which each passes those peaks to its parent: variable elimination, with the digits of
 * the slot number as variables. It is exact. The 384,000 slots of 24 common cycle times become
 * four tables of 4,600 entries in all.
 */
#ifndef CORE_GH2_FACTORED_TABLE_H
#define CORE_GH2_FACTORED_TABLE_H

#include "core/gh2/sequence.h"

#define FACTORS_MAX 32
/* Beyond this, a search of the hyper-flow graph is faster. */
#define FACTORED_MAX_ENTRIES (1 << 15)

struct factor {
	uint32_t length;
	uint32_t columns; /* the period of what the other tables can tell apart; 1 in the root */
	uint32_t parent;  /* a later factor, unless this is the last: the root */
	uint32_t start;	  /* of its entries, which the peaks of its columns follow */
};

/* The tree, which all links share. A link's table is `entries` numbers, all 0 while it is empty. */
struct factoring {
	struct factor factors[FACTORS_MAX];
	uint32_t count, entries;
	uint8_t factor_of[PERIOD_KINDS];
};

/* For the table's first `kinds` periods. False if they need more than FACTORED_MAX_ENTRIES. */
bool factoring_make(struct factoring *factoring, const struct period_table *periods,
		    uint32_t kinds);

/* For a table that is only filled, and then asked once for factored_table_finish(). */
void factored_table_fill(const struct factoring *factoring, int32_t *table,
			 const struct sequence *sequence, int32_t bytes);
/* Returns the bytes in the fullest slot. */
int32_t factored_table_finish(const struct factoring *factoring, int32_t *table);

/* For a table that is asked for profiles in between. Bytes are not negative. */
void factored_table_add(const struct factoring *factoring, int32_t *table,
			const struct sequence *sequence, int32_t bytes);

/*
 * Returns, for each first slot below the period, the bytes in that sequence's fullest slot. The
 * result lies in `scratch`, which has room for two tables.
 */
const int32_t *factored_table_profile(const struct factoring *factoring, const int32_t *table,
				      uint32_t period, uint32_t kind, int32_t *scratch);

#endif
