/* The choice among the queues, and the time on the cable. */
#include "model.h"

#define CABLE_NS 250
/* Checksum, preamble and gap. */
#define FRAMING_BYTES 24

UNKNOWN(wire_kept_for_launch, "an i210 starts no other frame that would delay a launch time");

/* When a queue's first frame could start, on the chip's clock; NEVER if it has none. */
struct starts {
	s64 ns[QUEUES];
};

static s64 time_of_ns(u32 bytes)
{
	return (bytes + FRAMING_BYTES) * 8000LL / link_mbps;
}

static void keep_wire_for_launches(const struct chip *chip, struct starts *starts)
{
	for (int timed = 0; timed < QUEUES; timed++) {
		if (starts->ns[timed] == NEVER || !has_launch_times(chip, timed))
			continue;
		for (int i = 0; i < QUEUES; i++) {
			if (starts->ns[i] >= starts->ns[timed] || has_launch_times(chip, i) ||
			    starts->ns[i] < clock_at(chip, first_frame(chip, timed)->ready_ns))
				continue;
			if (starts->ns[i] + time_of_ns(first_frame(chip, i)->length) >
			    starts->ns[timed])
				starts->ns[i] = starts->ns[timed];
		}
	}
}

static void find_starts(const struct chip *chip, struct starts *starts)
{
	for (int i = 0; i < QUEUES; i++) {
		const struct frame *frame = first_frame(chip, i);
		s64 from_ns;

		starts->ns[i] = NEVER;
		if (!frame || !may_send(chip, i))
			continue;
		from_ns = clock_at(chip, max(frame->ready_ns, chip->wire_free_ns));
		starts->ns[i] = gates_earliest(chip, i, frame, from_ns, time_of_ns(frame->length));
	}
	if (wire_kept_for_launch && is_i210 && REG(chip, TQAVCTRL) & TQAVCTRL_SP_WAIT_SR)
		keep_wire_for_launches(chip, starts);
}

/* The queue that can start first; -1 for none. A tie goes by priority in TSN mode, else in turn. */
static int next_queue(const struct chip *chip, const struct starts *starts)
{
	s64 first_ns = NEVER;
	int next = -1;

	for (int rank = 0; rank < QUEUES; rank++) {
		int i = in_tsn_mode(chip) ? REG(chip, TXARB) >> 2 * rank
					  : chip->last_queue + 1 + rank;

		if (starts->ns[i % QUEUES] < first_ns)
			first_ns = starts->ns[next = i % QUEUES];
	}
	return next;
}

/* A packet that nobody hears is no news until its last segment has left. */
static s64 next_news_ns(const struct chip *chip, const struct starts *starts, s64 now)
{
	s64 news_ns = NEVER;

	for (int i = 0; i < QUEUES; i++) {
		const struct frame *frame = first_frame(chip, i);
		u32 bytes;

		if (starts->ns[i] == NEVER)
			continue;
		bytes = frame->length + (frame->unheard ? frame->bytes_after : 0);
		news_ns = min(news_ns, clock_to_true(chip, starts->ns[i], now) + time_of_ns(bytes));
	}
	return news_ns;
}

static void send_first(struct chip *chip, int index, s64 start_ns, s64 true_ns)
{
	const struct frame *frame = first_frame(chip, index);

	chip->last_queue = index;
	chip->wire_free_ns = true_ns + time_of_ns(frame->length);
	chip->counters.wire_busy_ns += time_of_ns(frame->length);
	REG(chip, GPTC)++;
	if (!frame->unheard) {
		gates_note_start(chip, index, frame, start_ns);
		stamp_sent_frame(chip, frame->command, start_ns);
		tap_record(chip->peer, frame, true_ns + CABLE_NS);
		receive(chip->peer, frame, true_ns + CABLE_NS);
	}
	fetch_release_first(chip, index, chip->wire_free_ns);
}

static bool has_frames(const struct chip *chip)
{
	for (int i = 0; i < QUEUES; i++)
		if (chip->queues[i].count)
			return true;
	return false;
}

void transmit_run(struct chip *chip, s64 now, struct outlook *outlook)
{
	while (has_frames(chip)) {
		struct starts starts;
		s64 true_ns, end_ns;
		int index;

		find_starts(chip, &starts);
		index = next_queue(chip, &starts);
		if (index < 0)
			return;
		true_ns = clock_to_true(chip, starts.ns[index], now);
		end_ns = true_ns + time_of_ns(first_frame(chip, index)->length);
		if (end_ns > now) {
			outlook->change_ns = min(outlook->change_ns, end_ns);
			outlook->news_ns = min(outlook->news_ns,
					       max(next_news_ns(chip, &starts, now), end_ns));
			return;
		}
		send_first(chip, index, starts.ns[index], true_ns);
	}
}
