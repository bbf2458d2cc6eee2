/*
 * Which period a talker sends next, and whether it may. It reads the page and is told the time,
 * but makes no system call.
 */
#ifndef AGENT_LIB_CURSOR_H
#define AGENT_LIB_CURSOR_H

#include "agent/lib/page_reader.h"

struct moment {
	int64_t tai_ns, monotonic_ns;
	int64_t epoch_ns; /* clock_epoch_ns() */
};

/* A period, with its launch times. */
struct timed_period {
	const struct stream_schedule *schedule; /* NULL if there is none */
	uint32_t parity;			/* of its slot */
	bool has_port;				/* one that may be used */
	struct gh2_period period;
	int64_t launch_ns[SCHEDULE_MAX_PORTS];
};

struct cursor {
	struct page_reader reader;
	struct counters_file *counters_file;
	int64_t epoch_ns;
	int64_t earliest_release_ns; /* of the next period */
	struct timed_period next, due;
	/* Each later period of the next one's schedule is the same, a period on, before this slot.
	 */
	int64_t repeats_until_ns;
	uint32_t parity_step;
	uint32_t frames_used; /* of the due period */
	bool is_asynchronous; /* by the last schedule that was in force */
	/* The reserved slot that this sender last used, and how many of its places. */
	int64_t used_slot_start_ns;
	uint32_t used_places;
};

/* From cursor_take_frame(): the stream is asynchronous, so ask place_take() instead. */
#define CURSOR_TAKES_PLACES 1

/* With the reader open and the counters file set. */
void cursor_start(struct cursor *cursor, const struct moment *now);

/* For the two functions below, whenever anything is out of the ordinary. */
int cursor_search(struct cursor *cursor, const struct moment *now);
int cursor_check_frame(struct cursor *cursor, const struct moment *now, size_t length);

/* The ordinary case: the timetable and the clock are as they were, the lease holds, there is time.
 */
static inline bool cursor_is_on_time(const struct cursor *cursor,
				     const struct timed_period *timed_period,
				     const struct moment *now)
{
	const struct stream_page *page = cursor->reader.page;

	return timed_period->schedule && timed_period->has_port &&
	       now->tai_ns <= timed_period->period.send_by_ns &&
	       now->epoch_ns == cursor->epoch_ns && page_reader_is_current(&cursor->reader) &&
	       now->monotonic_ns < atomic_load(&page->lease_until_ns) &&
	       now->epoch_ns == atomic_load(&page->clock_epoch_ns);
}

static inline void cursor_make_due(struct cursor *cursor)
{
	cursor->due = cursor->next;
	cursor->frames_used = 0;
	cursor->earliest_release_ns = cursor->next.period.release_ns + 1;
}

/*
 * Passes over the periods that are lost, counting them. Returns 0 if cursor->due is a new period,
 * -EAGAIN if the next is yet to come, -ENETDOWN, or -EIDRM.
 */
static inline int cursor_advance(struct cursor *cursor, const struct moment *now)
{
	struct timed_period *next = &cursor->next;
	int64_t period_ns;

	if (!cursor_is_on_time(cursor, next, now) || next->period.release_ns > now->tai_ns ||
	    next->period.slot_start_ns >= cursor->repeats_until_ns)
		return cursor_search(cursor, now);
	cursor_make_due(cursor);
	period_ns = next->schedule->period_ns;
	next->parity ^= cursor->parity_step;
	next->period.number++;
	next->period.release_ns += period_ns;
	next->period.slot_start_ns += period_ns;
	next->period.slot_end_ns += period_ns;
	next->period.send_by_ns += period_ns;
	next->launch_ns[0] += period_ns;
	return 0;
}

/* Takes one frame of the due period, or refuses as gh2_talker_send() does and counts why. */
static inline int cursor_take_frame(struct cursor *cursor, const struct moment *now, size_t length)
{
	const struct timed_period *due = &cursor->due;

	if (!cursor_is_on_time(cursor, due, now) || cursor->frames_used >= due->period.frames ||
	    length > due->period.max_payload) {
		int error = cursor_check_frame(cursor, now, length);

		if (error)
			return error;
	}
	cursor->frames_used++;
	cursor->counters_file->last =
		(struct last_sent){ cursor->epoch_ns, due->schedule->period_ns, due->period.number,
				    due->period.slot_start_ns };
	return 0;
}

enum permission {
	SENDING_ALLOWED,
	SILENCED_BY_AGENT,
	LEASE_RAN_OUT,
	CLOCK_WAS_SET,
	STREAM_GONE
};

enum permission cursor_permission(struct cursor *cursor, const struct moment *now);
/* The same for any appointment in the cursor's present timetable. */
enum permission cursor_permission_for(const struct cursor *cursor,
				      const struct timed_period *timed_period,
				      const struct moment *now);

static inline int refuse(uint64_t *counter, int error)
{
	++*counter;
	return error;
}

/* Completes an appointment that has its schedule and its slot. */
void timed_period_set_launches(const struct page_reader *reader, struct timed_period *timed_period);

#endif
