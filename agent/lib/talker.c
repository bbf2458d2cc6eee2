#include "agent/lib/talker.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <linux/errqueue.h>

#include "agent/lib/place.h"

#define SILENT_WAIT_NS NS_PER_S
#define PLACE_TRIES 3

struct moment moment_now(int64_t epoch_ns)
{
	struct moment now = { .epoch_ns = epoch_ns };
	int64_t drift_ns;

	now.tai_ns = clock_ns(CLOCK_TAI);
	now.monotonic_ns = clock_ns(CLOCK_MONOTONIC);
	drift_ns = now.epoch_ns - (now.tai_ns - now.monotonic_ns);
	if (drift_ns < 0 || drift_ns > CLOCK_STEP_NS) {
		now.epoch_ns = clock_epoch_ns();
		now.tai_ns = now.monotonic_ns + now.epoch_ns;
	}
	return now;
}

static struct moment read_clocks(const struct gh2_talker *talker)
{
	return moment_now(talker->cursor.epoch_ns);
}

/*
 * One reading is enough until the due period's slot: a step that lands in that stretch leaves
 * its launch time as right as it was.
 */
static struct moment read_clock_when_due(const struct gh2_talker *talker)
{
	const struct gh2_period *due = &talker->cursor.due.period;
	int64_t tai_ns = clock_ns(CLOCK_TAI), epoch_ns = talker->cursor.epoch_ns;

	if (tai_ns < due->release_ns || tai_ns > due->slot_start_ns)
		return read_clocks(talker);
	return (struct moment){ tai_ns, tai_ns - epoch_ns, epoch_ns };
}

/* On CLOCK_MONOTONIC, which runs at the rate of CLOCK_TAI, so that no step is slept out. */
static int64_t next_look_ns(const struct gh2_talker *talker, const struct moment *now)
{
	const struct timed_period *next = &talker->cursor.next;
	int64_t look_ns = now->monotonic_ns + PAGE_RECHECK_NS;

	return next->schedule ? max64(1, min64(look_ns, next->period.release_ns - now->epoch_ns))
			      : look_ns;
}

void timer_set(int timer, int64_t monotonic_ns)
{
	struct itimerspec setting = { .it_value = ns_timespec(monotonic_ns) };

	timerfd_settime(timer, TFD_TIMER_ABSTIME, &setting, NULL);
}

int sleep_until(int64_t monotonic_ns)
{
	struct timespec until = ns_timespec(monotonic_ns);

	return -clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

static int set_up(struct gh2_talker *talker)
{
	void *counters_file = mmap(NULL, sizeof(struct counters_file), PROT_READ | PROT_WRITE,
				   MAP_SHARED | MAP_POPULATE, talker->reply.fds[FD_COUNTERS], 0);
	struct moment now;

	if (counters_file == MAP_FAILED)
		return errno;
	talker->cursor.counters_file = counters_file;
	frame_init(&talker->frame, &talker->message, &talker->header);
	/* The mappings keep the two files open, and so keep the counters file's lock. */
	close(talker->reply.fds[FD_PAGE]);
	close(talker->reply.fds[FD_COUNTERS]);
	talker->reply.fds[FD_PAGE] = talker->reply.fds[FD_COUNTERS] = -1;
	now = read_clocks(talker);
	cursor_start(&talker->cursor, &now);
	talker->look_ns = next_look_ns(talker, &now);
	return 0;
}

static bool ask_agent(struct gh2_talker *talker, const char *verb, const char *stream)
{
	return page_reader_open(&talker->cursor.reader, verb, stream, FD_COUNTERS + 1,
				&talker->reply);
}

struct gh2_talker *talker_open(const char *stream)
{
	struct gh2_talker *talker = calloc(1, sizeof(*talker));
	int error = ENOMEM;

	if (!talker) {
		open_failed(stream, error);
		return NULL;
	}
	talker->timer = -1;
	talker->itself = talker;
	talker->peers = &talker->itself;
	talker->peer_count = 1;
	if (!ask_agent(talker, "talk", stream) &&
	    (errno != EPROTONOSUPPORT || !ask_agent(talker, PROTOCOL_TALK_ASYNCHRONOUS, stream)))
		error = errno;
	else if ((error = set_up(talker)))
		open_failed(stream, error);
	else
		return talker;
	gh2_talker_close(talker);
	errno = error;
	return NULL;
}

struct gh2_talker *gh2_talker_open(const char *stream)
{
	struct gh2_talker *talker = talker_open(stream);
	int error;

	if (!talker || (talker->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC)) >= 0)
		return talker;
	error = errno;
	gh2_talker_close(talker);
	open_failed(stream, error);
	return NULL;
}

/* A report holds the frame, whose address and VLAN tell the stream. */
static struct gh2_talker *sender_of(struct gh2_talker *talker, const uint8_t *frame)
{
	uint16_t tag;

	memcpy(&tag, frame + offsetof(struct frame, tag), sizeof(tag));
	for (size_t i = 0; i < talker->peer_count; i++) {
		const struct timetable *table = &talker->peers[i]->cursor.reader.table;

		for (const struct stream_schedule *schedule = table->schedules;
		     schedule < table->schedules + table->schedule_count; schedule++)
			if (schedule->vlan_tag == ntohs(tag) &&
			    !memcmp(schedule->mac, frame, ETH_ALEN))
				return talker->peers[i];
	}
	return talker;
}

/* Returns whether etf found a launch time to be past as the frame was handed over. */
static bool read_reports(struct gh2_talker *talker, int socket)
{
	alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct sock_extended_err)) + 128];
	bool was_late = false;

	for (;;) {
		uint8_t frame[HEADER_BYTES] = { 0 };
		struct msghdr header = { .msg_iov = &(struct iovec){ frame, sizeof(frame) },
					 .msg_iovlen = 1,
					 .msg_control = control,
					 .msg_controllen = sizeof(control) };
		struct sock_extended_err report;

		if (recvmsg(socket, &header, MSG_ERRQUEUE | MSG_DONTWAIT) < 0)
			return was_late;
		for (struct cmsghdr *item = CMSG_FIRSTHDR(&header); item;
		     item = CMSG_NXTHDR(&header, item)) {
			if (item->cmsg_level != SOL_PACKET ||
			    item->cmsg_type != PACKET_TX_TIMESTAMP)
				continue;
			memcpy(&report, CMSG_DATA(item), sizeof(report));
			if (report.ee_origin != SO_EE_ORIGIN_TXTIME)
				continue;
			if (report.ee_code == SO_EE_CODE_TXTIME_MISSED)
				sender_of(talker, frame)->cursor.counters_file->counters.expired++;
			else
				was_late = true;
		}
	}
}

void talker_read_own_reports(struct gh2_talker *talker)
{
	read_reports(talker, talker->reply.fds[FD_SOCKET]);
	read_reports(talker, talker->reply.fds[FD_ODD_SOCKET]);
	talker->unreported_frames = 0;
}

void talker_read_reports(struct gh2_talker *talker)
{
	for (size_t i = 0; i < talker->peer_count; i++)
		if (talker->peers[i]->has_sent)
			talker_read_own_reports(talker->peers[i]);
}

void gh2_talker_close(struct gh2_talker *talker)
{
	if (!talker)
		return;
	if (talker->cursor.counters_file) {
		talker_read_reports(talker);
		munmap(talker->cursor.counters_file, sizeof(struct counters_file));
	}
	if (talker->timer >= 0)
		close(talker->timer);
	page_reader_close(&talker->cursor.reader);
	message_close_fds(&talker->reply);
	free(talker);
}

static int wait_for_period(struct gh2_talker *talker, struct moment *now, int timeout_ms)
{
	int64_t give_up_ns =
		now->monotonic_ns + (timeout_ms < 0 ? SILENT_WAIT_NS : timeout_ms * NS_PER_MS);

	for (;; *now = read_clocks(talker)) {
		int result = cursor_advance(&talker->cursor, now);
		bool patient = timeout_ms < 0 && result == -EAGAIN;

		if (result == 0 || result == -EIDRM ||
		    (!patient && now->monotonic_ns >= give_up_ns))
			return result;
		result = sleep_until(
			min64(next_look_ns(talker, now), patient ? INT64_MAX : give_up_ns));
		if (result)
			return result;
	}
}

int gh2_talker_wait(struct gh2_talker *talker, struct gh2_period *period, int timeout_ms)
{
	int result = timeout_ms < 0 && talker->has_waited ? sleep_until(talker->look_ns) : 0;
	struct moment now = read_clocks(talker);

	/* An application that was still setting itself up has missed nothing. */
	if (!talker->has_waited)
		cursor_start(&talker->cursor, &now);
	talker->has_waited = true;
	if (!result)
		result = wait_for_period(talker, &now, timeout_ms);
	talker->look_ns = next_look_ns(talker, &now);
	if (talker->is_polled)
		timer_set(talker->timer, talker->look_ns);
	if (result == 0 && period)
		*period = talker->cursor.due.period;
	return result;
}

int gh2_talker_fd(struct gh2_talker *talker)
{
	if (!talker->is_polled)
		timer_set(talker->timer, talker->look_ns);
	talker->is_polled = true;
	return talker->timer;
}

int talker_count_failure(struct gh2_talker *talker, int socket, int error)
{
	struct gh2_counters *counters = &talker->cursor.counters_file->counters;

	if (read_reports(talker, socket)) {
		counters->late++;
		return -ETIME;
	}
	counters->refused++;
	return error;
}

/* `index` frames of the stream go before this one in that slot. */
static inline int transmit(struct gh2_talker *talker, const struct timed_period *slot,
			   uint32_t index, const void *payload, size_t length,
			   const struct moment *now)
{
	const struct stream_schedule *schedule = slot->schedule;
	int socket = talker->reply.fds[FD_SOCKET + slot->parity], error = 0;

	frame_build(&talker->frame, schedule, payload, length);
	for (uint32_t i = 0; i < schedule->port_count; i++) {
		if (!schedule->ports[i].ifindex)
			continue;
		memcpy(talker->frame.source, schedule->ports[i].mac, ETH_ALEN);
		txtime_message_aim(&talker->message, frame_length(length),
				   schedule->ports[i].ifindex,
				   slot->launch_ns[i] + index * schedule->ports[i].frame_ns);
		if (sendmsg(socket, &talker->header, MSG_DONTWAIT) < 0)
			error = -errno;
	}
	if (error)
		error = talker_count_failure(talker, socket, error);
	else
		talker->cursor.counters_file->counters.sent++;
	talker_count_frames(talker, 1, now);
	return error;
}

int talker_transmit(struct gh2_talker *talker, const void *payload, size_t length,
		    const struct moment *now)
{
	return transmit(talker, &talker->cursor.due, talker->cursor.frames_used - 1, payload,
			length, now);
}

/* A frame that is held up on its way to the kernel has missed one place, and may take the next. */
int talker_send_in_place(struct gh2_talker *talker, const void *payload, size_t length)
{
	for (int tries = 1;; tries++) {
		struct moment now = read_clocks(talker);
		struct place place;
		int error = place_take(&talker->cursor, &now, length, &place);

		if (error)
			return error;
		error = transmit(talker, &place.slot, place.index, payload, length, &now);
		/* With several ports, some may have taken it. */
		if (error != -ETIME || tries == PLACE_TRIES || place.slot.schedule->port_count > 1)
			return error;
		talker->cursor.counters_file->counters.late--;
	}
}

int gh2_talker_send(struct gh2_talker *talker, const void *payload, size_t length)
{
	struct moment now = read_clock_when_due(talker);
	int result = cursor_take_frame(&talker->cursor, &now, length);

	if (!result)
		return talker_transmit(talker, payload, length, &now);
	return result == CURSOR_TAKES_PLACES ? talker_send_in_place(talker, payload, length)
					     : result;
}

const char *gh2_talker_silence(struct gh2_talker *talker)
{
	struct moment now = read_clocks(talker);

	switch (cursor_permission(&talker->cursor, &now)) {
	case SENDING_ALLOWED:
		return NULL;

	case CLOCK_WAS_SET:
		return "the clock was stepped, and gh2d has not vouched for it since";
	case LEASE_RAN_OUT:
		return "the lease ran out: gh2d is not running, or has had no word from PTP";
	case STREAM_GONE:
	case SILENCED_BY_AGENT:
		break;
	}
	memcpy(talker->reason, talker->cursor.reader.page->reason, sizeof(talker->reason) - 1);
	return talker->reason[0] ? talker->reason : "gh2d has not allowed it yet";
}

void gh2_talker_counters(struct gh2_talker *talker, struct gh2_counters *counters)
{
	talker_read_reports(talker);
	*counters = talker->cursor.counters_file->counters;
}
