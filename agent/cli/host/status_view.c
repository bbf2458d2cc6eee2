#include "agent/cli/host/status_view.h"

#include <string.h>

#include "agent/common/table.h"
#include "agent/cli/host/forwarding_view.h"
#include "agent/cli/host/neighbours_view.h"
#include "core/base/arith.h"
#include "core/base/human.h"

#define SCREEN_STREAMS 12

static const char *const causes[] = { "late",	  "silenced", "too_long",
				      "too_many", "refused",  "expired" };

static const char *text_of(const json_t *object, const char *key)
{
	return field_text(object, key) ?: "";
}

static void add_problem(struct table *table, const char *label, const char *text)
{
	if (!text)
		return;
	table_toned_cell(table, TONE_BAD, "%s", label);
	table_toned_cell(table, TONE_BAD, "%s", text);
}

static void add_origin(struct table *table, const json_t *plan)
{
	const json_t *configured = json_object_get(plan, "configured");
	const char *path = text_of(configured, "path"), *state = text_of(configured, "state");
	bool applied = !strcmp(text_of(plan, "origin"), "applied");

	table_cell(table, "from");
	if (!strcmp(state, "broken"))
		table_toned_cell(table, TONE_BAD, "THE LAST GOOD PLAN RUNS: %s IS BROKEN", path);
	else if (applied)
		table_toned_cell(table, TONE_WARNING,
				 "gh2 apply or rollback; this plan wins over %s%s", path,
				 strcmp(state, "changed") ? "" : ", which has changed since");
	else if (!strcmp(state, "changed"))
		table_toned_cell(table, TONE_WARNING, "%s as it was; its last change was refused",
				 path);
	else
		table_cell(table, "%s", path);
	add_problem(table, "", field_text(configured, "problem"));
}

static void add_plan(struct table *table, const json_t *plan, bool synchronised)
{
	const json_t *staged = json_object_get(plan, "staged");

	table_cell(table, "plan");
	table_toned_cell(table, field_number(plan, "rejected") ? TONE_WARNING : TONE_PLAIN,
			 "%s, slot %s, %lld of %lld streams admitted", text_of(plan, "digest"),
			 human_ns(field_number(plan, "slot_ns")).text,
			 field_number(plan, "streams") - field_number(plan, "rejected"),
			 field_number(plan, "streams"));
	add_origin(table, plan);
	if (json_is_object(staged)) {
		table_cell(table, "staged");
		table_toned_cell(
			table, TONE_WARNING, "%s for %s%s", text_of(staged, "digest"),
			text_of(staged, "at"),
			synchronised ? "" : ", which may wait for the clock to be synchronised");
	}
	add_problem(table, "change", field_text(plan, "change_problem"));
	add_problem(table, "state", field_text(plan, "state_problem"));
}

static void add_clock(struct table *table, const json_t *clock)
{
	const json_t *ptp = json_object_get(clock, "ptp");
	bool is_grandmaster = field_is_true(ptp, "is_grandmaster");
	struct text line = { 0 };

	text_printf(&line, "%s; TAI offset %lld s",
		    field_is_true(clock, "synchronised") ? "synchronised" : "not synchronised",
		    field_number(clock, "tai_offset_s"));
	if (json_is_integer(json_object_get(clock, "nic_offset_ns")))
		text_printf(&line, "; the NIC's clock is %s from CLOCK_TAI",
			    human_ns(field_number(clock, "nic_offset_ns")).text);
	table_cell(table, "clock");
	table_cell(table, "%s", text_string(&line));
	text_release(&line);
	add_problem(table, "holdover", field_text(clock, "holdover"));
	add_problem(table, "warning", field_text(clock, "warning"));
	if (!json_is_object(ptp))
		return;
	table_cell(table, "ptp4l");
	table_cell(table, "%s on %s, %s %s %s (%s profile, %s timestamps)", text_of(ptp, "state"),
		   text_of(ptp, "port"),
		   is_grandmaster ? "itself" : human_ns(field_number(ptp, "offset_ns")).text,
		   is_grandmaster ? "grandmaster" : "from", text_of(ptp, "grandmaster"),
		   text_of(ptp, "profile"), text_of(ptp, "timestamps"));
}

static void print_port_warnings(const json_t *ports)
{
	struct table table = { .headings = "\t" };
	const json_t *port;
	size_t i;

	json_array_foreach(ports, i, port)
		add_problem(&table, "warning", field_text(port, "warning"));
	table_print(&table, stdout);
}

static void print_ports(const json_t *ports)
{
	struct table table = { .headings = "PORT\tLINK\tMODE\tSTATE" };
	const json_t *port;
	size_t i;

	json_array_foreach(ports, i, port) {
		table_cell(&table, "%s", text_of(port, "name"));
		if (field_is_true(port, "link"))
			table_cell(&table, "%s", human_speed(field_number(port, "speed_bps")).text);
		else
			table_toned_cell(&table, TONE_BAD,
					 field_is_true(port, "present") ? "down" : "absent");
		if (!field_is_true(port, "scheduled")) {
			table_cell(&table, "-");
			table_cell(&table, "sends no stream");
			continue;
		}
		table_toned_cell(&table,
				 field_is_true(port, "degraded") ? TONE_WARNING : TONE_PLAIN, "%s",
				 text_of(port, "mode_text"));
		if (field_is_true(port, "ready"))
			table_toned_cell(&table, TONE_GOOD, "sending allowed");
		else
			table_toned_cell(&table, TONE_BAD, "silent");
	}
	putchar('\n');
	table_print(&table, stdout);
	print_port_warnings(ports);
}

static bool has_missed(const json_t *stream)
{
	for (size_t i = 0; i < ARRAY_SIZE(causes); i++)
		if (field_number(json_object_get(stream, "missed"), causes[i]))
			return true;
	return false;
}

static void add_talker(struct table *table, const json_t *stream)
{
	table_cell(table, "%s%s", text_of(stream, "name"),
		   json_is_false(json_object_get(stream, "open")) ? " (not open)" : "");
	table_cell(table, "%lld", field_number(stream, "sent"));
	for (size_t i = 0; i < ARRAY_SIZE(causes); i++) {
		long long count = field_number(json_object_get(stream, "missed"), causes[i]);

		table_toned_cell(table, count ? TONE_BAD : TONE_PLAIN, "%lld", count);
	}
}

void status_print_talkers(const json_t *streams, size_t most)
{
	struct table table = {
		.headings =
			"STREAM\t>SENT\t>LATE\t>SILENCED\t>TOO LONG\t>TOO MANY\t>REFUSED\t>EXPIRED",
	};
	size_t talkers = 0, i;
	const json_t *stream;

	/* Those that missed frames come first, and so are never among the ones left out. */
	for (int troubled = 1; troubled >= 0; troubled--)
		json_array_foreach(streams, i, stream)
			if (json_object_get(stream, "sent") && has_missed(stream) == troubled &&
			    talkers++ < most)
				add_talker(&table, stream);
	table_print(&table, stdout);
	if (talkers > most)
		printf("and %zu more; --all lists them\n", talkers - most);
}

static void print_streams(const json_t *streams, size_t most)
{
	struct text names = { 0 };
	size_t listeners = 0, i;
	const json_t *stream;

	json_array_foreach(streams, i, stream)
		if (!strcmp(text_of(stream, "role"), "listener") && listeners++ < most)
			text_printf(&names, "%s%s", listeners > 1 ? ", " : "",
				    text_of(stream, "name"));
	if (listeners > most)
		text_printf(&names, " and %zu more", listeners - most);
	if (json_array_size(streams))
		putchar('\n');
	status_print_talkers(streams, most);
	if (listeners)
		print_wrapped(stdout, 2, "listens to %s", text_string(&names));
	text_release(&names);
}

void status_print(const json_t *status, bool all_streams)
{
	struct table table = { .headings = "\t" };
	struct text others = { 0 };

	table_cell(&table, "node");
	if (field_is_true(status, "may_send"))
		table_toned_cell(&table, TONE_GOOD, "%s may send", text_of(status, "node"));
	else
		table_toned_cell(&table, TONE_BAD, "%s may not send", text_of(status, "node"));
	add_problem(&table, "waiting", field_text(status, "waiting_for"));
	add_plan(&table, json_object_get(status, "plan"),
		 field_is_true(json_object_get(status, "clock"), "synchronised"));
	add_clock(&table, json_object_get(status, "clock"));
	table_print(&table, stdout);
	print_ports(json_object_get(status, "ports"));
	print_streams(json_object_get(status, "streams"), all_streams ? SIZE_MAX : SCREEN_STREAMS);
	forwarding_status_text(json_object_get(status, "forwarding"), &others);
	neighbours_status_text(json_object_get(status, "neighbours"), &others);
	if (others.length)
		putchar('\n');
	print_wrapped_lines(stdout, 4, text_string(&others));
	text_release(&others);
}
