#include "agent/lib/page_reader.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "core/base/arith.h"
#include "core/gates/packing.h"

#define OPEN_TIMEOUT_S 5

static _Thread_local char open_error[PROTOCOL_MAX_BYTES];

const char *gh2_open_error(void)
{
	return open_error;
}

void open_failed(const char *stream, int error)
{
	snprintf(open_error, sizeof(open_error), "stream \"%s\": %s", stream, strerror(error));
	errno = error;
}

static int map_page(struct page_reader *reader, int fd)
{
	void *page = mmap(NULL, PAGE_MAX_BYTES, PROT_READ, MAP_SHARED, fd, 0);

	if (page == MAP_FAILED)
		return errno;
	reader->page = page;
	if (reader->page->magic != PAGE_MAGIC || reader->page->version != PAGE_VERSION)
		return EPROTO;
	page_reader_refresh(reader);
	return 0;
}

bool page_reader_open(struct page_reader *reader, const char *verb, const char *stream,
		      size_t fd_count, struct message *reply)
{
	int error = -protocol_call(verb, stream, -1, OPEN_TIMEOUT_S, reply);

	if (error) {
		memcpy(open_error, reply->text, sizeof(open_error));
		errno = error;
		return false;
	}
	error = reply->fd_count < fd_count ? EPROTO : map_page(reader, reply->fds[FD_PAGE]);
	if (!error)
		return true;
	message_close_fds(reply);
	open_failed(stream, error);
	return false;
}

void page_reader_close(struct page_reader *reader)
{
	if (reader->page)
		munmap((void *)reader->page, PAGE_MAX_BYTES);
}

static const char *table_bytes(const struct page_reader *reader)
{
	return (const char *)reader->page + (uint32_t)reader->current;
}

static bool rules_fit(const struct schedule_port *port, uint64_t room)
{
	return port->rules_at + (uint64_t)port->rule_count * sizeof(struct packing_rule) <= room;
}

static bool schedule_is_sound(const struct stream_schedule *schedule, uint64_t room)
{
	if (schedule->slot_ns <= 0 || schedule->period_ns <= 0 ||
	    schedule->port_count > SCHEDULE_MAX_PORTS || schedule->reservation.interval_ns < 0 ||
	    (schedule_is_asynchronous(schedule) && !schedule->reservation.interval_frames) ||
	    schedule->max_payload > ETH_DATA_LEN ||
	    schedule->subflows_at + (uint64_t)schedule->subflow_count * sizeof(struct subflow) >
		    room)
		return false;
	for (const struct schedule_port *port = schedule->ports;
	     port < schedule->ports + schedule->port_count; port++)
		if (!rules_fit(port, room))
			return false;
	return true;
}

static void copy_table(struct page_reader *reader)
{
	uint32_t file_bytes = atomic_load(&reader->page->file_bytes),
		 at = (uint32_t)reader->current;
	struct timetable *table = &reader->table;

	*table = (struct timetable){ 0 };
	if (!at || file_bytes > PAGE_MAX_BYTES || at + (uint64_t)sizeof(*table) > file_bytes)
		return;
	memcpy(table, table_bytes(reader), sizeof(*table));
	schedule_restore(&table->schedules[0]);
	schedule_restore(&table->schedules[1]);
	for (uint32_t i = 0; i < table->schedule_count; i++)
		if (i == 2 || !schedule_is_sound(&table->schedules[i], file_bytes - at))
			table->schedule_count = 0;
}

bool page_reader_refresh(struct page_reader *reader)
{
	if (page_reader_is_current(reader))
		return false;
	do {
		reader->current = atomic_load(&reader->page->current);
		copy_table(reader);
	} while (!page_reader_is_current(reader));
	return true;
}

static int64_t send_slot_of(const struct page_reader *reader,
			    const struct stream_schedule *schedule, int64_t number)
{
	const struct subflow *subflows =
		(const void *)(table_bytes(reader) + schedule->subflows_at);

	for (uint32_t i = 0; i < schedule->subflow_count; i++) {
		struct subflow subflow = subflows[i];

		if (subflow.every && number % subflow.every == subflow.at)
			return subflow.send_slot;
	}
	return schedule->send_slot;
}

static int64_t interval_of(const struct stream_schedule *schedule)
{
	return schedule->reservation.interval_ns ?: schedule->period_ns;
}

void page_reader_slot(const struct page_reader *reader, const struct stream_schedule *schedule,
		      int64_t number, struct gh2_period *slot)
{
	int64_t start_ns = number * interval_of(schedule);
	int64_t slot_start_ns =
		start_ns +
		(send_slot_of(reader, schedule, number) + schedule->depth) * schedule->slot_ns;

	*slot = (struct gh2_period){
		.number = number,
		.release_ns = start_ns + schedule->phase_ns,
		.slot_start_ns = slot_start_ns,
		.slot_end_ns = slot_start_ns + schedule->slot_ns,
		.frames = schedule->reservation.interval_frames ?: schedule->frames,
		.max_payload = schedule->max_payload,
		.interval_ns = schedule->reservation.interval_ns,
	};
}

/* Send slots differ by less than an interval, so it is one of two. */
void page_reader_slot_by(const struct page_reader *reader, const struct stream_schedule *schedule,
			 int64_t time_ns, struct gh2_period *slot)
{
	int64_t number = floor_div(time_ns - (schedule->latest_send_slot + schedule->depth) *
						     schedule->slot_ns,
				   interval_of(schedule));

	page_reader_slot(reader, schedule, number + 1, slot);
	if (slot->slot_start_ns > time_ns)
		page_reader_slot(reader, schedule, number, slot);
}

void page_reader_period(const struct page_reader *reader, const struct stream_schedule *schedule,
			int64_t number, struct gh2_period *period)
{
	if (!schedule_is_asynchronous(schedule)) {
		page_reader_slot(reader, schedule, number, period);
		return;
	}
	*period = (struct gh2_period){
		.number = number,
		.release_ns = number * schedule->period_ns,
		.slot_start_ns = number * schedule->period_ns,
		.slot_end_ns = (number + 1) * schedule->period_ns,
		.frames = schedule->frames,
		.max_payload = schedule->max_payload,
		.interval_ns = schedule->reservation.interval_ns,
	};
}

int64_t page_reader_launch_ns(const struct page_reader *reader,
			      const struct stream_schedule *schedule,
			      const struct schedule_port *port, int64_t slot_start_ns)
{
	return slot_start_ns + port->first_ns +
	       packing_place_ns((const void *)(table_bytes(reader) + port->rules_at),
				port->rule_count, slot_start_ns / schedule->slot_ns);
}

int64_t page_reader_grace_ns(const struct page_reader *reader,
			     const struct stream_schedule *schedule,
			     const struct schedule_port *port, int64_t slot_start_ns,
			     uint32_t frame)
{
	uint64_t room = atomic_load(&reader->page->file_bytes) - (uint32_t)reader->current;
	struct schedule_port grace;
	int64_t until_ns;

	if (!port->grace_at || port->grace_at + (uint64_t)sizeof(grace) > room)
		return INT64_MIN;
	memcpy(&grace, table_bytes(reader) + port->grace_at, sizeof(grace));
	if (!rules_fit(&grace, room))
		return INT64_MIN;
	until_ns = page_reader_launch_ns(reader, schedule, &grace, slot_start_ns) +
		   frame * grace.frame_ns;
	return page_reader_is_current(reader) ? until_ns : INT64_MIN;
}

bool page_reader_periods_are_alike(const struct page_reader *reader,
				   const struct stream_schedule *schedule)
{
	const struct packing_rule *rules =
		(const void *)(table_bytes(reader) + schedule->ports[0].rules_at);
	int64_t period_slots = interval_of(schedule) / schedule->slot_ns;

	/* From the longest period down, as those are the ones that do not divide. */
	for (uint32_t i = schedule->ports[0].rule_count; i--;) {
		int64_t period = rules[i].period;

		if (period <= 0 || period_slots % period)
			return false;
	}
	return !schedule->subflow_count;
}
