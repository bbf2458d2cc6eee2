#include "agent/supervisor/port.h"

const char port_being_programmed[] = "%s: being programmed";

bool port_note_programming(struct port *port)
{
	return reason_set(&port->reason, port_being_programmed, port->name);
}

void port_put_on_trial(struct port *port, bool on_trial)
{
	if (on_trial != port->on_trial && port->refusal.kind) {
		reason_clear(&port->refusal);
		port->retry_ns = 0;
	}
	port->on_trial = on_trial;
}

const struct port_config *port_current_config(const struct port *port)
{
	for (int i = 0; i < PLAN_COUNT; i++)
		if (port->configs[i].scheduled)
			return &port->configs[i];
	return NULL;
}

static struct device device_of(const struct port *port, const struct port_context *context)
{
	return (struct device){ .kernel = context->kernel,
				.lower = port->lower,
				.interface = &port->interface,
				.nic = &port->nic,
				.choices = context->choices };
}

int port_lay_out(const struct port *port, const struct port_context *context,
		 const struct plan *plan, uint32_t arc, struct port_layout *layout,
		 struct launch_window *window, struct diag *diag)
{
	struct device device = device_of(port, context), old = device;
	struct diag unwanted = { 0 };
	bool is_kept;

	old.as_version_0_1 = true;
	is_kept = port->keeps_layout_0_1 &&
		  !device_layout(&old, plan, arc, layout, window, &unwanted) &&
		  (!port->installed || port_layout_equal(layout, &port->layout));
	diag_release(&unwanted);
	return is_kept ? 0 : device_layout(&device, plan, arc, layout, window, diag);
}

static void work_out_config(struct port *port, const struct port_context *context, int which)
{
	const struct plan *plan = context->plans[which];
	struct port_config *config = &port->configs[which];
	struct device device = device_of(port, context);
	struct diag diag = { 0 };
	char text[sizeof(config->obstacle.text)];

	config->arc = device_arc(plan, context->node, port->name);
	config->scheduled = config->arc != NO_INDEX && port_is_scheduled(plan, config->arc);
	reason_clear(&config->obstacle);
	reason_clear(&config->warning);
	if (!config->scheduled)
		return;
	if (port_lay_out(port, context, plan, config->arc, &config->layout, &config->window, &diag))
		reason_set(&config->obstacle, "%s", diag_first_error(&diag, text, sizeof(text)));
	else if (device_is_sound(&device, plan, config->arc, &config->layout, &config->warning) &&
		 port->keeps_layout_0_1 && config->layout.release == RELEASE_LAUNCH_TIME)
		reason_set(&config->warning,
			   "%s: it runs as gh2 0.1 programmed it until its link next restarts; to "
			   "have that now, at the cost of some seconds, run ethtool -r %s",
			   port->name, port->name);
	diag_release(&diag);
}

const char *port_warning(const struct port *port)
{
	const struct port_config *config = port_current_config(port);

	if (!config || !port->installed)
		return NULL;
	if (port->limit_problem.kind)
		return port->limit_problem.text;
	return config->warning.kind ? config->warning.text : NULL;
}

void port_work_out_configs(struct port *port, const struct port_context *context)
{
	for (int i = 0; i < PLAN_COUNT; i++)
		work_out_config(port, context, i);
}
