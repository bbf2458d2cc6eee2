#include <errno.h>
#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "agent/lib/talker.h"

#define BATCH_FRAMES FRAMES_BETWEEN_REPORTS
#define STOPPED INT64_MAX

/* Frames of one parity, for one sendmmsg(). */
struct batch {
	struct gh2_frame *sources[BATCH_FRAMES];
	struct counters_file *counters_files[BATCH_FRAMES];
	struct mmsghdr headers[BATCH_FRAMES];
	struct txtime_message messages[BATCH_FRAMES];
	struct frame frames[BATCH_FRAMES];
};

struct gh2_group {
	size_t count, running;
	size_t carrier; /* the stream whose sockets take the batches */
	struct gh2_talker **talkers;
	int64_t *looks_ns; /* CLOCK_MONOTONIC: nothing of that stream is due before this */
	bool *is_silent;
	struct gh2_due *due;
	int64_t look_ns;    /* the earliest of those */
	int64_t recheck_ns; /* when every page is next looked at */
	int64_t epoch_ns;
	int timer;
	bool has_waited, is_polled;
	bool has_unplaced; /* frames of asynchronous streams, in the list that is being sent */
	struct batch batch;
};

static int allocate(struct gh2_group *group, size_t count)
{
	struct batch *batch = &group->batch;

	group->talkers = calloc(count, sizeof(struct gh2_talker *));
	group->looks_ns = calloc(count, sizeof(*group->looks_ns));
	group->is_silent = calloc(count, sizeof(*group->is_silent));
	group->due = calloc(count, sizeof(*group->due));
	if (!group->talkers || !group->looks_ns || !group->is_silent || !group->due)
		return ENOMEM;
	for (size_t i = 0; i < BATCH_FRAMES; i++)
		frame_init(&batch->frames[i], &batch->messages[i], &batch->headers[i].msg_hdr);
	group->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
	return group->timer < 0 ? errno : 0;
}

static int open_talkers(struct gh2_group *group, const char *const *streams, size_t count)
{
	for (; group->count < count; group->count++)
		if (!(group->talkers[group->count] = talker_open(streams[group->count])))
			return errno;
	for (size_t i = 0; i < count; i++) {
		group->talkers[i]->peers = group->talkers;
		group->talkers[i]->peer_count = count;
	}
	group->running = count;
	group->look_ns = 1;
	return 0;
}

struct gh2_group *gh2_group_open(const char *const *streams, size_t count)
{
	struct gh2_group *group = count ? calloc(1, sizeof(*group)) : NULL;
	int error = count ? ENOMEM : EINVAL;

	if (group) {
		group->timer = -1;
		error = allocate(group, count);
	}
	if (error)
		open_failed(count ? streams[0] : "", error);
	else if (!(error = open_talkers(group, streams, count)))
		return group;
	gh2_group_close(group);
	errno = error;
	return NULL;
}

void gh2_group_close(struct gh2_group *group)
{
	if (!group)
		return;
	if (group->count)
		talker_read_reports(group->talkers[0]);
	for (size_t i = 0; i < group->count; i++) {
		group->talkers[i]->peers = &group->talkers[i]->itself;
		group->talkers[i]->peer_count = 1;
		gh2_talker_close(group->talkers[i]);
	}
	if (group->timer >= 0)
		close(group->timer);
	free(group->talkers);
	free(group->looks_ns);
	free(group->is_silent);
	free(group->due);
	free(group);
}

struct gh2_talker *gh2_group_talker(struct gh2_group *group, size_t stream)
{
	return stream < group->count ? group->talkers[stream] : NULL;
}

void gh2_group_stop(struct gh2_group *group, size_t stream)
{
	if (stream >= group->count || group->looks_ns[stream] == STOPPED)
		return;
	group->looks_ns[stream] = STOPPED;
	group->running--;
}

int gh2_group_fd(struct gh2_group *group)
{
	if (!group->is_polled)
		timer_set(group->timer, group->look_ns);
	group->is_polled = true;
	return group->timer;
}

/* Out of the ordinary: returns whether the result is worth telling. */
static bool note_trouble(struct gh2_group *group, size_t stream, int result)
{
	bool was_silent = group->is_silent[stream];

	group->is_silent[stream] = result == -ENETDOWN;
	if (result == -EIDRM)
		gh2_group_stop(group, stream);
	return result == -EIDRM || (result == -ENETDOWN && !was_silent);
}

static int collect(struct gh2_group *group, const struct moment now)
{
	bool rechecks = now.monotonic_ns >= group->recheck_ns || now.epoch_ns != group->epoch_ns;
	int64_t until_ns = rechecks ? STOPPED - 1 : now.monotonic_ns, look_ns;
	int64_t *looks_ns = group->looks_ns;
	struct gh2_due *due = group->due;

	if (rechecks)
		group->recheck_ns = now.monotonic_ns + PAGE_RECHECK_NS;
	group->epoch_ns = now.epoch_ns;
	look_ns = group->recheck_ns;
	for (size_t i = 0, count = group->count; i < count;
	     look_ns = min64(look_ns, looks_ns[i++])) {
		struct cursor *cursor;
		int result;

		if (looks_ns[i] > until_ns)
			continue;
		cursor = &group->talkers[i]->cursor;
		result = cursor_advance(cursor, &now);
		looks_ns[i] = cursor->next.schedule ? cursor->next.period.release_ns - now.epoch_ns
						    : STOPPED - 1;
		if (!result) {
			group->is_silent[i] = false;
			*due++ = (struct gh2_due){ i, 0, &cursor->due.period };
		} else if (note_trouble(group, i, result)) {
			*due++ = (struct gh2_due){ i, result, NULL };
		}
	}
	group->look_ns = max64(look_ns, 1);
	return (int)(due - group->due);
}

static int wait_for_news(struct gh2_group *group, int timeout_ms)
{
	int result = timeout_ms < 0 && group->running ? sleep_until(group->look_ns) : 0;
	struct moment now = moment_now(group->epoch_ns);
	int64_t give_up_ns = timeout_ms < 0 ? INT64_MAX : now.monotonic_ns + timeout_ms * NS_PER_MS;

	if (result)
		return result;
	/* An application that was still setting itself up has missed nothing. */
	for (size_t i = 0; !group->has_waited && i < group->count; i++)
		cursor_start(&group->talkers[i]->cursor, &now);
	group->has_waited = true;
	for (;; now = moment_now(group->epoch_ns)) {
		if (!group->running)
			return -EIDRM;
		if ((now.monotonic_ns >= group->look_ns || now.epoch_ns != group->epoch_ns) &&
		    (result = collect(group, now)))
			return result;
		if (now.monotonic_ns >= give_up_ns)
			return -EAGAIN;
		result = sleep_until(min64(group->look_ns, give_up_ns));
		if (result)
			return result;
	}
}

int gh2_group_wait(struct gh2_group *group, const struct gh2_due **due, int timeout_ms)
{
	int result = wait_for_news(group, timeout_ms);

	if (group->is_polled)
		timer_set(group->timer, group->look_ns);
	*due = group->due;
	return result;
}

/* A stream's sockets have room for its own frames, so between them they have room for all. */
static bool take_other_sockets(struct gh2_group *group, size_t *tries)
{
	if (errno != EAGAIN || ++*tries >= group->count)
		return false;
	group->carrier = (group->carrier + 1) % group->count;
	return true;
}

/* Returns how many were sent. */
static int flush(struct gh2_group *group, unsigned int count, uint32_t parity,
		 const struct moment *now)
{
	struct batch *batch = &group->batch;
	size_t tries = 0;
	int failed = 0;

	for (unsigned int done = 0; done < count;) {
		struct gh2_talker *carrier = group->talkers[group->carrier];
		int socket = carrier->reply.fds[FD_SOCKET + parity];
		int sent = sendmmsg(socket, &batch->headers[done], count - done, MSG_DONTWAIT);
		struct gh2_frame *frame = batch->sources[done];

		/* It tells why a frame failed only if that was the first, so the next round does.
		 */
		if (sent > 0) {
			carrier->has_sent = true;
			for (unsigned int end = done + (unsigned int)sent; done < end; done++)
				batch->counters_files[done]->counters.sent++;
		} else if (!take_other_sockets(group, &tries)) {
			frame->result =
				talker_count_failure(group->talkers[frame->stream], socket, -errno);
			failed++;
			done++;
		}
	}
	if (count)
		talker_count_frames(group->talkers[group->carrier], count, now);
	return (int)count - failed;
}

static void add_to_batch(struct batch *batch, unsigned int index, const struct gh2_talker *talker,
			 struct gh2_frame *source)
{
	const struct stream_schedule *schedule = talker->cursor.due.schedule;
	struct frame *frame = &batch->frames[index];

	batch->sources[index] = source;
	batch->counters_files[index] = talker->cursor.counters_file;
	memcpy(frame->source, schedule->ports[0].mac, ETH_ALEN);
	txtime_message_aim(&batch->messages[index], frame_length(source->length),
			   schedule->ports[0].ifindex, talker_launch_ns(talker, 0));
	frame_build(frame, schedule, source->payload, source->length);
}

/*
 * Sends those of one parity, and marks the rest -EINPROGRESS. A second round takes those alone.
 * Returns how many were sent.
 */
static int send_round(struct gh2_group *group, struct gh2_frame *frames, size_t count,
		      uint32_t parity, bool *has_others)
{
	struct moment now = moment_now(group->epoch_ns);
	bool is_second = *has_others;
	unsigned int batched = 0;
	int sent = 0;

	*has_others = false;
	for (struct gh2_frame *frame = frames; frame < frames + count; frame++) {
		struct gh2_talker *talker;

		if (is_second && frame->result != -EINPROGRESS)
			continue;
		if (frame->stream >= group->count) {
			frame->result = -EINVAL;
			continue;
		}
		talker = group->talkers[frame->stream];
		if (talker->cursor.due.parity != parity) {
			frame->result = -EINPROGRESS;
			*has_others = true;
			continue;
		}
		frame->result = cursor_take_frame(&talker->cursor, &now, frame->length);
		if (frame->result) {
			group->has_unplaced |= frame->result == CURSOR_TAKES_PLACES;
			continue;
		}
		if (talker->cursor.due.schedule->port_count > 1) {
			frame->result =
				talker_transmit(talker, frame->payload, frame->length, &now);
			sent += !frame->result;
			continue;
		}
		add_to_batch(&group->batch, batched++, talker, frame);
		if (batched < BATCH_FRAMES)
			continue;
		sent += flush(group, batched, parity, &now);
		batched = 0;
		now = moment_now(group->epoch_ns);
	}
	return sent + flush(group, batched, parity, &now);
}

/* These go last, as they can wait, and each through its own sockets, which hold its backlog. */
static int send_unplaced(struct gh2_group *group, struct gh2_frame *frames, size_t count)
{
	int sent = 0;

	group->has_unplaced = false;
	for (struct gh2_frame *frame = frames; frame < frames + count; frame++) {
		if (frame->result != CURSOR_TAKES_PLACES)
			continue;
		frame->result = talker_send_in_place(group->talkers[frame->stream], frame->payload,
						     frame->length);
		sent += !frame->result;
	}
	return sent;
}

int gh2_group_send(struct gh2_group *group, struct gh2_frame *frames, size_t count)
{
	uint32_t parity = 0;
	bool has_others = false;
	int sent = 0;

	if (count && frames->stream < group->count)
		parity = group->talkers[frames->stream]->cursor.due.parity;
	do {
		sent += send_round(group, frames, count, parity, &has_others);
		parity ^= 1;
	} while (has_others);
	return group->has_unplaced ? sent + send_unplaced(group, frames, count) : sent;
}
