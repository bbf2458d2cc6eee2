#include "agent/daemon/status.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "agent/common/moment.h"
#include "agent/daemon/clock/clock_status.h"
#include "agent/daemon/forwarding/forwarding.h"
#include "agent/daemon/neighbours/neighbours.h"
#include "agent/daemon/round.h"

#define STATUS_VERSION 1

/* A path or a kernel's message need not be UTF-8, and must not cost the whole answer. */
static json_t *text_or_null(const char *text)
{
	json_t *string = text ? json_string(text) : json_null();
	char *plain = string || !text ? NULL : strdup(text);

	if (!plain)
		return string;
	for (char *byte = plain; *byte; byte++)
		if (*byte & 0x80)
			*byte = '?';
	string = json_string(plain);
	free(plain);
	return string;
}

static json_t *reason_or_null(const struct reason *reason)
{
	return text_or_null(reason->kind ? reason->text : NULL);
}

static json_t *digest_or_null(const struct stored_plan *stored)
{
	return stored->id.text[0] ? json_sprintf("%.*s", DIGEST_CHARS, stored->id.text)
				  : json_null();
}

static json_t *staged_status(const struct plans *plans)
{
	int64_t at_ns = plans->due_ns ? plans->when.stop_ns - plans->tai_offset_ns
				      : plans->state.staged_utc_ns;

	if (!plans->next)
		return json_null();
	return json_pack("{s:s, s:s, s:o}", "digest", plans->next->digest, "at",
			 moment_format(at_ns).text, "at_tai_ns",
			 json_sprintf("%" PRId64, at_ns + plans->tai_offset_ns));
}

static const char *configured_state(const struct plans *plans)
{
	if (plans->config_problem.kind)
		return "broken";
	if (plans->configured_has_changed)
		return "changed";
	return state_runs_applied_plan(&plans->state) ? "overridden" : "running";
}

static json_t *plan_status(const struct daemon *daemon)
{
	const struct plans *plans = &daemon->supervisor.plans;
	const struct plan *plan = plans->running;
	json_t *configured = json_pack(
		"{s:o, s:s, s:o}", "path", text_or_null(daemon->settings->plans.config), "state",
		configured_state(plans), "problem", reason_or_null(&plans->config_problem));

	return json_pack(
		"{s:s, s:s, s:o, s:I, s:I, s:I, s:o, s:o, s:o, s:o, s:o}", "digest", plan->digest,
		"origin", state_runs_applied_plan(&plans->state) ? "applied" : "configured", "file",
		text_or_null(plans->running_is_unsaved
				     ? NULL
				     : store_plan_path((char[PATH_MAX]){ 0 },
						       daemon->settings->plans.state_dir,
						       &plans->state.running.id)),
		"slot_ns", (json_int_t)plan->slot_ns, "streams",
		(json_int_t)plan->network->stream_count, "rejected",
		(json_int_t)plan_rejected_count(plan), "configured", configured, "previous",
		digest_or_null(&plans->state.previous), "staged", staged_status(plans),
		"change_problem", reason_or_null(&plans->change_problem), "state_problem",
		reason_or_null(&plans->state_problem));
}

static json_t *port_status(const struct port *port)
{
	static const char *const releases[] = {
		[RELEASE_SOFTWARE] = "software",
		[RELEASE_LAUNCH_TIME] = "launch-time",
		[RELEASE_GATE] = "gate",
	};
	const struct port_config *config = port_current_config(port);
	const struct port_layout *layout =
		config && !config->obstacle.kind ? &config->layout : &(struct port_layout){ 0 };
	const struct chip *chip = port->nic.chip;
	bool offloads = chip_offloads(chip);
	int64_t first_ns = layout->release == RELEASE_GATE ? layout->base_time_ns
			   : config			   ? config->window.first_ns
							   : 0;

	return json_pack(
		"{s:s, s:b, s:b, s:I, s:b, s:s, s:s, s:s?, s:b, s:b, s:I, s:I, s:I, s:o, s:b, s:o, "
		"s:o}",
		"name", port->name, "present", port->interface.ifindex != 0, "link",
		port->interface.has_carrier, "speed_bps", (json_int_t)port->nic.speed_bps,
		"scheduled", config != NULL, "mode", chip->name, "mode_text",
		port_layout_mode(layout, chip), "release", releases[layout->release], "degraded",
		!offloads, "installed", port->installed, "installs", (json_int_t)port->installs,
		"delta_ns", (json_int_t)(port->installed ? port->layout.etf_delta_ns : 0),
		"first_launch_ns", (json_int_t)first_ns, "nic_offset_ns",
		offloads ? json_integer(port->clock.nic_offset_ns) : json_null(), "ready",
		config && config->usable && port->clock.trust == TRUST_GOOD, "waiting_for",
		reason_or_null(&port->reason), "warning", text_or_null(port_warning(port)));
}

static json_t *clock_status(const struct daemon *daemon)
{
	json_t *status = clocks_status(&daemon->supervisor.clocks);
	bool trusted = supervisor_trusts_clock(&daemon->supervisor);

	json_object_set_new(status, "synchronised", json_boolean(trusted));
	json_object_set_new(status, "waiting_for",
			    trusted ? json_null()
				    : reason_or_null(&daemon->supervisor.clock.reason));
	return status;
}

json_t *status_gather(const struct daemon *daemon)
{
	const char *obstacle = round_obstacle(daemon);
	json_t *ports = json_array();

	for (size_t i = 0; i < daemon->supervisor.ports.count; i++)
		json_array_append_new(ports, port_status(&daemon->supervisor.ports.list[i]));
	return json_pack("{s:i, s:s, s:b, s:o, s:o, s:o, s:o, s:o, s:o?, s:o?}", "version",
			 STATUS_VERSION, "node", daemon->settings->plans.node, "may_send",
			 !obstacle, "waiting_for", text_or_null(obstacle), "plan",
			 plan_status(daemon), "clock", clock_status(daemon), "ports", ports,
			 "streams", json_array(), "forwarding",
			 forwarding_status(daemon->forwarding), "neighbours",
			 neighbours_status(daemon->neighbours));
}
