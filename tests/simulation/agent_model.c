#include "tests/simulation/agent_model.h"

#include <errno.h>

#include "agent/daemon/streams/timetable.h"
#include "tests/simulation/catalogue.h"
#include "tests/simulation/clock_model.h"
#include "tests/simulation/faults.h"
#include "tests/simulation/port_model.h"
#include "tests/simulation/rules.h"

#define CONFIGURED_PLAN 0
#define MOST_CALLS_IN_A_ROUND 20

static struct model_port *port_named(struct model_node *node, const char *name)
{
	return &node->ports[name[1] - '0'];
}

static void claim_ports(struct model_node *node, const struct plan *plan)
{
	struct port_set *ports = &node->agent->supervisor.ports;

	for (const char *name; plan && (name = port_set_lacks(ports, plan, node->name));) {
		struct model_port *port = port_named(node, name);
		struct port_observation seen = port_model_observe(port);
		struct port_record record =
			port->has_record ? port->record : (struct port_record){ 0 };

		port_set_add(ports, name, &record, &seen);
	}
}

static struct identified_plan stored_plan(const struct model_node *node, const struct identity *id)
{
	int index = catalogue_find(id);

	if (index >= 0 && !node->disk.has_plan[index])
		rule_is_broken(node, RULE_PLANS, "its state names a plan that is not stored");
	return index < 0 ? (struct identified_plan){ 0 } : *catalogue_plan(index);
}

static void load_plans(struct model_node *node, struct plans *plans, const struct instant *now)
{
	const struct identified_plan *configured = catalogue_plan(CONFIGURED_PLAN);
	struct identified_plan plan = stored_plan(node, &node->disk.state.running.id);
	struct plan_change change;

	plans->state = node->disk.state;
	plans_resume(plans, &plan);
	if (plans_prefer_configured(plans, &configured->id))
		plans_take_configured(plans, configured, &configured->id);
	plan = stored_plan(node, &plans->state.staged.id);
	if (!plan.plan)
		return;
	change = catalogue_compare(plans->running, plan.plan);
	plans_restage(plans, &plan, &change, now);
}

void agent_start(struct model_node *node)
{
	static const struct nic_choices defaults;
	struct model_agent *agent = node->agent;
	struct supervisor *supervisor = &agent->supervisor;
	struct instant now = node_instant(node);

	trace(node, "gh2d starts");
	agent->is_running = true;
	agent->has_heard_ptp4l = false;
	agent->started_ns = node->world->now_ns;
	agent->asked_ns = -NS_PER_S;
	agent->change = (struct change){ 0 };
	memset(supervisor, 0, offsetof(struct supervisor, clocks));
	supervisor->settings =
		(struct supervisor_settings){ node->name, "plan.json", &defaults,
					      KERNEL_SERIES(6, 12), node->is_switch };
	load_plans(node, &supervisor->plans, &now);
	clocks_start(&supervisor->clocks, &now, true, node->saved_tai_offset_s);
	claim_ports(node, supervisor->plans.running);
	claim_ports(node, supervisor->plans.next);
	supervisor_note_plans(supervisor);
}

void agent_kill(struct model_node *node)
{
	struct model_agent *agent = node->agent;

	if (!agent->is_running)
		return;
	agent->is_running = node->is_asked = false;
	actions_clear(&agent->round[0]);
	actions_clear(&agent->round[1]);
	actions_clear(&agent->plan_actions);
	diag_release(&agent->change.diag);
	diag_release(&agent->change.saving.diag);
	port_set_release(&agent->supervisor.ports);
	rules_note_agent_end(node);
}

static void write_timetable(struct model_node *node, struct model_talker *talker)
{
	struct timetable_source source = timetable_source_of(&node->agent->supervisor);
	struct text bytes = { 0 };

	if (timetable_make(&source, talker->stream, true, &bytes, &talker->port) == 0)
		memcpy(&talker->table, bytes.data, sizeof(talker->table));
	text_release(&bytes);
}

static void write_leases(struct model_node *node, bool timetables_changed)
{
	for (size_t i = 0; i < node->talker_count; i++) {
		struct model_talker *talker = &node->talkers[i];

		if (timetables_changed)
			write_timetable(node, talker);
		if (!talker->port)
			talker->lease.until_ns = 0;
		else if (talker->port->lease.until_ns != LEASE_UNDECIDED)
			talker->lease = talker->port->lease;
	}
}

static void forward(struct model_node *node)
{
	const struct supervisor *supervisor = &node->agent->supervisor;
	const struct plans *plans = &supervisor->plans;

	for (size_t i = 0; node->is_switch && i < supervisor->ports.count; i++) {
		const struct port *port = &supervisor->ports.list[i];
		struct model_port *model = port_named(node, port->name);

		if (port->lease.until_ns == LEASE_UNDECIDED)
			continue;
		model->forwarding = port->lease;
		model->forwarding_slots_ns[PLAN_RUNNING] = plans->running->slot_ns;
		model->forwarding_slots_ns[PLAN_NEXT] = plans->next ? plans->next->slot_ns : 0;
		model->routes_change_ns = plans->next ? plans->when.clear_ns : NEVER;
	}
}

static void restore_others(struct model_node *node)
{
	FOR_EACH_PORT(port, node)
	{
		if (!port->has_record || port_set_find(&node->agent->supervisor.ports, port->name))
			continue;
		port->has_record = false;
		if (port->root >= ROOT_INCOMPLETE) {
			rules_note_disturbance(port);
			port->root = ROOT_DEFAULT;
		}
	}
}

static int perform_on_port(struct model_node *node, struct action *action)
{
	struct model_port *port = port_named(node, action->port->name);

	if (action->kind == ACTION_LET_GO)
		port->has_record = false;
	if (action->kind != ACTION_SAVE_RECORD) {
		unsigned int resets = port->resets;
		int error = port_model_perform(port, action);

		/* A request for a NIC that has just been unplugged resets none of its successor's
		 * links. */
		if (action->port->interface.ifindex != port->ifindex)
			port->resets = resets;
		return error;
	}
	port->has_record = true;
	port->record = action->port->record;
	port->record.found_qdiscs = (struct qdisc_state){ 0 };
	return 0;
}

static int store(struct model_node *node, const struct action *action)
{
	struct model_disk *disk = &node->disk;

	if (node->world->now_ns < disk->full_until_ns)
		return diag_error(action->diag, -ENOSPC, "the disk is full");
	if (action->kind == ACTION_SAVE_PLAN) {
		disk->has_plan[catalogue_index(action->plan)] = true;
		return 0;
	}
	disk->state = *action->state;
	if (disk->state.staged.id.text[0])
		node->staged_tai_ns = disk->state.staged_utc_ns + UTC_OFFSET_NS;
	return 0;
}

static void prune(struct model_disk *disk, const struct state *state)
{
	int running = catalogue_find(&state->running.id),
	    staged = catalogue_find(&state->staged.id);
	int previous = catalogue_find(&state->previous.id);

	for (int i = 0; i < PLANS; i++)
		disk->has_plan[i] &= i == running || i == previous || i == staged;
}

static void load(struct model_node *node, struct action *action)
{
	action->loaded =
		action->kind == ACTION_LOAD_PLAN
			? stored_plan(node, &action->id)
			: *catalogue_plan(action->kind == ACTION_READ_ATTACHED ? node->attached
									       : CONFIGURED_PLAN);
	node->plan_before = node->agent->supervisor.plans.running;
	node->plan_after = action->loaded.plan;
}

static void answer(struct model_node *node, struct action *action)
{
	const char *text =
		text_string(action->error ? &action->diag->errors : &action->diag->notes);

	trace(node, "answer: %.*s", (int)strcspn(text, "\n"), text);
	node->is_asked = false;
	if (!action->error && node->plan_after)
		rules_note_promise(node, strstr(text, "is staged for"));
	diag_release(action->diag);
}

static void perform(struct model_node *node, const struct actions *actions, struct action *action)
{
	switch (action->kind) {
	case ACTION_LOG:
		trace(node, "gh2d: %s", action_text(actions, action));
		node->logs_failure |= action->level == LOG_ERR &&
				      strstr(action_text(actions, action), "the change failed");
		break;
	case ACTION_RELEASE_PLAN:
		break;
	case ACTION_WRITE_LEASES:
		write_leases(node, action->timetables_changed);
		break;
	case ACTION_FORWARD:
		forward(node);
		break;
	case ACTION_RESTORE_OTHERS:
		restore_others(node);
		break;
	case ACTION_SET_TAI_OFFSET:
		clock_model_set_tai_offset(node, action->seconds);
		break;
	case ACTION_SAVE_TAI_OFFSET:
		node->saved_tai_offset_s = action->seconds;
		break;
	case ACTION_FIND_TIME_DAEMONS:
		action->daemons = (struct time_daemons){ .phc2sys = true };
		break;
	case ACTION_READ_CONFIGURED:
		action->id = catalogue_plan(CONFIGURED_PLAN)->id;
		break;
	case ACTION_TAKE_CONFIGURED:
	case ACTION_READ_ATTACHED:
	case ACTION_LOAD_PLAN:
		load(node, action);
		break;
	case ACTION_COMPARE:
		*action->difference =
			catalogue_compare(node->agent->supervisor.plans.running, action->plan);
		break;
	case ACTION_CLAIM_PORTS:
		claim_ports(node, action->plan);
		break;
	case ACTION_SAVE_PLAN:
	case ACTION_SAVE_STATE:
		action->error = store(node, action);
		break;
	case ACTION_PRUNE:
		prune(&node->disk, action->state);
		break;
	case ACTION_ANSWER:
		answer(node, action);
		break;
	default:
		action->error = perform_on_port(node, action);
	}
}

/* False if the agent did not live to the end of the list. */
static bool perform_all(struct model_node *node, struct actions *actions)
{
	for (size_t i = 0; i < actions->count; i++) {
		enum action_kind kind = actions->list[i].kind;

		/* Most lists hold nothing else, and a fault before them is as one before the round.
		 */
		if (actions->count > 2 || actions->need_results)
			faults_strike_between_actions(node, kind);
		if (!node->agent->is_running)
			return false;
		perform(node, actions, &actions->list[i]);
	}
	return true;
}

static void observe_clocks(struct model_node *node, struct observation *seen,
			   struct nic_clock_observation *readings)
{
	static struct ptp_report report;
	struct model_agent *agent = node->agent;
	int64_t now_ns = node->world->now_ns;

	seen->time = (struct system_time){ instant_utc_ns(&seen->now), node->tai_offset_s, false };
	seen->ptp = (struct ptp_observation){
		.interface = { .ifindex = node->ports[0].is_present ? node->ports[0].ifindex : 0,
			       .reset_reloads_clock = node->ports[0].chip->reset_reloads_clock },
		.path = "ptp4l",
		.was_asked = now_ns - agent->asked_ns >= PTP_ASK_INTERVAL_NS,
	};
	if (seen->ptp.was_asked) {
		/* A round that news has brought forward can put the next question off by a tick. */
		agent->asked_ns = now_ns + (draw(node->world, 8) ? 0 : TICK_NS);
		seen->ptp.ask_error = clock_model_ask(node, &report);
		seen->ptp.report = seen->ptp.ask_error ? NULL : &report;
		agent->has_heard_ptp4l |= !seen->ptp.ask_error;
	}
	seen->nic_clocks = readings;
	FOR_EACH_PORT(port, node)
	readings[seen->nic_clock_count++] = (struct nic_clock_observation){
		.index = (int)(port - node->ports),
		/* Each call reads afresh, a moment after the one before. */
		.read_ns = seen->now.monotonic_ns + agent->calls % 1000,
		.reading = { now_ns + port->phc_offset_ns - instant_tai_ns(&seen->now), 100,
			     port->phc_offset_ns },
	};
}

static void call_supervisor(struct model_node *node, const struct actions *done,
			    struct actions *out)
{
	struct supervisor *supervisor = &node->agent->supervisor;
	struct observation seen = { .now = node_instant(node) };
	struct nic_clock_observation readings[MAX_PORTS];
	struct port_observation ports[MAX_PORTS];

	node->agent->calls++;
	supervisor->must_look |= node->has_news;
	node->has_news = false;
	if (supervisor_must_look(supervisor, seen.now.monotonic_ns)) {
		for (size_t i = 0; i < supervisor->ports.count; i++)
			ports[i] = port_model_observe(
				port_named(node, supervisor->ports.list[i].name));
		seen.ports = ports;
	}
	observe_clocks(node, &seen, readings);
	supervise(supervisor, &seen, done, out);
}

static bool run_round(struct model_node *node)
{
	struct actions *lists = node->agent->round;

	for (int call = 0; call < MOST_CALLS_IN_A_ROUND; call++) {
		struct actions *done = &lists[call % 2], *out = &lists[1 - call % 2];

		call_supervisor(node, done, out);
		actions_clear(done);
		if (!perform_all(node, out))
			return false;
		if (!out->need_results) {
			actions_clear(out);
			return true;
		}
	}
	rule_is_broken(node, RULE_RECOVERY, "a round does not end");
}

static void run_plan_thread(struct model_node *node)
{
	struct model_agent *agent = node->agent;

	while (agent->plan_actions.count || change_has_work(&agent->change, &agent->supervisor,
							    agent->supervisor.now.monotonic_ns)) {
		struct actions done = agent->plan_actions;
		struct instant now;

		/* The disk is slow, and rounds go on meanwhile. */
		if (done.count && !draw(node->world, 4))
			return;
		if (!perform_all(node, &done))
			return;
		now = node_instant(node);
		agent->plan_actions = agent->plan_results;
		change_step(&agent->change, &agent->supervisor, &now, &done, &agent->plan_actions);
		actions_clear(&done);
		agent->plan_results = done;
		if (!agent->plan_actions.count)
			return;
	}
}

void agent_run(struct model_node *node)
{
	struct plans *plans = &node->agent->supervisor.plans;
	bool is_changing = plans->next || plans->fallback || node->is_asked;
	const struct plan *running = plans->running;

	if (is_changing)
		node->plan_news_ns = node->world->now_ns;
	FOR_EACH_PORT(port, node)
	port_model_note_look(port);
	if (!run_round(node))
		return;
	rules_note_round(node);
	node->world->totals->failed_changes += plans->change_problem.kind && !node->reports_failure;
	node->reports_failure = plans->change_problem.kind;
	node->logs_failure = false;
	if (running != plans->running || plans->due_ns)
		rules_note_fault(node);
	run_plan_thread(node);
}

void agent_request(struct model_node *node, enum change_kind kind, int plan,
		   const struct change_terms *terms)
{
	struct diag diag = { 0 };

	if (!node->agent->is_running || node->is_asked ||
	    change_submit(&node->agent->change, kind, terms, &diag)) {
		diag_release(&diag);
		return;
	}
	trace(node, "request %d for plan %d%s", kind, plan, terms->force ? ", forced" : "");
	node->is_asked = true;
	node->attached = plan;
	node->at_utc_ns = terms->at_utc_ns;
	node->plan_after = node->promise.plan = NULL;
}
