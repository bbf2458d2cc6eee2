#include "agent/daemon/ports/port_io.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "agent/common/device_probe.h"
#include "agent/daemon/log.h"
#include "agent/daemon/ports/queue_limits.h"
#include "agent/runtime/filters.h"
#include "agent/runtime/record.h"
#include "agent/runtime/runtime_dir.h"
#include "agent/runtime/teardown.h"

struct port_handle {
	char name[NAME_MAX_BYTES + 1];
	int lock, primer_socket;
	struct port_observation seen;
	unsigned int settings_changes; /* interfaces_settings_changes(), when they were read */
};

static struct port_handle *handle_named(struct port_io *io, const char *name)
{
	struct port_handle *handle = io->handles;

	/* Every port of the supervisor's was claimed here. */
	while (strcmp(handle->name, name) != 0)
		handle++;
	return handle;
}

static void probe(struct port_handle *handle, const struct supervisor *supervisor)
{
	const struct interface *interface = &handle->seen.interface;

	device_probe(supervisor->settings.nics, handle->name, interface->ifindex ? interface : NULL,
		     &handle->seen.nic);
}

/* Intel's drivers busy-wait to read the settings, so that is done only on news of them. */
static void look(struct port_io *io, struct port_handle *handle,
		 const struct supervisor *supervisor)
{
	struct interface before = handle->seen.interface, *now = &handle->seen.interface;
	unsigned int settings_changes = interfaces_settings_changes(io->interfaces);

	if (interface_by_name(io->interfaces, handle->name, now) == -ENODEV)
		*now = (struct interface){ 0 };
	handle->seen.lower = device_lower(io->interfaces, now);
	if (!now->ifindex || now->ifindex != before.ifindex || now->is_up != before.is_up ||
	    now->carrier_changes != before.carrier_changes ||
	    settings_changes != handle->settings_changes)
		probe(handle, supervisor);
	else
		nic_read_link(now, &handle->seen.nic);
	handle->settings_changes = settings_changes;
}

static bool make_room(struct port_io *io)
{
	struct port_handle *handles = reallocarray(io->handles, io->count + 1, sizeof(*handles));
	struct port_observation *seen = reallocarray(io->seen, io->count + 1, sizeof(*seen));

	io->handles = handles ?: io->handles;
	io->seen = seen ?: io->seen;
	return handles && seen;
}

static int claim(struct port_io *io, struct supervisor *supervisor, const char *name,
		 struct diag *diag)
{
	struct port_handle handle = { .primer_socket = -1 };
	struct port_record record;

	handle.lock = runtime_lock_port(io->runtime_dir, name, diag);
	if (handle.lock < 0)
		return handle.lock;
	snprintf(handle.name, sizeof(handle.name), "%s", name);
	look(io, &handle, supervisor);
	if (make_room(io)) {
		record_load(io->runtime_dir, name, &record);
		if (port_set_add(&supervisor->ports, name, &record, &handle.seen) == 0) {
			io->handles[io->count++] = handle;
			return 0;
		}
	}
	close(handle.lock);
	return diag_error(diag, -ENOMEM, "%s: out of memory", name);
}

int port_io_claim(struct port_io *io, struct supervisor *supervisor, const struct plan *plan,
		  struct diag *diag)
{
	const char *name;
	int error = 0;

	while (!error &&
	       (name = port_set_lacks(&supervisor->ports, plan, supervisor->settings.node)))
		error = claim(io, supervisor, name, diag);
	return error;
}

static void note_reset(int ifindex, void *context)
{
	struct port_io *io = context;

	for (size_t i = 0; i < io->count; i++)
		if (!ifindex || io->handles[i].seen.interface.ifindex == ifindex)
			io->handles[i].seen.qdiscs_were_reset = true;
}

void port_io_take_news(struct port_io *io)
{
	interfaces_drain_news(io->interfaces, note_reset, io);
}

const struct port_observation *port_io_observe(struct port_io *io,
					       const struct supervisor *supervisor)
{
	static const struct port_observation none;

	for (size_t i = 0; i < supervisor->ports.count; i++) {
		struct port_handle *handle = handle_named(io, supervisor->ports.list[i].name);

		look(io, handle, supervisor);
		io->seen[i] = handle->seen;
		handle->seen.qdiscs_were_reset = false;
	}
	return io->seen ?: &none;
}

static int inspect(struct port_io *io, struct action *action)
{
	const struct interface *interface = &action->port->interface;
	struct qdisc_findings *found = &action->qdiscs;
	int error = qdisc_state_read(io->rtnl, interface->ifindex, &found->state);

	found->are_ours = qdisc_state_is_ours(&found->state);
	found->difference =
		error ? "they cannot be read" : qdisc_state_differs(&found->state, action->layout);
	if (!found->difference)
		found->limited_queues = queue_limits_read(interface, action->layout, found->limits);
	return error;
}

static int install(struct port_io *io, struct action *action)
{
	int ifindex = action->port->interface.ifindex;
	/* A new root is made before the old one goes, and the old one's end would undo it. */
	int error = qdisc_remove(io->rtnl, ifindex);

	action->refused = "to delete the root qdisc";
	if (!error)
		error = qdisc_install(io->rtnl, ifindex, action->layout, &action->refused);
	if (error)
		snprintf(action->detail, sizeof(action->detail), "%s", rtnl_error(io->rtnl));
	else
		inspect(io, action);
	if (error || action->qdiscs.difference) {
		struct nic nic = action->port->nic;

		nic_read_link(&action->port->interface, &nic);
		action->link_is_down = !nic.speed_bps;
	}
	return error;
}

static int configure(struct port_io *io, const struct supervisor *supervisor, struct action *action)
{
	struct port_handle *handle = handle_named(io, action->port->name);
	int error = nic_configure(&action->port->interface, &action->settings, &action->refused);

	probe(handle, supervisor);
	action->settings = handle->seen.nic.settings;
	return error;
}

static void put_back(struct port_io *io, const struct supervisor *supervisor,
		     const struct action *action)
{
	const struct port *port = action->port;
	const char *setting;

	qdisc_remove(io->rtnl, port->interface.ifindex);
	if (qdisc_state_restore(io->rtnl, port->interface.ifindex, action->earlier))
		log_line(LOG_ERR, "%s: cannot put back the qdiscs it had before: %s", port->name,
			 rtnl_error(io->rtnl));
	if (port->record.changed_settings)
		nic_configure(&port->interface, &port->record.found_settings, &setting);
	probe(handle_named(io, port->name), supervisor);
}

static void let_go(struct port_io *io, const struct port *port, struct diag *diag)
{
	struct interface renamed;

	if (!interface_by_index(io->interfaces, port->record.ifindex, &renamed)) {
		log_line(LOG_WARNING, "%s: renamed to %s, which is left as it was found",
			 port->name, renamed.name);
		record_restore(&port->record, io->rtnl, io->interfaces, diag);
		forwarding_teardown(io->rtnl, renamed.ifindex, diag);
	}
	record_delete(io->runtime_dir, port->name);
}

/* Returns how long the frames take. */
static int64_t prime(struct port_io *io, const struct supervisor *supervisor,
		     const struct port *port)
{
	struct port_handle *handle = handle_named(io, port->name);
	const struct port_config *config = port_current_config(port);
	const struct plans *plans = &supervisor->plans;

	if (handle->primer_socket < 0)
		handle->primer_socket = queue_limits_socket();
	if (handle->primer_socket < 0)
		return 0;
	return queue_limits_prime(handle->primer_socket, &port->interface,
				  config == &port->configs[PLAN_RUNNING] ? plans->running
									 : plans->next,
				  &port->layout, &config->window);
}

static int perform(struct port_io *io, const struct supervisor *supervisor, struct action *action,
		   struct diag *diag)
{
	const struct port *port = action->port;

	switch (action->kind) {
	case ACTION_SET_UP:
		return interface_set_up(io->interfaces, port->interface.ifindex);
	case ACTION_INSPECT:
		return inspect(io, action);
	case ACTION_SAVE_RECORD:
		return record_save(io->runtime_dir, port->name, &port->record, diag);
	case ACTION_LET_GO:
		let_go(io, port, diag);
		return 0;
	case ACTION_CONFIGURE:
		return configure(io, supervisor, action);
	case ACTION_INSTALL:
		return install(io, action);
	case ACTION_PUT_BACK:
		put_back(io, supervisor, action);
		return 0;
	case ACTION_REMOVE:
		return record_restore_qdiscs(&port->record, io->rtnl, port->name, diag);
	case ACTION_FLUSH:
		return qdisc_flush(io->rtnl, port->interface.ifindex, &port->layout);
	case ACTION_RESEND_GATES:
		return qdisc_resend_gates(io->rtnl, port->interface.ifindex, &port->layout);
	case ACTION_RAISE_LIMITS:
		return queue_limits_raise(&port->interface, action->queues);
	case ACTION_PRIME:
		action->wait_ns = prime(io, supervisor, port);
		return 0;
	default:
		return -EINVAL;
	}
}

void port_io_perform(struct port_io *io, const struct supervisor *supervisor, struct action *action)
{
	struct diag diag = { 0 };

	action->error = perform(io, supervisor, action, &diag);
	log_diag(&diag);
}

static void close_handle(const struct port_handle *handle)
{
	close(handle->lock);
	if (handle->primer_socket >= 0)
		close(handle->primer_socket);
}

static bool is_supervised(const void *ports, const char *name)
{
	return port_set_find(ports, name);
}

void port_io_restore_others(struct port_io *io, const struct supervisor *supervisor)
{
	struct kept_ports keep = { is_supervised, &supervisor->ports };
	struct diag diag = { 0 };
	size_t kept = 0;

	teardown_ports(io->runtime_dir, io->rtnl, io->interfaces, &keep, &diag);
	log_diag(&diag);
	for (size_t i = 0; i < io->count; i++)
		if (is_supervised(&supervisor->ports, io->handles[i].name))
			io->handles[kept++] = io->handles[i];
		else
			close_handle(&io->handles[i]);
	io->count = kept;
}

void port_io_release(struct port_io *io)
{
	for (size_t i = 0; i < io->count; i++)
		close_handle(&io->handles[i]);
	free(io->handles);
	free(io->seen);
}
