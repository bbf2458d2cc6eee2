#include "agent/lib/place.h"

#include <errno.h>

#include "core/base/arith.h"

static void go_to(const struct cursor *cursor, int64_t number, struct timed_period *slot)
{
	page_reader_slot(&cursor->reader, slot->schedule, number, &slot->period);
	timed_period_set_launches(&cursor->reader, slot);
}

/* The number of the schedule's first reservation that a frame can still reach. */
static int64_t first_in_reach(const struct cursor *cursor, const struct moment *now,
			      struct timed_period *slot)
{
	page_reader_slot_by(&cursor->reader, slot->schedule, now->tai_ns, &slot->period);
	do
		go_to(cursor, slot->period.number + 1, slot);
	while (slot->period.send_by_ns < now->tai_ns && page_reader_is_current(&cursor->reader));
	return slot->period.number;
}

/* How an earlier sender used its last slot is not known, so that counts as full. */
static void pass_used_places(const struct cursor *cursor, struct place *place)
{
	const struct last_sent *last = &cursor->counters_file->last;
	struct timed_period *slot = &place->slot;

	place->index = 0;
	if (last->clock_epoch_ns != cursor->epoch_ns ||
	    last->slot_start_ns < slot->period.slot_start_ns)
		return;
	page_reader_slot_by(&cursor->reader, slot->schedule, last->slot_start_ns, &slot->period);
	if (slot->period.slot_start_ns == last->slot_start_ns &&
	    cursor->used_slot_start_ns == last->slot_start_ns &&
	    cursor->used_places < slot->period.frames)
		place->index = cursor->used_places;
	go_to(cursor, slot->period.number + !place->index, slot);
}

/* Where reservations are uneven, the end of a message that was on time may meet the next. */
static int64_t most_waiting(const struct cursor *cursor, const struct stream_schedule *schedule)
{
	bool is_even = schedule->port_count == 1 &&
		       page_reader_periods_are_alike(&cursor->reader, schedule);

	return (int64_t)schedule->frames + schedule->reservation.backlog +
	       (is_even ? 0 : schedule->reservation.interval_frames);
}

/*
 * Frames wait for a later schedule only if the stream runs on into it untouched. Returns whether
 * the backlog has room; place->slot.schedule is NULL if no schedule has a place.
 */
static bool find_place(const struct cursor *cursor, const struct moment *now, struct place *place)
{
	const struct timetable *table = &cursor->reader.table;
	struct timed_period *slot = &place->slot;

	for (const struct stream_schedule *schedule = table->schedules;
	     schedule < table->schedules + table->schedule_count; schedule++) {
		bool runs_on =
			schedule > table->schedules && schedule[-1].until_ns == schedule->from_ns;
		int64_t first;

		if (!schedule_is_asynchronous(schedule) ||
		    (runs_on ? schedule - 1 : schedule)->from_ns > now->tai_ns)
			continue;
		slot->schedule = schedule;
		first = first_in_reach(cursor, now, slot);
		pass_used_places(cursor, place);
		if (slot->period.slot_start_ns >= schedule->from_ns &&
		    slot->period.slot_start_ns < schedule->until_ns)
			return (slot->period.number - first) * slot->period.frames + place->index <
			       most_waiting(cursor, schedule);
	}
	slot->schedule = NULL;
	return false;
}

int place_take(struct cursor *cursor, const struct moment *now, size_t length, struct place *place)
{
	struct gh2_counters *counters = &cursor->counters_file->counters;
	const struct gh2_period *slot = &place->slot.period;
	bool has_room;

	/* Repeats if the agent wrote again while the lists were being read. */
	do {
		if (cursor_permission(cursor, now) == STREAM_GONE &&
		    !cursor->reader.table.schedule_count)
			return -EIDRM;
		has_room = find_place(cursor, now, place);
	} while (!page_reader_is_current(&cursor->reader));
	if (place->slot.schedule && length > slot->max_payload)
		return refuse(&counters->too_long, -EMSGSIZE);
	if (cursor_permission_for(cursor, &place->slot, now) != SENDING_ALLOWED)
		return refuse(&counters->silenced, -ENETDOWN);
	if (!has_room)
		return refuse(&counters->too_many, -EDQUOT);
	cursor->used_slot_start_ns = slot->slot_start_ns;
	cursor->used_places = place->index + 1;
	cursor->counters_file->last = (struct last_sent){ cursor->epoch_ns, slot->interval_ns,
							  slot->number, slot->slot_start_ns };
	return 0;
}
