#include "agent/supervisor/supervisor.h"

#include "agent/supervisor/port_fsm.h"

/* Some changes bring no news: a driver that clears the class map, or somebody's ethtool. */
#define LOOK_INTERVAL_NS NS_PER_S
/* What PTP vouches with may be this old, with the default profile. */
#define OLDEST_SYNC_NS (3 * NS_PER_S)
#define TRIAL_NS (2 * NS_PER_S)

struct port_context supervisor_port_context(const struct supervisor *supervisor,
					    struct actions *out)
{
	const struct plans *plans = &supervisor->plans;

	return (struct port_context){
		.choices = supervisor->settings.nics,
		.node = supervisor->settings.node,
		.kernel = supervisor->settings.kernel,
		.plans = { plans->running, plans->next },
		.now_ns = supervisor->now.monotonic_ns,
		.gates_change_ns = plans->next && plans->change.interruption ? plans->when.clear_ns
									     : INT64_MAX,
		.out = out,
	};
}

bool supervisor_trusts_clock(const struct supervisor *supervisor)
{
	for (size_t i = 0; i < supervisor->ports.count; i++)
		if (supervisor->ports.list[i].clock.trust == TRUST_GOOD)
			return true;
	return supervisor->clock.trust == TRUST_GOOD;
}

/* CLOCK_REALTIME when PTP last vouched for the clock, or 0 if it does not. */
static int64_t vouched_utc_ns(const struct supervisor *supervisor)
{
	const struct instant *now = &supervisor->now;

	return supervisor_trusts_clock(supervisor)
		       ? supervisor->clock.word_ns + now->epoch_ns - now->tai_offset_ns
		       : 0;
}

/*
 * A clock that nobody vouches for could be years ahead since a boot or a step. One that has run on
 * since the plan was staged counts all the same: that plan may be the cure for its lost sync.
 */
static bool next_plan_is_due(const struct supervisor *supervisor)
{
	const struct plans *plans = &supervisor->plans;

	if (plans->due_ns)
		return supervisor->now.monotonic_ns >= plans->due_ns;
	return (supervisor_trusts_clock(supervisor) ||
		supervisor->now.epoch_ns == plans->staged_epoch_ns) &&
	       instant_tai_ns(&supervisor->now) >= plans_commit_time_ns(plans);
}

static void begin_trial(struct supervisor *supervisor)
{
	for (size_t i = 0; i < supervisor->ports.count; i++) {
		struct port *port = &supervisor->ports.list[i];
		const struct port_config *now = &port->configs[PLAN_RUNNING],
					 *next = &port->configs[PLAN_NEXT];

		if (next->scheduled && now->scheduled &&
		    !port_layout_equal(&now->layout, &next->layout))
			port_put_on_trial(port, true);
	}
	supervisor->plans.trial_ends_ns = supervisor->now.monotonic_ns + TRIAL_NS;
}

static void end_trial(struct supervisor *supervisor, struct actions *out)
{
	port_set_end_trial(&supervisor->ports);
	actions_release_plan(out, supervisor->plans.fallback);
	supervisor->plans.fallback = NULL;
	supervisor_note_plans(supervisor);
}

static void follow_trial(struct supervisor *supervisor, struct actions *out)
{
	struct plans *plans = &supervisor->plans;
	bool pending = false;

	for (size_t i = 0; i < supervisor->ports.count; i++) {
		const struct port *port = &supervisor->ports.list[i];

		pending |= port->on_trial && !port->installed;
		if (!port->on_trial || !port->refusal.kind)
			continue;
		plans_revert(plans, &port->refusal, out);
		actions_log(out, LOG_ERR, "the change failed, so plan %s goes on",
			    plans->running->digest);
		end_trial(supervisor, out);
		return;
	}
	if (plans->fallback && (!pending || supervisor->now.monotonic_ns > plans->trial_ends_ns))
		end_trial(supervisor, out);
}

/*
 * The moment that the nodes agreed on holds until a synchronised clock has shown it, through steps
 * and restarts. That of a change which was to happen at once means nothing after a step.
 */
static void follow_start(struct supervisor *supervisor)
{
	struct plans *plans = &supervisor->plans;
	const struct instant *now = &supervisor->now;
	int64_t agreed_ns = plans->state.running_from_utc_ns, from_ns = plans->running_from_ns;

	if (agreed_ns && vouched_utc_ns(supervisor) - OLDEST_SYNC_NS < agreed_ns) {
		from_ns = agreed_ns + now->tai_offset_ns;
	} else if (agreed_ns) {
		from_ns = plans->state.running_from_utc_ns = 0;
		plans->state_is_unsaved = true;
	} else if (instant_tai_ns(now) >= from_ns || supervisor->has_stepped) {
		from_ns = 0;
	}
	supervisor->timetables_changed |= from_ns != plans->running_from_ns;
	plans->running_from_ns = from_ns;
	supervisor->has_stepped = false;
}

static void follow_plans(struct supervisor *supervisor, struct actions *out)
{
	struct plans *plans = &supervisor->plans;

	if ((plans->next || plans->fallback) && !supervisor->timetables_changed)
		follow_trial(supervisor, out);
	if (!plans->next)
		return;
	if (!plans->due_ns && plans->tai_offset_ns != supervisor->now.tai_offset_ns) {
		plans->tai_offset_ns = supervisor->now.tai_offset_ns;
		plans->when = changeover_at(plans->running, plans->next,
					    plans->state.staged_utc_ns + plans->tai_offset_ns);
		supervisor_note_plans(supervisor);
	}
	if (!next_plan_is_due(supervisor))
		return;
	begin_trial(supervisor);
	plans_commit(plans, &supervisor->now);
	supervisor_note_plans(supervisor);
	actions_log(out, LOG_INFO, "plan %s runs", plans->running->digest);
}

bool supervisor_must_look(const struct supervisor *supervisor, int64_t now_ns)
{
	return supervisor->must_look || supervisor->ports.have_moved ||
	       now_ns - supervisor->looked_ns >= LOOK_INTERVAL_NS;
}

static void take_results(struct supervisor *supervisor, const struct actions *done,
			 struct actions *out)
{
	struct port_context context = supervisor_port_context(supervisor, out);

	for (size_t i = 0; i < done->count; i++) {
		const struct action *action = &done->list[i];

		if (action->port)
			supervisor->must_compare |=
				port_take_result(action->port, &context, action);
		else
			clocks_take_result(&supervisor->clocks, action, out);
	}
}

static void take_look(struct supervisor *supervisor, const struct port_observation *seen)
{
	struct port_set *ports = &supervisor->ports;

	supervisor->timetables_changed |= ports->have_moved;
	supervisor->looked_ns = supervisor->now.monotonic_ns;
	supervisor->must_look = ports->have_moved = false;
	supervisor->must_compare = true;
	for (size_t i = 0; i < ports->count; i++)
		supervisor->timetables_changed |=
			port_observe(&ports->list[i], &seen[i], supervisor->looked_ns);
}

static bool carries_a_link(const struct supervisor *supervisor, const struct ptp_interface *used)
{
	for (size_t i = 0; used->ifindex && i < supervisor->ports.count; i++) {
		const struct interface *port = &supervisor->ports.list[i].interface;

		if (port->ifindex &&
		    (port->ifindex == used->ifindex || port->ifindex == used->parent_ifindex ||
		     port->master_ifindex == used->ifindex))
			return true;
	}
	return false;
}

static void compare_ports(struct supervisor *supervisor, struct actions *out)
{
	struct port_context context = supervisor_port_context(supervisor, out);

	supervisor->must_compare = false;
	for (size_t i = 0; i < supervisor->ports.count; i++)
		port_compare(&supervisor->ports.list[i], &context);
}

static void judge_clocks(struct supervisor *supervisor, const struct observation *seen,
			 struct actions *out)
{
	clocks_judge(&supervisor->clocks, &supervisor->clock, out);
	for (size_t i = 0; i < supervisor->ports.count; i++)
		port_judge_clock(&supervisor->ports.list[i], &supervisor->clocks, seen, out);
}

static bool names_a_port(const struct actions *actions)
{
	for (size_t i = 0; i < actions->count; i++)
		if (actions->list[i].port)
			return true;
	return false;
}

static void update_ports(struct supervisor *supervisor, struct actions *out)
{
	struct port_context context = supervisor_port_context(supervisor, out);
	/* That moves the other ports, so no action may point to one. A fallback may need them all.
	 */
	bool has_pruned = !supervisor->plans.fallback && !names_a_port(out) &&
			  port_set_prune(&supervisor->ports, &context);
	size_t leases = out->count;
	struct reason said;

	/* Before any step that programs a port, as a driver may take long over that. */
	actions_add(out, ACTION_WRITE_LEASES, NULL);
	reason_clear(&said);
	supervisor->timetables_changed |= has_pruned;
	for (size_t i = 0; i < supervisor->ports.count; i++) {
		supervisor->timetables_changed |= port_update(&supervisor->ports.list[i], &context);
		port_log_change(&supervisor->ports.list[i], &said, out);
		supervisor->must_compare |= supervisor->ports.list[i].inspect_error != 0;
	}
	if (leases < out->count && out->list[leases].kind == ACTION_WRITE_LEASES) {
		out->list[leases].timetables_changed = supervisor->timetables_changed;
		supervisor->timetables_changed = false;
	}
	if (has_pruned)
		actions_add(out, ACTION_RESTORE_OTHERS, NULL);
	if (!out->need_results)
		actions_add(out, ACTION_FORWARD, NULL);
}

static void decide(struct supervisor *supervisor, struct actions *out)
{
	follow_plans(supervisor, out);
	follow_start(supervisor);
	if (supervisor->must_compare)
		compare_ports(supervisor, out);
	if (!out->need_results)
		update_ports(supervisor, out);
}

static bool may_restart_link(const struct action *action)
{
	return action->kind == ACTION_SET_UP || action->kind == ACTION_CONFIGURE ||
	       action->kind == ACTION_INSTALL || action->kind == ACTION_PUT_BACK ||
	       action->kind == ACTION_LET_GO;
}

void supervise(struct supervisor *supervisor, const struct observation *seen,
	       const struct actions *done, struct actions *out)
{
	const struct plan *running = supervisor->plans.running;

	supervisor->has_stepped |= seen->now.epoch_ns != supervisor->now.epoch_ns;
	supervisor->now = seen->now;
	take_results(supervisor, done, out);
	if (seen->ports)
		take_look(supervisor, seen->ports);
	clocks_update(&supervisor->clocks, seen, running,
		      network_find_node(running->network, supervisor->settings.node),
		      carries_a_link(supervisor, &seen->ptp.interface), out);
	judge_clocks(supervisor, seen, out);
	/* Nothing is decided on facts that are about to change. */
	if (!out->need_results)
		decide(supervisor, out);
	for (size_t i = 0; i < out->count; i++)
		supervisor->must_look |= may_restart_link(&out->list[i]);
}

bool supervisor_has_begun(const struct supervisor *supervisor)
{
	int64_t now_ns = supervisor->now.monotonic_ns;

	for (size_t i = 0; i < supervisor->ports.count; i++) {
		const struct port *port = &supervisor->ports.list[i];

		if (now_ns < port->link_settled_ns ||
		    (port->idle_since_ns && now_ns - port->idle_since_ns < 4 * PORT_QUIET_NS))
			return false;
	}
	return true;
}

const char *supervisor_obstacle(const struct supervisor *supervisor)
{
	int64_t early_ns = supervisor->plans.running_from_ns - instant_tai_ns(&supervisor->now);
	const struct clock_verdict *clock = &supervisor->clock;

	if (early_ns > CHANGEOVER_GATES_NS + NS_PER_S)
		return "the plan was changed by a wrong clock, and its moment has yet to come; to "
		       "send "
		       "before that, run gh2 apply --force with the running plan";
	if (early_ns > 0)
		return "the plan is being changed, and every node gets time to take the new gates";
	for (size_t i = 0; i < supervisor->ports.count; i++) {
		const struct port *port = &supervisor->ports.list[i];

		if (!port->configs[PLAN_RUNNING].scheduled)
			continue;
		if (port->reason.kind)
			return port->reason.text;
		clock = &port->clock;
	}
	return clock->trust == TRUST_GOOD ? NULL : clock->reason.text;
}
