#include <endian.h>
#include <errno.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "agent/cli/commands.h"
#include "agent/cli/host/session.h"
#include "agent/cli/host/status_view.h"
#include "agent/common/counters.h"
#include "agent/common/terminal.h"
#include "agent/lib/clock.h"

/* Above ptp4l, and below the interrupt threads that both depend on. */
#define REALTIME_PRIORITY 45

/* A signal that comes just before a wait is noticed this much later. */
#define WAIT_MS 100
#define BATCH_FRAMES 64
/* A large message is handed over a few frames at a time, so that no other stream is late for it. */
#define ASYNCHRONOUS_TURN_FRAMES 4

struct sender {
	const char *name;
	struct gh2_talker *talker;
	struct gh2_counters before; /* as the first period fell due */
	int64_t periods;
	uint32_t unsent_frames, frame_payload; /* of the last period */
	bool is_gone;
	uint8_t payload[LONGEST_PAYLOAD];
};

struct talk {
	const struct arguments *arguments;
	struct gh2_group *group;
	struct sender *senders;
	size_t count;
	int64_t periods_wanted;
	int64_t last_slot_end_ns;
	struct gh2_frame batch[BATCH_FRAMES];
	size_t batched;
	int64_t unsent_frames; /* of all senders */
};

static int open_streams(struct talk *talk, const char **names)
{
	for (size_t i = 0; i < talk->count; i++)
		names[i] = talk->senders[i].name = operand(talk->arguments, (int)i);
	talk->group = gh2_group_open(names, talk->count);
	if (!talk->group)
		return command_fail(talk->arguments, errno == ENOENT ? EXIT_BAD_INPUT : EXIT_FAILED,
				    "%s", gh2_open_error());
	for (size_t i = 0; i < talk->count; i++) {
		talk->senders[i].talker = gh2_group_talker(talk->group, i);
		gh2_talker_counters(talk->senders[i].talker, &talk->senders[i].before);
	}
	return EXIT_DONE;
}

static void send_batch(struct talk *talk)
{
	gh2_group_send(talk->group, talk->batch, talk->batched);
	talk->batched = 0;
}

static void add_frames(struct talk *talk, size_t stream, int64_t most)
{
	struct sender *sender = &talk->senders[stream];

	for (; most && sender->unsent_frames;
	     most--, sender->unsent_frames--, talk->unsent_frames--) {
		if (talk->batched == BATCH_FRAMES)
			send_batch(talk);
		talk->batch[talk->batched++] =
			(struct gh2_frame){ .stream = stream,
					    .payload = sender->payload,
					    .length = sender->frame_payload };
	}
}

static void add_asynchronous_turn(struct talk *talk)
{
	int64_t to_remain = max64(0, talk->unsent_frames - ASYNCHRONOUS_TURN_FRAMES);

	for (size_t i = 0; talk->unsent_frames > to_remain; i++)
		add_frames(talk, i, talk->unsent_frames - to_remain);
}

static void add_period(struct talk *talk, size_t stream, const struct gh2_period *period)
{
	struct sender *sender = &talk->senders[stream];
	uint64_t number = htobe64((uint64_t)period->number);

	/* What passed while the agent had yet to allow it is no miss. */
	if (!sender->periods++)
		gh2_talker_counters(sender->talker, &sender->before);
	if (sender->unsent_frames) {
		add_frames(talk, stream, sender->unsent_frames);
		send_batch(talk);
	}
	memcpy(sender->payload, &number, sizeof(number));
	sender->frame_payload = period->max_payload;
	sender->unsent_frames = period->frames;
	talk->unsent_frames += period->frames;
	if (!period->interval_ns)
		add_frames(talk, stream, period->frames);
	talk->last_slot_end_ns = max64(talk->last_slot_end_ns, period->slot_end_ns);
	if (sender->periods == talk->periods_wanted)
		gh2_group_stop(talk->group, stream);
}

static void tell_of_silence(struct talk *talk, const struct gh2_due *due)
{
	struct sender *sender = &talk->senders[due->stream];

	sender->is_gone = due->result == -EIDRM;
	command_fail(talk->arguments, EXIT_FAILED, "%s: %s: %s", sender->name,
		     sender->is_gone ? "gone" : "waiting",
		     gh2_talker_silence(sender->talker) ?: "for the agent");
}

static void send_all(struct talk *talk)
{
	const struct gh2_due *due;
	int count = 0;

	session_let_signals_in();
	while (talk->unsent_frames || (count != -EIDRM && !session_is_interrupted())) {
		count = session_is_interrupted()
				? 0
				: gh2_group_wait(talk->group, &due,
						 talk->unsent_frames ? 0 : WAIT_MS);
		for (int i = 0; i < count; i++)
			if (!due[i].result)
				add_period(talk, due[i].stream, due[i].period);
		add_asynchronous_turn(talk);
		send_batch(talk);
		for (int i = 0; i < count; i++)
			if (due[i].result)
				tell_of_silence(talk, &due[i]);
	}
	/* The kernel reports a frame that expired only when its time has come. */
	session_wait(
		NULL, 0,
		clock_ns(CLOCK_MONOTONIC) +
			min64(talk->last_slot_end_ns - clock_ns(CLOCK_TAI) + NS_PER_MS, NS_PER_S));
}

/* Only for that long: starting and ending at such a priority would make other talkers late. */
static void send_in_real_time(struct talk *talk)
{
	bool was_ordinary = sched_getscheduler(0) == SCHED_OTHER;

	mlockall(MCL_CURRENT | MCL_ONFAULT);
	if (was_ordinary)
		sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ REALTIME_PRIORITY });
	send_all(talk);
	if (was_ordinary)
		sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){ 0 });
}

static struct gh2_counters counted_since(const struct sender *sender)
{
	const struct gh2_counters *before = &sender->before;
	struct gh2_counters now;

	gh2_talker_counters(sender->talker, &now);
	return (struct gh2_counters){
		.sent = now.sent - before->sent,
		.late = now.late - before->late,
		.silenced = now.silenced - before->silenced,
		.too_many = now.too_many - before->too_many,
		.refused = now.refused - before->refused,
		.expired = now.expired - before->expired,
	};
}

static int report(const struct talk *talk)
{
	json_t *streams = json_array();
	bool all_well = true;

	for (const struct sender *sender = talk->senders; sender < talk->senders + talk->count;
	     sender++) {
		struct gh2_counters counted = counted_since(sender);
		json_t *entry = json_pack("{s:s, s:I, s:b}", "name", sender->name, "periods",
					  (json_int_t)sender->periods, "gone", sender->is_gone);

		counters_to_json(&counted, entry);
		json_array_append_new(streams, entry);
		all_well &= counted.sent && !sender->is_gone &&
			    !(counted.late | counted.silenced | counted.too_many | counted.refused |
			      counted.expired);
	}
	if (option_given(talk->arguments, "json"))
		all_well &= print_json(json_pack("{s:O}", "streams", streams)) == 0;
	else
		status_print_talkers(streams, SIZE_MAX);
	json_decref(streams);
	return all_well ? EXIT_DONE : EXIT_FAILED;
}

static int run(const struct arguments *arguments)
{
	struct talk talk = { .arguments = arguments,
			     .count = (size_t)operand_count(arguments),
			     .periods_wanted = -1 };
	int status = EXIT_FAILED;
	const char **names;

	if (!option_integer(arguments, "count", 1, INT64_MAX, &talk.periods_wanted))
		return EXIT_BAD_INPUT;
	session_begin();
	talk.senders = calloc(talk.count, sizeof(*talk.senders));
	names = calloc(talk.count, sizeof(*names));
	if (talk.senders && names)
		status = open_streams(&talk, names);
	else
		command_fail(arguments, status, "out of memory");
	if (status == EXIT_DONE) {
		send_in_real_time(&talk);
		status = report(&talk);
	}
	gh2_group_close(talk.group);
	free(talk.senders);
	free(names);
	return status;
}

const struct command talk_command = {
	.name = "talk",
	.operands = "STREAM...",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.summary = "Send test frames on this node's streams",
	.details = "Starts when the agent allows it, and sends full-size frames that carry the "
		   "period's\n"
		   "number, for gh2 listen. Exits 1 if it missed a frame after that.",
	.example = "gh2 talk setpoints --count 1000",
	.options =
		(const struct command_option[]){
			{ "count", 0, "N", "periods of each stream (default: until interrupted)" },
			{ "json", 0, NULL, "print JSON" },
			{ 0 },
		},
	.run = run,
};
