#include "agent/lib/reader.h"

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

static int map_page(struct reader *reader, int fd)
{
	void *page = mmap(NULL, PAGE_MAX_BYTES, PROT_READ, MAP_SHARED, fd, 0);

	if (page == MAP_FAILED)
		return errno;
	reader->page = page;
	if (reader->page->magic != PAGE_MAGIC || reader->page->version != PAGE_VERSION)
		return EPROTO;
	reader_refresh(reader);
	return 0;
}

bool reader_open(struct reader *reader, const char *verb, const char *stream, size_t fd_count,
		 struct message *reply)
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

void reader_close(struct reader *reader)
{
	if (reader->page)
		munmap((void *)reader->page, PAGE_MAX_BYTES);
}

static const char *table_bytes(const struct reader *reader)
{
	return (const char *)reader->page + (uint32_t)reader->current;
}

static bool term_is_sound(const struct term *term, uint64_t room)
{
	if (term->slot_ns <= 0 || term->period_ns <= 0 || term->port_count > TERM_MAX_PORTS ||
	    term->reservation.interval_ns < 0 ||
	    (term_is_asynchronous(term) && !term->reservation.interval_frames) ||
	    term->max_payload > ETH_DATA_LEN ||
	    term->subflows_at + (uint64_t)term->subflow_count * sizeof(struct subflow) > room)
		return false;
	for (const struct term_port *port = term->ports; port < term->ports + term->port_count;
	     port++)
		if (port->rules_at + (uint64_t)port->rule_count * sizeof(struct packing_rule) >
		    room)
			return false;
	return true;
}

static void copy_table(struct reader *reader)
{
	uint32_t file_bytes = atomic_load(&reader->page->file_bytes),
		 at = (uint32_t)reader->current;
	struct timetable *table = &reader->table;

	*table = (struct timetable){ 0 };
	if (!at || file_bytes > PAGE_MAX_BYTES || at + (uint64_t)sizeof(*table) > file_bytes)
		return;
	memcpy(table, table_bytes(reader), sizeof(*table));
	term_restore(&table->terms[0]);
	term_restore(&table->terms[1]);
	for (uint32_t i = 0; i < table->term_count; i++)
		if (i == 2 || !term_is_sound(&table->terms[i], file_bytes - at))
			table->term_count = 0;
}

bool reader_refresh(struct reader *reader)
{
	if (reader_is_current(reader))
		return false;
	do {
		reader->current = atomic_load(&reader->page->current);
		copy_table(reader);
	} while (!reader_is_current(reader));
	return true;
}

static int64_t send_slot_of(const struct reader *reader, const struct term *term, int64_t number)
{
	const struct subflow *subflows = (const void *)(table_bytes(reader) + term->subflows_at);

	for (uint32_t i = 0; i < term->subflow_count; i++) {
		struct subflow subflow = subflows[i];

		if (subflow.every && number % subflow.every == subflow.at)
			return subflow.send_slot;
	}
	return term->send_slot;
}

static int64_t interval_of(const struct term *term)
{
	return term->reservation.interval_ns ?: term->period_ns;
}

void reader_slot(const struct reader *reader, const struct term *term, int64_t number,
		 struct gh2_period *slot)
{
	int64_t start_ns = number * interval_of(term);
	int64_t slot_ns =
		start_ns + (send_slot_of(reader, term, number) + term->depth) * term->slot_ns;

	*slot = (struct gh2_period){
		.number = number,
		.release_ns = start_ns + term->phase_ns,
		.slot_ns = slot_ns,
		.slot_end_ns = slot_ns + term->slot_ns,
		.frames = term->reservation.interval_frames ?: term->frames,
		.max_payload = term->max_payload,
		.interval_ns = term->reservation.interval_ns,
	};
}

/* Send slots differ by less than an interval, so it is one of two. */
void reader_slot_by(const struct reader *reader, const struct term *term, int64_t time_ns,
		    struct gh2_period *slot)
{
	int64_t number = floor_div(time_ns - (term->latest_send_slot + term->depth) * term->slot_ns,
				   interval_of(term));

	reader_slot(reader, term, number + 1, slot);
	if (slot->slot_ns > time_ns)
		reader_slot(reader, term, number, slot);
}

void reader_period(const struct reader *reader, const struct term *term, int64_t number,
		   struct gh2_period *period)
{
	if (!term_is_asynchronous(term)) {
		reader_slot(reader, term, number, period);
		return;
	}
	*period = (struct gh2_period){
		.number = number,
		.release_ns = number * term->period_ns,
		.slot_ns = number * term->period_ns,
		.slot_end_ns = (number + 1) * term->period_ns,
		.frames = term->frames,
		.max_payload = term->max_payload,
		.interval_ns = term->reservation.interval_ns,
	};
}

int64_t reader_launch_ns(const struct reader *reader, const struct term *term,
			 const struct term_port *port, int64_t slot_start_ns)
{
	return slot_start_ns + port->first_ns +
	       packing_place_ns((const void *)(table_bytes(reader) + port->rules_at),
				port->rule_count, slot_start_ns / term->slot_ns);
}

bool reader_periods_are_alike(const struct reader *reader, const struct term *term)
{
	const struct packing_rule *rules =
		(const void *)(table_bytes(reader) + term->ports[0].rules_at);
	int64_t period_slots = interval_of(term) / term->slot_ns;

	/* From the longest period down, as those are the ones that do not divide. */
	for (uint32_t i = term->ports[0].rule_count; i--;) {
		int64_t period = rules[i].period;

		if (period <= 0 || period_slots % period)
			return false;
	}
	return !term->subflow_count;
}
