/* A cure: a few changes to the network file, made for one stream's sake. */
#ifndef CORE_EXPLAIN_CURE_H
#define CORE_EXPLAIN_CURE_H

#include "core/base/human.h"
#include "core/base/text.h"
#include "core/model/network.h"

#define CURE_MAX_CHANGES 40
/* The value of a key that is taken out of the file. */
#define CURE_REMOVED NOT_GIVEN

enum cure_key {
	CURE_SLOT,
	CURE_LEAD,
	/* For one link, or at the top of the file for all that do not set it themselves. */
	CURE_SPEED,
	CURE_SHARE,
	CURE_QUEUE,
	CURE_BLOCKING,
	/* For the stream. */
	CURE_ASYNCHRONOUS,
	CURE_PERIOD,
	CURE_PAYLOAD,
	CURE_SIZE,
	CURE_FRAMES,
	CURE_PHASE,
	CURE_DEADLINE,
	CURE_JITTER,
	CURE_RANK,
	CURE_ROUTE,
};

struct cure_change {
	enum cure_key key;
	uint32_t link; /* or NO_INDEX */
	int64_t value;
};

struct cure {
	uint32_t stream, count;
	struct cure_change changes[CURE_MAX_CHANGES]; /* by link, the others last, and by key */
};

static inline bool cure_key_is_streams(enum cure_key key)
{
	return key >= CURE_ASYNCHRONOUS;
}

/* These replace an earlier change of the same key. The second is false if the cure is full. */
void cure_set(struct cure *cure, enum cure_key key, int64_t value);
bool cure_set_link(struct cure *cure, uint32_t link, enum cure_key key, int64_t value);

/* What it sets the key to for the network or the stream; NOT_GIVEN if it does not. */
int64_t cure_value(const struct cure *cure, enum cure_key key);

/* Whether it changes only keys of the whole network, as the cures of other streams may too. */
bool cure_is_shared(const struct cure *cure);

/* Whether both give the same network. */
bool cure_equal(const struct cure *a, const struct cure *b);

/* Makes the network what it would be if read from the changed file. `stream` is the cure's. */
void cure_apply(const struct cure *cure, struct network *network, struct stream *stream);

/* Where a link keeps the value of one of its four keys, and whether its own entry gave it. */
int64_t *link_setting(struct link *link, enum cure_key key);
bool link_sets_itself(const struct link *link, enum cure_key key);

/* As the network file spells them. */
const char *cure_key_name(enum cure_key key);
struct human cure_value_text(const struct cure_change *change);

/* Such as "`deadline: 2ms` and no `phase`". */
void cure_describe(const struct cure *cure, const struct network *network, struct text *out);

#endif
