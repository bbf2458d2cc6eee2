#include "agent/supervisor/port_set.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/supervisor/port_fsm.h"

const struct port *port_set_find(const struct port_set *ports, const char *name)
{
	for (size_t i = 0; i < ports->count; i++)
		if (!strcmp(ports->list[i].name, name))
			return &ports->list[i];
	return NULL;
}

bool port_set_sort_in_hardware(const struct port_set *ports)
{
	for (size_t i = 0; i < ports->count; i++)
		if (ports->list[i].nic.chip->sorts_arrivals)
			return true;
	return false;
}

void port_set_end_trial(struct port_set *ports)
{
	for (size_t i = 0; i < ports->count; i++)
		port_put_on_trial(&ports->list[i], false);
}

const char *port_set_lacks(const struct port_set *ports, const struct plan *plan, const char *node)
{
	uint32_t self = network_find_node(plan->network, node);

	for (uint32_t arc = 0; arc < network_arc_count(plan->network); arc++) {
		const struct endpoint *end = arc_from(plan->network, arc);

		if (end->node == self && !port_set_find(ports, end->interface))
			return end->interface;
	}
	return NULL;
}

int port_set_add(struct port_set *ports, const char *name, struct port_record *record,
		 const struct port_observation *seen)
{
	struct port *list = reallocarray(ports->list, ports->count + 1, sizeof(*list)), *port;

	if (!list) {
		text_release(&record->found_qdiscs.messages);
		return -ENOMEM;
	}
	ports->list = list;
	ports->have_moved = true;
	for (port = list + ports->count++; port > list && strverscmp(port[-1].name, name) > 0;
	     port--)
		*port = port[-1];
	*port = (struct port){ .record = *record,
			       .configs = { { .arc = NO_INDEX }, { .arc = NO_INDEX } } };
	snprintf(port->name, sizeof(port->name), "%s", name);
	port_observe(port, seen, 0);
	return 0;
}

static void release(struct port *port)
{
	text_release(&port->record.found_qdiscs.messages);
	text_release(&port->other_qdiscs.messages);
}

bool port_set_prune(struct port_set *ports, const struct port_context *context)
{
	size_t count = ports->count;

	ports->count = 0;
	for (struct port *port = ports->list; port < ports->list + count; port++)
		if (!ports->are_reserved && !port_is_in_a_plan(port) &&
		    port_is_quiet(port, context))
			release(port);
		else if (&ports->list[ports->count++] != port)
			ports->list[ports->count - 1] = *port;
	return ports->count != count;
}

void port_set_release(struct port_set *ports)
{
	for (size_t i = 0; i < ports->count; i++)
		release(&ports->list[i]);
	free(ports->list);
	*ports = (struct port_set){ 0 };
}
