#include "core/planner/reservation.h"

#include "core/base/arith.h"

static int64_t longest_interval(const struct reservation_limits *limits, int64_t frames)
{
	return min64(limits->interval, limits->span / ceil_div(limits->message_frames, frames));
}

bool reservation_suits(struct reservation reservation, const struct reservation_limits *limits)
{
	return reservation.frames <= limits->slot_frames &&
	       reservation.interval <= longest_interval(limits, reservation.frames);
}

struct reservation reservation_choose(const struct reservation_limits *limits,
				      enum reservation_style style)
{
	int64_t most_frames = min64(limits->message_frames, limits->slot_frames);
	struct reservation best = { 0 };

	for (int64_t frames = 1; frames <= most_frames; frames++) {
		int64_t interval = longest_interval(limits, frames);

		if (interval < 1)
			continue;
		while (style == RESERVATION_NESTED && interval & (interval - 1))
			interval &= interval - 1;
		if (!best.frames || frames * best.interval < best.frames * interval)
			best = (struct reservation){ frames, interval };
		if (style != RESERVATION_CHEAPEST)
			break;
	}
	return best;
}
