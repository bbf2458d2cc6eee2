/*
 * Which reserved place an asynchronous stream's frame takes. The frame then waits in etf, so the
 * library needs no queue and no thread. Like the cursor, this makes no system call.
 */
#ifndef AGENT_LIB_PLACE_H
#define AGENT_LIB_PLACE_H

#include "agent/lib/cursor.h"

struct place {
	struct timed_period slot;
	uint32_t index; /* among the stream's frames in that slot */
};

/* Takes the first free place, or refuses as gh2_talker_send() does and counts why. */
int place_take(struct cursor *cursor, const struct moment *now, size_t length, struct place *place);

#endif
