/*
 * The heavy cliques that searches have lately found in one lane. In a full network most questions
 * are answered "no room", and by one of the same few cliques.
 */
#ifndef CORE_GH2_RECENT_CLIQUES_H
#define CORE_GH2_RECENT_CLIQUES_H

#include "core/gh2/bitset.h"

#define RECENT_CLIQUES 8
#define RECENT_WORDS 4
/* Lanes with more are not served. */
#define RECENT_MAX_OCCUPANTS (64 * RECENT_WORDS)

/* A bit for each occupant of the lane, by its index. */
struct occupant_set {
	uint64_t words[RECENT_WORDS];
};

/* The last used comes first. A zeroed struct has none. */
struct recent_cliques {
	struct occupant_set cliques[RECENT_CLIQUES];
};

/* Puts the clique first, in place of the one at `index`. */
static inline void recent_cliques_promote(struct recent_cliques *recent, uint32_t index,
					  struct occupant_set clique)
{
	for (; index; index--)
		recent->cliques[index] = recent->cliques[index - 1];
	recent->cliques[0] = clique;
}

/* A new occupant joins each clique of which it meets all. */
static inline void recent_cliques_add(struct recent_cliques *recent, uint32_t occupant,
				      const struct occupant_set *neighbours)
{
	for (uint32_t i = 0; i < RECENT_CLIQUES; i++) {
		uint64_t strangers = 0;

		for (uint32_t word = 0; word < RECENT_WORDS; word++)
			strangers |= recent->cliques[i].words[word] & ~neighbours->words[word];
		if (!strangers)
			bitset_add(recent->cliques[i].words, occupant);
	}
}

/* The occupant leaves, and the lane's last takes its index. */
static inline void recent_cliques_remove(struct recent_cliques *recent, uint32_t occupant,
					 uint32_t last)
{
	for (uint32_t i = 0; i < RECENT_CLIQUES; i++) {
		uint64_t *members = recent->cliques[i].words;

		bitset_remove(members, occupant);
		if (bitset_has(members, last))
			bitset_add(members, occupant);
		bitset_remove(members, last);
	}
}

#endif
