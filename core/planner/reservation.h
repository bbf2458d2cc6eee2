/* How an asynchronous stream's frames are spread over slots. All times are in slots. */
#ifndef CORE_PLANNER_RESERVATION_H
#define CORE_PLANNER_RESERVATION_H

#include <stdbool.h>
#include <stdint.h>

/* Room for `frames` frames in one slot of every `interval`. */
struct reservation {
	int64_t frames, interval;
};

struct reservation_limits {
	int64_t message_frames;
	int64_t slot_frames; /* that the route's smallest link holds */
	int64_t span;	     /* for all the intervals that a message takes */
	int64_t interval;
};

enum reservation_style {
	/* The least bandwidth. */
	RESERVATION_CHEAPEST,
	/* The fewest frames at a time, which leaves the most room in every slot. */
	RESERVATION_SMOOTHEST,
	/* Likewise, at a power of two: intervals that divide each other need never meet. */
	RESERVATION_NESTED,
	RESERVATION_STYLES
};

bool reservation_suits(struct reservation reservation, const struct reservation_limits *limits);

/* One of no frames if there is none within the limits. */
struct reservation reservation_choose(const struct reservation_limits *limits,
				      enum reservation_style style);

#endif
