#include "agent/supervisor/rules.h"

#include <errno.h>
#include <string.h>

#include "agent/lib/page.h"
#include "core/switching/forwarding_check.h"

/* Time to write the timetables, and for sleeping talkers to read them. */
#define LEAST_NOTICE_NS (5 * PAGE_RECHECK_NS)

static const char *other_node(const struct plan_change *change, const char *node)
{
	for (uint32_t i = 0; i < change->node_count; i++)
		if (strcmp(change->nodes[i], node) != 0)
			return change->nodes[i];
	return NULL;
}

int rules_check_change(const struct change_terms *request, const char *node,
		       const struct plan_change *change, struct diag *diag)
{
	unsigned int errors_before = diag->error_count;

	for (uint32_t i = 0; request->planned_afresh && i < change->stream_count; i++)
		if (change->streams[i].kind == STREAM_MOVED ||
		    change->streams[i].kind == STREAM_REROUTED)
			return diag_error(
				diag, -EINVAL,
				"planning this network afresh would move the running stream "
				"\"%s\"; use gh2 plan --from with the running plan, then gh2 apply",
				change->streams[i].name);
	if (change->interruption && !request->force)
		diag_add_error(
			diag,
			"this change interrupts every stream: %s; give --force to accept that",
			change->interruption);
	if (!change->any_order && !request->at_utc_ns && other_node(change, node))
		diag_add_error(
			diag,
			"%s must change at the same moment, or slots may overflow; give every "
			"node the same --at",
			other_node(change, node));
	return diag->error_count > errors_before ? -EINVAL : 0;
}

static int check_interruption(const struct supervisor *supervisor,
			      const struct change_terms *request, const struct port *port,
			      const struct port_layout *layout, struct diag *diag)
{
	const struct port_config *now = &port->configs[PLAN_RUNNING];
	struct nic_settings settings = device_settings(&port->nic, layout->class_count);
	bool resets_link = chip_offloads(port->nic.chip) ||
			   (!port->settings_are_stuck &&
			    !device_settings_equal(&settings, &port->nic.settings));
	bool receives = now->arc != NO_INDEX &&
			supervisor->plans.running->loads[arc_reverse(now->arc)].peak_bytes > 0;

	if (request->force || !((now->scheduled && port->installed) || (receives && resets_link)))
		return 0;
	return diag_error(
		diag, -EINVAL,
		"%s: this change programs the port anew, which interrupts its streams; give "
		"--force to accept that",
		port->name);
}

static int check_port(struct supervisor *supervisor, const struct change_terms *request,
		      const struct plan *next, struct port *port, struct diag *diag)
{
	uint32_t arc = device_arc(next, supervisor->settings.node, port->name);
	struct port_context context = supervisor_port_context(supervisor, NULL);
	struct launch_window window;
	struct port_layout layout;
	int64_t speed_bps;
	int error;

	if (arc == NO_INDEX || !port_is_scheduled(next, arc))
		return 0;
	if (!port->interface.ifindex && port->configs[PLAN_RUNNING].arc == NO_INDEX &&
	    !request->force)
		return diag_error(diag, -ENODEV,
				  "%s: the plan sends on this port, and there is no such "
				  "interface; correct `links`, or give --force if it comes later",
				  port->name);
	speed_bps = arc_link(next->network, arc)->speed_bps;
	if (port->interface.has_carrier && port->nic.speed_bps < speed_bps)
		return diag_error(diag, -EINVAL, "%s: the link runs at %s, and the plan assumes %s",
				  port->name, human_speed(port->nic.speed_bps).text,
				  human_speed(speed_bps).text);
	error = port_lay_out(port, &context, next, arc, &layout, &window, diag);
	if (error || (port->installed && port_layout_equal(&layout, &port->layout)))
		return error;
	error = check_interruption(supervisor, request, port, &layout, diag);
	port_put_on_trial(port, !error);
	return error;
}

int rules_check_role(const struct supervisor *supervisor, const struct plan *next,
		     struct diag *diag)
{
	const char *node = supervisor->settings.node;

	if (next->network->nodes[network_find_node(next->network, node)].is_switch &&
	    !supervisor->settings.may_forward)
		return diag_error(
			diag, -EPERM,
			"this plan makes %s a switch, and gh2d gave up the capability for "
			"that; make it the configured file and restart gh2d",
			node);
	return 0;
}

int rules_check_ports(struct supervisor *supervisor, const struct change_terms *request,
		      const struct plan *next, struct diag *diag)
{
	const char *node = supervisor->settings.node;
	int error = 0;

	for (size_t i = 0; !error && i < supervisor->ports.count; i++)
		error = check_port(supervisor, request, next, &supervisor->ports.list[i], diag);
	return error
		       ?: forwarding_check(next, node,
					   port_set_sort_in_hardware(&supervisor->ports), diag);
}

/* How far ahead a frame may be handed to the kernel, which does not give it back. */
static int64_t longest_wait_ns(const struct stream *stream, const struct placement *placement)
{
	if (!stream->asynchronous)
		return placement->latency_ns;
	return placement->latency_ns +
	       (ceil_div(stream_backlog(stream), placement->interval_frames) + 1) *
		       placement->interval_ns;
}

int64_t rules_notice_ns(const struct plan *plan, const char *node)
{
	uint32_t self = network_find_node(plan->network, node);
	int64_t longest_ns = 0;

	for (uint32_t i = 0; i < plan->network->stream_count; i++)
		if (plan->network->streams[i].talker == self && !plan->placements[i].rejection)
			longest_ns = max64(longest_ns, longest_wait_ns(&plan->network->streams[i],
								       &plan->placements[i]));
	return longest_ns + LEAST_NOTICE_NS;
}
