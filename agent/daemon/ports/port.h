/* One of this node's ports: keeps it programmed, and says whether frames may leave by it. */
#ifndef AGENT_DAEMON_PORTS_PORT_H
#define AGENT_DAEMON_PORTS_PORT_H

#include "agent/daemon/clock/clocks.h"
#include "agent/common/device.h"
#include "agent/daemon/ports/record.h"
#include "core/base/arith.h"

/* A talker that has just passed its check gets this long to finish before the qdiscs go. */
#define PORT_QUIET_NS (20 * NS_PER_MS)

/* The running plan, and the one that is staged to follow it. */
enum {
	PLAN_RUNNING,
	PLAN_NEXT,
	PLAN_COUNT
};

struct port_context {
	struct rtnl *rtnl;
	struct interfaces *interfaces;
	struct clocks *clocks;
	const struct nic_choices *choices;
	const char *runtime_dir, *node;
	const struct plan *plans[PLAN_COUNT]; /* the next may be NULL */
	int64_t now_ns;			      /* CLOCK_MONOTONIC */
	bool look_again;		      /* at the plans, the interface and its qdiscs */
};

/* What one plan asks of the port. */
struct port_duty {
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
	int lock, primer_socket;
	struct interface interface; /* ifindex 0 while it is absent */
	struct nic nic;
	unsigned int
		settings_changes; /* as interfaces_settings_changes() was when they were read */
	struct port_record record;
	struct port_duty duties[PLAN_COUNT];
	struct clock_verdict clock;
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
	int64_t primed_ns;

	bool has_our_qdiscs, gates_are_stale, must_flush, settings_are_stuck;
	unsigned int installs, recent_installs;
	int64_t idle_since_ns; /* 0 while talkers may be sending */
	int64_t retry_ns, installed_ns, link_settled_ns;
	const char *logged_kind, *logged_warning;
	bool has_logged;
};

void port_init(struct port *port, const char *name, int lock, const struct port_context *context);
/* Leaves the kernel as it is. */
void port_release(struct port *port);

/* True if talkers need to be told: a duty's `usable` or window, or the interface, changed. */
bool port_update(struct port *port, const struct port_context *context);

/* After port_update(). A switch's ports share a clock, so *said keeps its trouble to one line. */
void port_log_change(struct port *port, struct reason *said);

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
	return port->duties[PLAN_RUNNING].arc != NO_INDEX ||
	       port->duties[PLAN_NEXT].arc != NO_INDEX;
}

static inline bool port_is_quiet(const struct port *port, const struct port_context *context)
{
	return port->idle_since_ns && context->now_ns - port->idle_since_ns >= PORT_QUIET_NS;
}

/* The duty that the port is programmed for, or NULL if neither plan schedules it. */
const struct port_duty *port_current_duty(const struct port *port);

#endif
