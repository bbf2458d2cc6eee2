/*
 * What the supervisor wants done. The caller performs a list in order, fills in the results, and
 * hands it back with the next call. An action reads its port as that is when it is performed.
 */
#ifndef AGENT_SUPERVISOR_ACTION_H
#define AGENT_SUPERVISOR_ACTION_H

#include <syslog.h>

#include "agent/ptp/time_daemons.h"
#include "agent/supervisor/state.h"
#include "core/change/compare.h"
#include "netlink/ethtool.h"
#include "netlink/qdisc_state.h"

enum action_kind {
	ACTION_LOG,	     /* level, text_at */
	ACTION_RELEASE_PLAN, /* plan */

	/* From supervise(), for the node: */
	ACTION_WRITE_LEASES,	/* each port's lease, after new timetables if timetables_changed */
	ACTION_FORWARD,		/* the plans' routes, with each port's forwarding lease */
	ACTION_RESTORE_OTHERS,	/* the ports that have a record and are no longer supervised */
	ACTION_SET_TAI_OFFSET,	/* seconds; gives error */
	ACTION_SAVE_TAI_OFFSET, /* seconds: the offset that is the agent's own */
	ACTION_FIND_TIME_DAEMONS, /* gives daemons */

	/* From supervise(), for `port`: */
	ACTION_SET_UP,	     /* gives error */
	ACTION_INSPECT,	     /* compares the qdiscs with `layout`; gives error and qdiscs */
	ACTION_SAVE_RECORD,  /* in the runtime folder */
	ACTION_LET_GO,	     /* restores the interface that its record names, and deletes that */
	ACTION_CONFIGURE,    /* settings; gives error, refused, and the settings that it then has */
	ACTION_INSTALL,	     /* `layout` as the root; gives error, refused and detail, or qdiscs */
	ACTION_PUT_BACK,     /* after a refusal: `earlier`, and the settings in its record */
	ACTION_REMOVE,	     /* our qdiscs, for those in its record */
	ACTION_FLUSH,	     /* gives error */
	ACTION_RESEND_GATES, /* gives error */
	ACTION_RAISE_LIMITS, /* of the queues in `queues`; gives error */
	ACTION_PRIME,	     /* a frame through each CQF queue; gives wait_ns */

	/* From change_step(). Each gives error, and says more in `diag`. */
	ACTION_READ_CONFIGURED, /* gives id and is_network */
	ACTION_TAKE_CONFIGURED, /* plans what was just read, if need be; gives loaded */
	ACTION_READ_ATTACHED,	/* the request's plan file; gives loaded */
	ACTION_LOAD_PLAN,	/* id; gives loaded */
	ACTION_COMPARE,		/* the running plan with `plan`, into *difference */
	ACTION_CLAIM_PORTS,	/* port_set_add() for each that `plan` adds */
	ACTION_SAVE_PLAN,	/* plan */
	ACTION_SAVE_STATE,	/* state */
	ACTION_PRUNE,		/* deletes the stored plans that `state` does not name */
	ACTION_ANSWER,		/* the request, with `error` and `diag` */
};

/* A port's qdiscs, compared with a layout. */
struct qdisc_findings {
	bool are_ours;
	const char *difference; /* NULL if there is none; only then are the limits read */
	struct qdisc_state state;
	uint32_t limited_queues; /* a bit for each CQF queue that has a byte queue limit */
	uint32_t limits[LAYOUT_MAX_CLASSES];
};

struct port;

struct action {
	enum action_kind kind;
	int error;
	struct port *port;
	const struct port_layout *layout;
	struct plan *plan;
	struct diag *diag;
	const char *refused; /* a literal that names a setting or a qdisc */
	bool link_is_down;   /* just after an ACTION_INSTALL that failed */
	struct qdisc_findings qdiscs;
	union {
		struct {
			int level;
			size_t text_at;
		};
		bool timetables_changed;
		int seconds;
		struct time_daemons daemons;
		struct nic_settings settings;
		char detail[200];
		const struct qdisc_state *earlier;
		uint32_t queues;
		int64_t wait_ns;
		struct {
			struct identity id;
			bool is_network;
		};
		struct identified_plan loaded;
		struct plan_change *difference;
		const struct state *state;
	};
};

/* A zeroed struct is empty. */
struct actions {
	struct action *list;
	size_t count, capacity;
	struct text texts;
	bool need_results; /* the supervisor must be called again as soon as they are done */
	struct action spare;
};

/* Never NULL: if memory has run out the action is lost, and the leases lapse. */
struct action *actions_add(struct actions *actions, enum action_kind kind, struct port *port);
/* The same, for one whose result the supervisor waits for. */
struct action *actions_ask(struct actions *actions, enum action_kind kind, struct port *port);

/* level is one of syslog's: LOG_ERR, LOG_WARNING or LOG_INFO. */
void actions_log(struct actions *actions, int level, const char *format, ...) PRINTF_LIKE(3, 4);
/* Logs the notes and errors, and releases diag. */
void actions_log_diag(struct actions *actions, struct diag *diag);
/* Accepts NULL. */
void actions_release_plan(struct actions *actions, struct plan *plan);

static inline const char *action_text(const struct actions *actions, const struct action *action)
{
	return actions->texts.failed ? "out of memory" : actions->texts.data + action->text_at;
}

void actions_clear(struct actions *actions);
void actions_release(struct actions *actions);

#endif
