#include "agent/lib/cursor.h"

#include <errno.h>

#include "core/base/arith.h"

void timed_period_set_launches(const struct page_reader *reader, struct timed_period *timed_period)
{
	const struct stream_schedule *schedule = timed_period->schedule;
	struct gh2_period *period = &timed_period->period;

	timed_period->parity = period->slot_start_ns / schedule->slot_ns & 1;
	timed_period->has_port = false;
	period->send_by_ns = period->slot_end_ns;
	for (uint32_t i = 0; i < schedule->port_count; i++) {
		if (!schedule->ports[i].ifindex)
			continue;
		timed_period->has_port = true;
		timed_period->launch_ns[i] = page_reader_launch_ns(
			reader, schedule, &schedule->ports[i], period->slot_start_ns);
		period->send_by_ns = min64(period->send_by_ns, timed_period->launch_ns[i] -
								       schedule->ports[i].delta_ns);
	}
}

static bool find_in_schedule(struct cursor *cursor, const struct stream_schedule *schedule)
{
	const struct last_sent *last = &cursor->counters_file->last;
	struct gh2_period *period = &cursor->next.period;
	int64_t from_ns = schedule->from_ns;
	int64_t number;

	if (schedule->period_ns <= 0)
		return false;
	if (schedule_is_asynchronous(schedule)) {
		number = ceil_div(max64(cursor->earliest_release_ns, from_ns), schedule->period_ns);
		page_reader_period(&cursor->reader, schedule, number, period);
		return period->slot_start_ns < schedule->until_ns;
	}
	number = ceil_div(cursor->earliest_release_ns - schedule->phase_ns, schedule->period_ns);
	if (last->clock_epoch_ns == cursor->epoch_ns) {
		from_ns = max64(from_ns, last->slot_start_ns + 1);
		if (last->period_ns == schedule->period_ns)
			number = max64(number, last->number + 1);
	}
	number = max64(number, ceil_div(from_ns - schedule->latest_send_slot * schedule->slot_ns,
					schedule->period_ns));
	page_reader_period(&cursor->reader, schedule, number, period);
	/* Send slots differ by less than a period, so one step is enough. */
	if (period->slot_start_ns < from_ns)
		page_reader_period(&cursor->reader, schedule, number + 1, period);
	return period->slot_start_ns < schedule->until_ns;
}

static void find_next(struct cursor *cursor)
{
	const struct timetable *table = &cursor->reader.table;
	const struct stream_schedule *schedule = NULL;

	for (uint32_t i = 0; !schedule && i < table->schedule_count; i++)
		if (find_in_schedule(cursor, &table->schedules[i]))
			schedule = &table->schedules[i];
	cursor->next.schedule = schedule;
	if (!schedule)
		return;
	timed_period_set_launches(&cursor->reader, &cursor->next);
	/* Such a period only paces a program that has no clock of its own. */
	if (schedule_is_asynchronous(schedule))
		cursor->next.period.send_by_ns = cursor->next.period.slot_end_ns - 1;
	cursor->parity_step = schedule->period_ns / schedule->slot_ns & 1;
	cursor->repeats_until_ns =
		schedule->port_count == 1 && !schedule_is_asynchronous(schedule) &&
				page_reader_periods_are_alike(&cursor->reader, schedule)
			? schedule->until_ns - schedule->period_ns
			: INT64_MIN;
}

/* A period that was announced stays due under a new timetable if that keeps it in its slot. */
static void carry_over_due(struct cursor *cursor)
{
	const struct timetable *table = &cursor->reader.table;
	struct gh2_period before = cursor->due.period, *after = &cursor->due.period;

	cursor->due.schedule = NULL;
	for (const struct stream_schedule *schedule = table->schedules;
	     schedule < table->schedules + table->schedule_count; schedule++) {
		if (before.slot_start_ns < schedule->from_ns ||
		    before.slot_start_ns >= schedule->until_ns ||
		    schedule_is_asynchronous(schedule))
			continue;
		page_reader_period(&cursor->reader, schedule,
				   before.release_ns / schedule->period_ns, after);
		if (after->slot_start_ns != before.slot_start_ns || after->number != before.number)
			break;
		cursor->due.schedule = schedule;
		timed_period_set_launches(&cursor->reader, &cursor->due);
		return;
	}
	*after = before;
}

static void start_over(struct cursor *cursor, const struct moment *now)
{
	if (now->epoch_ns != cursor->epoch_ns)
		cursor_start(cursor, now);
	/* Repeats if the agent wrote again while the lists were being read. */
	while (page_reader_refresh(&cursor->reader)) {
		int64_t pending_ns =
			cursor->next.schedule ? cursor->next.period.release_ns : INT64_MAX;

		cursor->earliest_release_ns =
			max64(cursor->earliest_release_ns, min64(now->tai_ns, pending_ns));
		if (cursor->due.schedule)
			carry_over_due(cursor);
		find_next(cursor);
	}
}

static inline void catch_up(struct cursor *cursor, const struct moment *now)
{
	if (now->epoch_ns != cursor->epoch_ns || !page_reader_is_current(&cursor->reader))
		start_over(cursor, now);
}

void cursor_start(struct cursor *cursor, const struct moment *now)
{
	cursor->epoch_ns = now->epoch_ns;
	cursor->earliest_release_ns = now->tai_ns;
	cursor->due.schedule = NULL;
	find_next(cursor);
	if (cursor->next.schedule)
		cursor->is_asynchronous = schedule_is_asynchronous(cursor->next.schedule);
}

enum permission cursor_permission_for(const struct cursor *cursor,
				      const struct timed_period *timed_period,
				      const struct moment *now)
{
	const struct stream_page *page = cursor->reader.page;
	int64_t until_ns = atomic_load(&page->lease_until_ns);

	if (!timed_period->schedule)
		return cursor->reader.table.is_final ? STREAM_GONE : SILENCED_BY_AGENT;
	if (now->monotonic_ns >= until_ns)
		return until_ns ? LEASE_RAN_OUT : SILENCED_BY_AGENT;
	if (atomic_load(&page->clock_epoch_ns) != now->epoch_ns)
		return CLOCK_WAS_SET;
	return timed_period->has_port ? SENDING_ALLOWED : SILENCED_BY_AGENT;
}

enum permission cursor_permission(struct cursor *cursor, const struct moment *now)
{
	catch_up(cursor, now);
	return cursor_permission_for(cursor, &cursor->next, now);
}

/* Passes the next period, and all that are released before that time. Returns their frames. */
static uint64_t pass_periods(struct cursor *cursor, int64_t before_ns)
{
	const struct stream_schedule *schedule = cursor->next.schedule;
	int64_t release_ns = cursor->next.period.release_ns;
	int64_t periods = max64(1, ceil_div(before_ns - release_ns, schedule->period_ns));

	cursor->earliest_release_ns = release_ns + (periods - 1) * schedule->period_ns + 1;
	find_next(cursor);
	return (uint64_t)periods * schedule->frames;
}

/* A frame that is within its grace gets the earliest time that etf will take. */
static bool is_late(const struct cursor *cursor, struct timed_period *timed, uint32_t frame,
		    const struct moment *now)
{
	for (uint32_t i = 0; i < timed->schedule->port_count; i++) {
		const struct schedule_port *port = &timed->schedule->ports[i];

		if (!port->ifindex ||
		    now->tai_ns <= timed->launch_ns[i] - port->delta_ns + frame * port->frame_ns)
			continue;
		if (now->tai_ns > page_reader_grace_ns(&cursor->reader, timed->schedule, port,
						       timed->period.slot_start_ns, frame))
			return true;
		timed->launch_ns[i] = now->tai_ns + port->delta_ns;
	}
	return false;
}

static bool next_is_lost(struct cursor *cursor, const struct moment *now)
{
	return cursor->next.period.send_by_ns < now->tai_ns &&
	       (schedule_is_asynchronous(cursor->next.schedule) ||
		is_late(cursor, &cursor->next, 0, now));
}

int cursor_search(struct cursor *cursor, const struct moment *now)
{
	struct gh2_counters *counters = &cursor->counters_file->counters;

	for (;;) {
		enum permission permission = cursor_permission(cursor, now);
		const struct stream_schedule *schedule = cursor->next.schedule;

		if (permission == STREAM_GONE)
			return -EIDRM;
		if (!schedule || cursor->next.period.release_ns > now->tai_ns)
			return permission == SENDING_ALLOWED ? -EAGAIN : -ENETDOWN;
		if (permission != SENDING_ALLOWED) {
			counters->silenced += pass_periods(cursor, now->tai_ns);
		} else if (next_is_lost(cursor, now)) {
			int64_t longest_ns =
				schedule_is_asynchronous(schedule)
					? schedule->period_ns
					: (schedule->latest_send_slot + 1) * schedule->slot_ns -
						  schedule->phase_ns;

			counters->late += pass_periods(cursor, now->tai_ns - longest_ns);
		} else {
			cursor_make_due(cursor);
			/* No frame goes into such a period, which has no slot. */
			if (schedule_is_asynchronous(schedule))
				cursor->frames_used = cursor->due.period.frames;
			find_next(cursor);
			return 0;
		}
	}
}

/* Across a change of kind, a period that is due before its schedule begins is still served. */
static bool takes_places(struct cursor *cursor, const struct moment *now)
{
	const struct timetable *table = &cursor->reader.table;
	const struct timed_period *due = &cursor->due;

	if (table->schedule_count)
		cursor->is_asynchronous = schedule_is_asynchronous(
			&table->schedules[table->schedule_count > 1 &&
					  table->schedules[1].from_ns <= now->tai_ns]);
	if (due->schedule && now->tai_ns < due->period.slot_end_ns)
		return schedule_is_asynchronous(due->schedule);
	return cursor->is_asynchronous;
}

int cursor_check_frame(struct cursor *cursor, const struct moment *now, size_t length)
{
	struct gh2_counters *counters = &cursor->counters_file->counters;
	const struct timed_period *due = &cursor->due;

	catch_up(cursor, now);
	if (takes_places(cursor, now))
		return CURSOR_TAKES_PLACES;
	if (cursor->frames_used >= due->period.frames)
		return refuse(&counters->too_many, -EDQUOT);
	if (length > due->period.max_payload)
		return refuse(&counters->too_long, -EMSGSIZE);
	if (cursor_permission_for(cursor, due, now) != SENDING_ALLOWED)
		return refuse(&counters->silenced, -ENETDOWN);
	if (!is_late(cursor, &cursor->due, cursor->frames_used, now))
		return 0;
	cursor->frames_used++;
	return refuse(&counters->late, -ETIME);
}
