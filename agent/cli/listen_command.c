#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "agent/cli/commands.h"
#include "agent/cli/host/agent.h"
#include "agent/cli/host/reception.h"
#include "agent/cli/host/session.h"
#include "agent/cli/host/status_view.h"
#include "agent/common/table.h"
#include "agent/lib/clock.h"
#include "core/base/human.h"

/* A payload whose number is planned further than this from now is somebody's real data. */
#define PLAUSIBLE_NS (3600 * NS_PER_S)

struct receiver {
	const char *name;
	struct gh2_listener *listener;
	struct reception reception;
};

struct listen {
	const struct arguments *arguments;
	struct receiver *receivers;
	struct pollfd *fds;
	size_t count, active;
	int64_t periods_wanted, duration_ns;
};

static int choose_streams(const struct arguments *arguments, json_t *names)
{
	json_t *status, *stream;
	size_t index;

	for (int i = 0; i < operand_count(arguments); i++)
		if (json_array_append_new(names, json_string(operand(arguments, i))))
			return command_fail(arguments, EXIT_BAD_INPUT,
					    "a stream's name must be UTF-8");
	if (json_array_size(names))
		return EXIT_DONE;
	if (agent_status(arguments, &status))
		return EXIT_FAILED;
	json_array_foreach(json_object_get(status, "streams"), index, stream)
		if (!strcmp(field_text(stream, "role") ?: "", "listener"))
			json_array_append(names, json_object_get(stream, "name"));
	json_decref(status);
	return json_array_size(names) ? EXIT_DONE
				      : command_fail(arguments, EXIT_FAILED,
						     "no stream of the plan goes to this node");
}

static int open_streams(struct listen *listen, const json_t *names)
{
	listen->receivers = calloc(json_array_size(names), sizeof(*listen->receivers));
	listen->fds = calloc(json_array_size(names), sizeof(*listen->fds));
	if (!listen->receivers || !listen->fds)
		return command_fail(listen->arguments, EXIT_FAILED, "out of memory");
	for (; listen->count < json_array_size(names); listen->count++) {
		struct receiver *receiver = &listen->receivers[listen->count];

		receiver->name = json_string_value(json_array_get(names, listen->count));
		receiver->listener = gh2_listener_open(receiver->name);
		if (!receiver->listener)
			return command_fail(listen->arguments,
					    errno == ENOENT ? EXIT_BAD_INPUT : EXIT_FAILED, "%s",
					    gh2_open_error());
		listen->fds[listen->count] =
			(struct pollfd){ gh2_listener_fd(receiver->listener), POLLIN, 0 };
	}
	listen->active = listen->count;
	return EXIT_DONE;
}

/* Any of its reserved slots is right for an asynchronous stream's frame. */
static void take_reserved_slot(struct gh2_listener *listener, int64_t arrival_ns,
			       struct gh2_period *period)
{
	struct gh2_period slot = { 0 };

	gh2_listener_slot(listener, arrival_ns, &slot);
	period->slot_start_ns = slot.slot_start_ns;
	period->slot_end_ns = slot.slot_end_ns;
}

/* Returns whether the stream is finished. */
static bool receive(const struct listen *listen, struct receiver *receiver)
{
	struct reception *reception = &receiver->reception;
	struct gh2_arrival arrival;
	struct gh2_period period;
	uint64_t number;
	bool is_ours;
	int length = gh2_listener_receive(receiver->listener, &number, sizeof(number), &arrival, 0);

	if (length == -EIDRM || length == -ESTALE)
		fprintf(stderr, "stream \"%s\" %s\n", receiver->name,
			length == -EIDRM ? "no longer comes to this node"
					 : "has a new address, VLAN or ethertype; listen again");
	if (length < 0)
		return length != -EAGAIN;
	is_ours = length >= PAYLOAD_NUMBER_BYTES &&
		  !gh2_listener_period(receiver->listener, (int64_t)be64toh(number), &period) &&
		  llabs(period.slot_start_ns - arrival.time_ns) < PLAUSIBLE_NS;
	if (is_ours && period.interval_ns)
		take_reserved_slot(receiver->listener, arrival.time_ns, &period);
	reception_add(reception, is_ours ? &period : NULL, arrival.time_ns);
	if (!is_ours)
		return reception->received >= listen->periods_wanted;
	return reception->periods > listen->periods_wanted ||
	       (reception->periods == listen->periods_wanted &&
		reception->frames_of_last == period.frames);
}

static void receive_all(struct listen *listen)
{
	int64_t until_ns =
		listen->duration_ns ? clock_ns(CLOCK_MONOTONIC) + listen->duration_ns : INT64_MAX;

	fprintf(stderr, "listening to %zu stream%s\n", listen->count, listen->count > 1 ? "s" : "");
	while (listen->active && session_wait(listen->fds, listen->count, until_ns))
		for (size_t i = 0; i < listen->count; i++)
			if (listen->fds[i].revents && receive(listen, &listen->receivers[i])) {
				listen->fds[i].fd = -1;
				listen->active--;
			}
}

static void print_report(const json_t *streams)
{
	static const char *const counts[] = { "received", "lost", "in_slot", "out_of_slot" };
	static const char *const latencies[] = { "min", "median", "p99", "max" };
	struct table table = {
		.headings = "STREAM\t>RECEIVED\t>LOST\t>IN SLOT\t>OUT\t>LATENCY MIN\t>MEDIAN\t>99 "
			    "%\t>MAX",
	};
	const json_t *stream;
	size_t index;

	json_array_foreach(streams, index, stream) {
		const json_t *latency = json_object_get(stream, "latency_ns");

		table_cell(&table, "%s", field_text(stream, "name"));
		for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
			table_toned_cell(&table,
					 i % 2 && field_number(stream, counts[i]) ? TONE_BAD
										  : TONE_PLAIN,
					 "%lld", field_number(stream, counts[i]));
		for (size_t i = 0; i < ARRAY_SIZE(latencies); i++)
			table_cell(&table, "%s",
				   json_is_null(latency)
					   ? "-"
					   : human_ns(field_number(latency, latencies[i])).text);
	}
	table_print(&table, stdout);
}

static int report(const struct listen *listen)
{
	json_t *streams = json_array();
	bool all_well = true;

	for (size_t i = 0; i < listen->count; i++) {
		struct reception *reception = &listen->receivers[i].reception;

		json_array_append_new(streams,
				      reception_json(reception, listen->receivers[i].name));
		all_well &= reception->received && !reception->out_of_slot &&
			    !reception_lost(reception);
	}
	if (option_given(listen->arguments, "json"))
		all_well &= print_json(json_pack("{s:O}", "streams", streams)) == 0;
	else
		print_report(streams);
	json_decref(streams);
	return all_well ? EXIT_DONE : EXIT_FAILED;
}

static int run(const struct arguments *arguments)
{
	struct listen listen = { .arguments = arguments, .periods_wanted = INT64_MAX };
	json_t *names;
	int status;

	if (!option_integer(arguments, "count", 1, INT64_MAX, &listen.periods_wanted) ||
	    !option_duration(arguments, "duration", &listen.duration_ns))
		return EXIT_BAD_INPUT;
	session_begin();
	names = json_array();
	status = choose_streams(arguments, names) ?: open_streams(&listen, names);
	if (status == EXIT_DONE) {
		receive_all(&listen);
		status = report(&listen);
	}
	for (size_t i = 0; i < listen.count; i++) {
		gh2_listener_close(listen.receivers[i].listener);
		reception_release(&listen.receivers[i].reception);
	}
	free(listen.receivers);
	free(listen.fds);
	json_decref(names);
	return status;
}

const struct command listen_command = {
	.name = "listen",
	.operands = "[STREAM...]",
	.max_operands = ANY_NUMBER,
	.summary = "Receive gh2 talk's frames, and report losses, slots and latency",
	.details =
		"Listens to all of this node's streams unless some are named, until interrupted.\n"
		"Latency runs from a frame's release. Exits 1 if a stream had no frame, lost one, "
		"or\n"
		"had one out of its slot.",
	.example = "gh2 listen --duration 10s",
	.options =
		(const struct command_option[]){
			{ "count", 0, "N", "stop after N periods of each stream" },
			{ "duration", 0, "TIME", "stop after that long" },
			{ "json", 0, NULL, "print JSON" },
			{ 0 },
		},
	.run = run,
};
