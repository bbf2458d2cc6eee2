/* The least change of a link's settings that gives its slots so much more room. */
#ifndef CORE_EXPLAIN_WIDENING_H
#define CORE_EXPLAIN_WIDENING_H

#include "core/explain/setting.h"

struct widening {
	enum cure_key key;	 /* a speed comes with the queue that it needs */
	int64_t extra_bytes;	 /* links get this or what they lack, whichever is more */
	bool widens_all;	 /* of the route, and not only those that lack room */
	bool is_for_whole_route; /* then the queue alone may do, and the network's keys are set */
};

/*
 * Values are round, so that many streams get the same cure and share its trial. Returns false if
 * the key gives no room to some link that lacks it.
 */
bool widening_add(const struct setting *setting, const struct diagnosis *diagnosis,
		  struct widening widening, struct cure *cure);

#endif
