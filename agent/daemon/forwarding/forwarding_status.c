#include "agent/daemon/forwarding/forwarding.h"

#include "agent/daemon/forwarding/forwarding_state.h"

static const struct {
	const char *key;
	bool in_hardware;
} counters[FORWARDING_COUNTERS] = {
	[COUNT_RECEIVED] = { "received", true },      [COUNT_UNPLANNED] = { "unplanned", true },
	[COUNT_WRONG_PORT] = { "wrong_port", false }, [COUNT_FORWARDED] = { "forwarded", false },
	[COUNT_STOPPED] = { "stopped", false },	      [COUNT_REFUSED] = { "refused", false },
};

static const char *port_state(const struct forwarding *forwarding, const struct switch_port *port)
{
	if (!port->ifindex)
		return "absent";
	if (port->sorting != SORTING_INSTALLED)
		return port->sorting == SORTING_INHERITED ? "inherited" : "unsorted";
	if (forwarding->refusal[0] || port->lease_until_ns <= forwarding->now_ns)
		return "stopped";
	return "forwarding";
}

static json_t *port_status(const struct forwarding *forwarding, const struct switch_port *port)
{
	json_t *status = json_pack("{s:s, s:s, s:b}", "name", port->name, "state",
				   port_state(forwarding, port), "bridged", port->link.bridge != 0);

	for (size_t i = 0; i < FORWARDING_COUNTERS; i++)
		if (!forwarding->in_hardware || counters[i].in_hardware)
			json_object_set_new(status, counters[i].key,
					    json_integer((json_int_t)port->counts.of[i]));
	return status;
}

json_t *forwarding_status(const struct forwarding *forwarding)
{
	json_t *status, *ports;

	if (!forwarding->is_switch)
		return NULL;
	ports = json_array();
	for (size_t i = 0; i < forwarding->port_count; i++)
		json_array_append_new(ports, port_status(forwarding, &forwarding->ports[i]));
	status = json_pack("{s:s, s:b, s:o}", "mode",
			   forwarding->in_hardware ? "hardware" : "software", "degraded",
			   !forwarding->in_hardware, "ports", ports);
	/* A message that was cut inside a character is no UTF-8, which jansson would leave out. */
	if (json_object_set_new(status, "problem",
				forwarding->problem[0] ? json_string(forwarding->problem)
						       : json_null()))
		json_object_set_new(status, "problem", json_string("see the agent's log"));
	if (forwarding->in_hardware)
		return status;
	json_object_set_new(status, "guard_needed_ns", json_integer(forwarding->guard_needed_ns));
	if (forwarding->guard_planned_ns != NOT_GIVEN)
		json_object_set_new(status, "guard_ns", json_integer(forwarding->guard_planned_ns));
	return status;
}
