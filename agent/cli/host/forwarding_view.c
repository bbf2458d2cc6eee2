#include "agent/cli/host/forwarding_view.h"

#include <string.h>

#include "core/base/arith.h"
#include "core/base/human.h"

static const struct {
	const char *key, *heading;
} counters[] = {
	{ "received", "RECEIVED" },   { "unplanned", "UNPLANNED" }, { "wrong_port", "WRONG PORT" },
	{ "forwarded", "FORWARDED" }, { "stopped", "STOPPED" },	    { "refused", "REFUSED" },
};

static const char *string_at(const json_t *object, const char *key)
{
	const char *string = json_string_value(json_object_get(object, key));

	return string ? string : "";
}

static void write_mode(const json_t *status, struct text *out)
{
	int64_t needed_ns = json_integer_value(json_object_get(status, "guard_needed_ns"));
	const json_t *guard = json_object_get(status, "guard_ns");

	if (!json_is_true(json_object_get(status, "degraded"))) {
		text_puts(out, "Forwarding in the switch chip\n");
		return;
	}
	text_printf(out, "Forwarding in software (degraded): it needs a guard of %s\n",
		    human_ns(needed_ns).text);
	if (guard && json_integer_value(guard) < needed_ns &&
	    !json_is_string(json_object_get(status, "problem")))
		text_printf(
			out,
			"  the plan has guard %s, and works only because its slots are far from "
			"full\n",
			human_ns(json_integer_value(guard)).text);
}

static void write_ports(const json_t *ports, struct text *out)
{
	const json_t *port;
	size_t index;

	text_printf(out, "  %-15s %-10s", "PORT", "STATE");
	for (size_t i = 0; i < ARRAY_SIZE(counters); i++)
		if (json_object_get(json_array_get(ports, 0), counters[i].key))
			text_printf(out, " %11s", counters[i].heading);
	text_puts(out, "\n");
	json_array_foreach(ports, index, port) {
		text_printf(out, "  %-15s %-10s", string_at(port, "name"),
			    string_at(port, "state"));
		for (size_t i = 0; i < ARRAY_SIZE(counters); i++)
			if (json_object_get(port, counters[i].key))
				text_printf(
					out, " %11" JSON_INTEGER_FORMAT,
					json_integer_value(json_object_get(port, counters[i].key)));
		text_puts(out, "\n");
	}
	json_array_foreach(ports, index, port)
		if (json_is_false(json_object_get(port, "bridged")) &&
		    strcmp(string_at(port, "state"), "absent") != 0)
			text_printf(out, "  %s is in no bridge: only streams are forwarded there\n",
				    string_at(port, "name"));
}

void forwarding_status_text(const json_t *status, struct text *out)
{
	if (!json_is_object(status))
		return;
	write_mode(status, out);
	if (json_is_string(json_object_get(status, "problem")))
		text_printf(out, "  %s\n", string_at(status, "problem"));
	write_ports(json_object_get(status, "ports"), out);
}
