#include "agent/lib/cursor.h"

#include <errno.h>

#include "core/base/arith.h"

void appointment_set_launches(const struct reader *reader, struct appointment *appointment)
{
	const struct term *term = appointment->term;
	struct gh2_period *period = &appointment->period;

	appointment->parity = period->slot_ns / term->slot_ns & 1;
	appointment->has_port = false;
	period->send_by_ns = period->slot_end_ns;
	for (uint32_t i = 0; i < term->port_count; i++) {
		if (!term->ports[i].ifindex)
			continue;
		appointment->has_port = true;
		appointment->launch_ns[i] =
			reader_launch_ns(reader, term, &term->ports[i], period->slot_ns);
		period->send_by_ns = min64(period->send_by_ns,
					   appointment->launch_ns[i] - term->ports[i].delta_ns);
	}
}

static bool find_in_term(struct cursor *cursor, const struct term *term)
{
	const struct last_sent *last = &cursor->tally->last;
	struct gh2_period *period = &cursor->next.period;
	int64_t from_ns = term->from_ns;
	int64_t number;

	if (term->period_ns <= 0)
		return false;
	if (term_is_asynchronous(term)) {
		number = ceil_div(max64(cursor->earliest_release_ns, from_ns), term->period_ns);
		reader_period(&cursor->reader, term, number, period);
		return period->slot_ns < term->until_ns;
	}
	number = ceil_div(cursor->earliest_release_ns - term->phase_ns, term->period_ns);
	if (last->clock_epoch_ns == cursor->epoch_ns) {
		from_ns = max64(from_ns, last->slot_ns + 1);
		if (last->period_ns == term->period_ns)
			number = max64(number, last->number + 1);
	}
	number = max64(number,
		       ceil_div(from_ns - term->latest_send_slot * term->slot_ns, term->period_ns));
	reader_period(&cursor->reader, term, number, period);
	/* Send slots differ by less than a period, so one step is enough. */
	if (period->slot_ns < from_ns)
		reader_period(&cursor->reader, term, number + 1, period);
	return period->slot_ns < term->until_ns;
}

static void find_next(struct cursor *cursor)
{
	const struct timetable *table = &cursor->reader.table;
	const struct term *term = NULL;

	for (uint32_t i = 0; !term && i < table->term_count; i++)
		if (find_in_term(cursor, &table->terms[i]))
			term = &table->terms[i];
	cursor->next.term = term;
	if (!term)
		return;
	appointment_set_launches(&cursor->reader, &cursor->next);
	/* Such a period only paces a program that has no clock of its own. */
	if (term_is_asynchronous(term))
		cursor->next.period.send_by_ns = cursor->next.period.slot_end_ns - 1;
	cursor->parity_step = term->period_ns / term->slot_ns & 1;
	cursor->repeats_until_ns = term->port_count == 1 && !term_is_asynchronous(term) &&
						   reader_periods_are_alike(&cursor->reader, term)
					   ? term->until_ns - term->period_ns
					   : INT64_MIN;
}

/* A period that was announced stays due under a new timetable if that keeps it in its slot. */
static void carry_over_due(struct cursor *cursor)
{
	const struct timetable *table = &cursor->reader.table;
	struct gh2_period before = cursor->due.period, *after = &cursor->due.period;

	cursor->due.term = NULL;
	for (const struct term *term = table->terms; term < table->terms + table->term_count;
	     term++) {
		if (before.slot_ns < term->from_ns || before.slot_ns >= term->until_ns ||
		    term_is_asynchronous(term))
			continue;
		reader_period(&cursor->reader, term, before.release_ns / term->period_ns, after);
		if (after->slot_ns != before.slot_ns || after->number != before.number)
			break;
		cursor->due.term = term;
		appointment_set_launches(&cursor->reader, &cursor->due);
		return;
	}
	*after = before;
}

static void start_over(struct cursor *cursor, const struct moment *now)
{
	if (now->epoch_ns != cursor->epoch_ns)
		cursor_start(cursor, now);
	/* Repeats if the agent wrote again while the lists were being read. */
	while (reader_refresh(&cursor->reader)) {
		int64_t pending_ns = cursor->next.term ? cursor->next.period.release_ns : INT64_MAX;

		cursor->earliest_release_ns =
			max64(cursor->earliest_release_ns, min64(now->tai_ns, pending_ns));
		if (cursor->due.term)
			carry_over_due(cursor);
		find_next(cursor);
	}
}

static inline void catch_up(struct cursor *cursor, const struct moment *now)
{
	if (now->epoch_ns != cursor->epoch_ns || !reader_is_current(&cursor->reader))
		start_over(cursor, now);
}

void cursor_start(struct cursor *cursor, const struct moment *now)
{
	cursor->epoch_ns = now->epoch_ns;
	cursor->earliest_release_ns = now->tai_ns;
	cursor->due.term = NULL;
	find_next(cursor);
	if (cursor->next.term)
		cursor->is_asynchronous = term_is_asynchronous(cursor->next.term);
}

enum permission cursor_permission_for(const struct cursor *cursor,
				      const struct appointment *appointment,
				      const struct moment *now)
{
	const struct stream_page *page = cursor->reader.page;
	int64_t until_ns = atomic_load(&page->lease_until_ns);

	if (!appointment->term)
		return cursor->reader.table.is_final ? STREAM_GONE : SILENCED_BY_AGENT;
	if (now->monotonic_ns >= until_ns)
		return until_ns ? LEASE_RAN_OUT : SILENCED_BY_AGENT;
	if (atomic_load(&page->clock_epoch_ns) != now->epoch_ns)
		return CLOCK_WAS_SET;
	return appointment->has_port ? SENDING_ALLOWED : SILENCED_BY_AGENT;
}

enum permission cursor_permission(struct cursor *cursor, const struct moment *now)
{
	catch_up(cursor, now);
	return cursor_permission_for(cursor, &cursor->next, now);
}

/* Passes the next period, and all that are released before that time. Returns their frames. */
static uint64_t pass_periods(struct cursor *cursor, int64_t before_ns)
{
	const struct term *term = cursor->next.term;
	int64_t release_ns = cursor->next.period.release_ns;
	int64_t periods = max64(1, ceil_div(before_ns - release_ns, term->period_ns));

	cursor->earliest_release_ns = release_ns + (periods - 1) * term->period_ns + 1;
	find_next(cursor);
	return (uint64_t)periods * term->frames;
}

int cursor_search(struct cursor *cursor, const struct moment *now)
{
	struct gh2_counters *counters = &cursor->tally->counters;

	for (;;) {
		enum permission permission = cursor_permission(cursor, now);
		const struct term *term = cursor->next.term;

		if (permission == STREAM_GONE)
			return -EIDRM;
		if (!term || cursor->next.period.release_ns > now->tai_ns)
			return permission == SENDING_ALLOWED ? -EAGAIN : -ENETDOWN;
		if (permission != SENDING_ALLOWED) {
			counters->silenced += pass_periods(cursor, now->tai_ns);
		} else if (cursor->next.period.send_by_ns < now->tai_ns) {
			int64_t longest_ns =
				term_is_asynchronous(term)
					? term->period_ns
					: (term->latest_send_slot + 1) * term->slot_ns -
						  term->phase_ns;

			counters->late += pass_periods(cursor, now->tai_ns - longest_ns);
		} else {
			cursor_make_due(cursor);
			/* No frame goes into such a period, which has no slot. */
			if (term_is_asynchronous(term))
				cursor->frames_used = cursor->due.period.frames;
			find_next(cursor);
			return 0;
		}
	}
}

static bool is_late(const struct cursor *cursor, const struct moment *now)
{
	const struct appointment *due = &cursor->due;

	for (uint32_t i = 0; i < due->term->port_count; i++) {
		const struct term_port *port = &due->term->ports[i];

		if (port->ifindex && now->tai_ns > due->launch_ns[i] - port->delta_ns +
							   cursor->frames_used * port->frame_ns)
			return true;
	}
	return false;
}

/* Across a change of kind, a period that is due before its term begins is still served. */
static bool takes_places(struct cursor *cursor, const struct moment *now)
{
	const struct timetable *table = &cursor->reader.table;
	const struct appointment *due = &cursor->due;

	if (table->term_count)
		cursor->is_asynchronous =
			term_is_asynchronous(&table->terms[table->term_count > 1 &&
							   table->terms[1].from_ns <= now->tai_ns]);
	if (due->term && now->tai_ns < due->period.slot_end_ns)
		return term_is_asynchronous(due->term);
	return cursor->is_asynchronous;
}

int cursor_check_frame(struct cursor *cursor, const struct moment *now, size_t length)
{
	struct gh2_counters *counters = &cursor->tally->counters;
	const struct appointment *due = &cursor->due;

	catch_up(cursor, now);
	if (takes_places(cursor, now))
		return CURSOR_TAKES_PLACES;
	if (cursor->frames_used >= due->period.frames)
		return refuse(&counters->too_many, -EDQUOT);
	if (length > due->period.max_payload)
		return refuse(&counters->too_long, -EMSGSIZE);
	if (cursor_permission_for(cursor, due, now) != SENDING_ALLOWED)
		return refuse(&counters->silenced, -ENETDOWN);
	if (!is_late(cursor, now))
		return 0;
	cursor->frames_used++;
	return refuse(&counters->late, -ETIME);
}
