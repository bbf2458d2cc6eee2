#include "agent/lib/place.h"

#include <errno.h>

#include "core/base/arith.h"

static void go_to(const struct cursor *cursor, int64_t number, struct appointment *slot)
{
	reader_slot(&cursor->reader, slot->term, number, &slot->period);
	appointment_set_launches(&cursor->reader, slot);
}

/* The number of the term's first reservation that a frame can still reach. */
static int64_t first_in_reach(const struct cursor *cursor, const struct moment *now,
			      struct appointment *slot)
{
	reader_slot_by(&cursor->reader, slot->term, now->tai_ns, &slot->period);
	do
		go_to(cursor, slot->period.number + 1, slot);
	while (slot->period.send_by_ns < now->tai_ns && reader_is_current(&cursor->reader));
	return slot->period.number;
}

/* How an earlier sender used its last slot is not known, so that counts as full. */
static void pass_used_places(const struct cursor *cursor, struct place *place)
{
	const struct last_sent *last = &cursor->tally->last;
	struct appointment *slot = &place->slot;

	place->index = 0;
	if (last->clock_epoch_ns != cursor->epoch_ns || last->slot_ns < slot->period.slot_ns)
		return;
	reader_slot_by(&cursor->reader, slot->term, last->slot_ns, &slot->period);
	if (slot->period.slot_ns == last->slot_ns && cursor->used_slot_ns == last->slot_ns &&
	    cursor->used_places < slot->period.frames)
		place->index = cursor->used_places;
	go_to(cursor, slot->period.number + !place->index, slot);
}

/* Where reservations are uneven, the end of a message that was on time may meet the next. */
static int64_t most_waiting(const struct cursor *cursor, const struct term *term)
{
	bool is_even = term->port_count == 1 && reader_periods_are_alike(&cursor->reader, term);

	return (int64_t)term->frames + term->reservation.backlog +
	       (is_even ? 0 : term->reservation.interval_frames);
}

/*
 * Frames wait for a later term only if the stream runs on into it untouched. Returns whether the
 * backlog has room; place->slot.term is NULL if no term has a place.
 */
static bool find_place(const struct cursor *cursor, const struct moment *now, struct place *place)
{
	const struct timetable *table = &cursor->reader.table;
	struct appointment *slot = &place->slot;

	for (const struct term *term = table->terms; term < table->terms + table->term_count;
	     term++) {
		bool runs_on = term > table->terms && term[-1].until_ns == term->from_ns;
		int64_t first;

		if (!term_is_asynchronous(term) ||
		    (runs_on ? term - 1 : term)->from_ns > now->tai_ns)
			continue;
		slot->term = term;
		first = first_in_reach(cursor, now, slot);
		pass_used_places(cursor, place);
		if (slot->period.slot_ns >= term->from_ns && slot->period.slot_ns < term->until_ns)
			return (slot->period.number - first) * slot->period.frames + place->index <
			       most_waiting(cursor, term);
	}
	slot->term = NULL;
	return false;
}

int place_take(struct cursor *cursor, const struct moment *now, size_t length, struct place *place)
{
	struct gh2_counters *counters = &cursor->tally->counters;
	const struct gh2_period *slot = &place->slot.period;
	bool has_room;

	/* Repeats if the agent wrote again while the lists were being read. */
	do {
		if (cursor_permission(cursor, now) == STREAM_GONE &&
		    !cursor->reader.table.term_count)
			return -EIDRM;
		has_room = find_place(cursor, now, place);
	} while (!reader_is_current(&cursor->reader));
	if (place->slot.term && length > slot->max_payload)
		return refuse(&counters->too_long, -EMSGSIZE);
	if (cursor_permission_for(cursor, &place->slot, now) != SENDING_ALLOWED)
		return refuse(&counters->silenced, -ENETDOWN);
	if (!has_room)
		return refuse(&counters->too_many, -EDQUOT);
	cursor->used_slot_ns = slot->slot_ns;
	cursor->used_places = place->index + 1;
	cursor->tally->last = (struct last_sent){ cursor->epoch_ns, slot->interval_ns, slot->number,
						  slot->slot_ns };
	return 0;
}
