/* One of this node's ports: what the plans ask of it, and what it is known to have. */
#ifndef AGENT_SUPERVISOR_PORT_H
#define AGENT_SUPERVISOR_PORT_H

#include "agent/common/port_record.h"
#include "agent/supervisor/clocks.h"
#include "core/base/arith.h"

/* A restarted agent does not know yet. Until it does, the lease that it found stands. */
#define LEASE_UNDECIDED INT64_C(-1)

/* The running plan, and the one that is staged to follow it. */
enum {
	PLAN_RUNNING,
	PLAN_NEXT,
	PLAN_COUNT
};

struct port_context {
	const struct nic_choices *choices;
	const char *node;
	unsigned int kernel;
	const struct plan *plans[PLAN_COUNT]; /* the next may be NULL */
	int64_t now_ns;			      /* CLOCK_MONOTONIC */
	int64_t gates_change_ns; /* CLOCK_TAI, if the next plan has another slot; or INT64_MAX */
	struct actions *out;
};

/* Frames may leave by the port until then, with or without an agent, unless the clock steps. */
struct lease {
	int64_t until_ns; /* CLOCK_MONOTONIC; 0 if it is withdrawn; or LEASE_UNDECIDED */
	int64_t epoch_ns;
};

/* What one plan asks of the port. */
struct port_config {
	uint32_t arc; /* NO_INDEX if the port is not in its links */
	bool scheduled;
	struct port_layout layout;
	struct launch_window window;
	struct reason obstacle; /* why there is no layout */
	struct reason warning;	/* what may cost frames although there is */
	bool usable;		/* that plan's frames may leave now, if the lease holds */
};

struct port {
	char name[NAME_MAX_BYTES + 1];
	struct interface interface; /* ifindex 0 while it is absent */
	struct nic nic;
	struct lower_interfaces lower;
	struct qdisc_state other_qdiscs; /* at the last look, if they were not ours */
	struct port_record record;
	struct port_config configs[PLAN_COUNT];
	struct clock_verdict clock;
	struct lease lease;
	struct reason reason;  /* why the port is not ready */
	struct reason refusal; /* the kernel's last */
	bool reason_is_the_clock;
	bool on_trial; /* a refusal undoes the change of plan that is under way */

	bool installed; /* the kernel has `layout` */
	struct port_layout layout;
	bool keeps_layout_0_1; /* that version programmed it, and the link has not restarted since
				*/

	struct reason limit_problem; /* why the byte queue limits are not raised */
	bool has_limits, must_prime;
	unsigned int nic_steps_at_reopening; /* clock.nic_steps when the gates were last reopened */
	int64_t primed_ns;

	bool has_our_qdiscs, gates_are_stale, must_flush, settings_are_stuck;
	bool must_set_up, flush_was_refused;
	int inspect_error;		    /* of the last attempt to read the qdiscs */
	struct nic_settings settings_asked; /* of the driver, last time */
	unsigned int installs, recent_installs;
	int64_t idle_since_ns; /* 0 while talkers may be sending */
	int64_t retry_ns, installed_ns, link_settled_ns;
	struct reason logged;
	const char *logged_warning;
	bool has_logged;
};

/* The kind of reason that passes within a tick, and is not worth a line in the log. */
extern const char port_being_programmed[];
/* Gives the port that reason, and returns false. */
bool port_note_programming(struct port *port);

/* Sets its configs from the plans and the NIC. */
void port_work_out_configs(struct port *port, const struct port_context *context);

/* device_layout() for the port, which prefers a layout that it may keep to a better one. */
int port_lay_out(const struct port *port, const struct port_context *context,
		 const struct plan *plan, uint32_t arc, struct port_layout *layout,
		 struct launch_window *window, struct diag *diag);

/* What may cost frames although the port may send, with its cure; or NULL. */
const char *port_warning(const struct port *port);

/* Either way the port is programmed again at once, whatever was refused before. */
void port_put_on_trial(struct port *port, bool on_trial);

static inline bool port_is_in_a_plan(const struct port *port)
{
	return port->configs[PLAN_RUNNING].arc != NO_INDEX ||
	       port->configs[PLAN_NEXT].arc != NO_INDEX;
}

/* The interface that we programmed is gone, or lives on under another name. */
static inline bool port_has_old_record(const struct port *port)
{
	return port->record.ifindex && port->record.ifindex != port->interface.ifindex;
}

static inline bool port_is_quiet(const struct port *port, const struct port_context *context)
{
	return port->idle_since_ns && context->now_ns - port->idle_since_ns >= PORT_QUIET_NS;
}

/* The config that the port is programmed for, or NULL if neither plan schedules it. */
const struct port_config *port_current_config(const struct port *port);

#endif
