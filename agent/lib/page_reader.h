/* An application's side of a stream's page. */
#ifndef AGENT_LIB_PAGE_READER_H
#define AGENT_LIB_PAGE_READER_H

#include <stdbool.h>

#include "agent/lib/page.h"
#include "agent/lib/protocol.h"

struct page_reader {
	const struct stream_page *page;
	uint64_t current;	/* what `table` is a copy of */
	struct timetable table; /* checked, so that its lists lie inside the file */
};

/*
 * Asks the agent for a stream and maps its page. The reply keeps the other descriptors, of
 * which there are at least fd_count in all. On failure sets errno and gh2_open_error().
 */
bool page_reader_open(struct page_reader *reader, const char *verb, const char *stream,
		      size_t fd_count, struct message *reply);
/* Accepts a zeroed reader. */
void page_reader_close(struct page_reader *reader);

/* Sets errno and gh2_open_error() for a failure of our own. */
void open_failed(const char *stream, int error);

/* Lists are read in place, so what came from them holds only while this does. */
static inline bool page_reader_is_current(const struct page_reader *reader)
{
	atomic_thread_fence(memory_order_acquire);
	return atomic_load_explicit(&reader->page->current, memory_order_relaxed) ==
	       reader->current;
}

/* Takes the latest timetable. True if that is a new one. */
bool page_reader_refresh(struct page_reader *reader);

/* The period as the schedule plans it, on this node's link. */
void page_reader_period(const struct page_reader *reader, const struct stream_schedule *schedule,
			int64_t number, struct gh2_period *period);
/* The same for a synchronous stream. For an asynchronous one, its reservation of that number. */
void page_reader_slot(const struct page_reader *reader, const struct stream_schedule *schedule,
		      int64_t number, struct gh2_period *slot);
/* The last of those slots that began by that time. */
void page_reader_slot_by(const struct page_reader *reader, const struct stream_schedule *schedule,
			 int64_t time_ns, struct gh2_period *slot);
/* When the first frame of the stream is launched in that slot. */
int64_t page_reader_launch_ns(const struct page_reader *reader,
			      const struct stream_schedule *schedule,
			      const struct schedule_port *port, int64_t slot_start_ns);
/* Until when that frame of the stream may be sent at once, having missed its time; or INT64_MIN. */
int64_t page_reader_grace_ns(const struct page_reader *reader,
			     const struct stream_schedule *schedule,
			     const struct schedule_port *port, int64_t slot_start_ns,
			     uint32_t frame);
/* Whether every period has the same send slot, and on the first port the same place in it. */
bool page_reader_periods_are_alike(const struct page_reader *reader,
				   const struct stream_schedule *schedule);

#endif
