#include "agent/daemon/plans/startup.h"

#include <errno.h>

#include "agent/daemon/clock/clock_io.h"
#include "agent/daemon/log.h"

static void remember(struct reason *problem, struct diag *diag)
{
	char text[sizeof(problem->text)];

	reason_set(problem, "%s", diag_first_error(diag, text, sizeof(text)));
	log_diag(diag);
}

int plans_read_configured(const struct plans_setup *setup, struct plan_source *source,
			  struct identity *identity, struct diag *diag)
{
	int error = plan_source_read(setup->config, source, diag);
	const struct network *network;

	if (error)
		return error;
	network = source->plan ? source->plan->network : source->network;
	if (network_find_node(network, setup->node) == NO_INDEX) {
		plan_source_release(source);
		return diag_error(
			diag, -EINVAL,
			"%s: this node, \"%s\", is in neither hosts nor switches; add it, or "
			"give its name with --node",
			setup->config, setup->node);
	}
	*identity = source->plan ? identity_of_plan(source->plan) : identity_of_network(network);
	return 0;
}

static struct identified_plan load_stored(struct plans *plans, const struct plans_setup *setup,
					  struct stored_plan *stored)
{
	struct diag diag = { 0 };
	struct plan *plan = NULL;

	if (!stored->id.text[0])
		return (struct identified_plan){ 0 };
	if (!store_load_plan(setup->state_dir, &stored->id, &plan, &diag) &&
	    network_find_node(plan->network, setup->node) != NO_INDEX) {
		diag_release(&diag);
		return identify_plan(plan);
	}
	if (plan)
		diag_add_error(&diag, "%s: the stored plan has no node \"%s\", and is set aside",
			       setup->state_dir, setup->node);
	remember(&plans->state_problem, &diag);
	plan_destroy(plan);
	*stored = (struct stored_plan){ 0 };
	return (struct identified_plan){ 0 };
}

static int start_from_configured(struct plans *plans, const struct plans_setup *setup,
				 struct plan_source *source, const struct identity *identity,
				 struct diag *diag)
{
	struct identified_plan taken;
	struct diag trouble = { 0 };
	struct plan *plan;
	int error = plan_source_take(source, &plan, diag);

	if (error)
		return error;
	plan_destroy(plans->running);
	taken = identify_plan(plan);
	plans_take_configured(plans, &taken, identity);
	if (!setup->read_only && (store_save_plan(setup->state_dir, plan, &trouble) ||
				  store_save_state(setup->state_dir, &plans->state, &trouble))) {
		remember(&plans->state_problem, &trouble);
	} else if (!setup->read_only) {
		plans->state_is_unsaved = plans->running_is_unsaved = false;
		store_prune(setup->state_dir, &plans->state);
	}
	return 0;
}

static int consider_configured(struct plans *plans, const struct plans_setup *setup,
			       struct diag *diag)
{
	struct identity identity;
	struct plan_source source;
	int error = plans_read_configured(setup, &source, &identity, diag);

	if (error)
		return error;
	if (plans_prefer_configured(plans, &identity))
		return start_from_configured(plans, setup, &source, &identity, diag);
	plan_source_release(&source);
	return 0;
}

static void restage(struct plans *plans, const struct plans_setup *setup)
{
	struct identified_plan staged = load_stored(plans, setup, &plans->state.staged);
	struct instant now = instant_read();
	struct plan_change change;

	if (staged.plan && plan_compare(plans->running, staged.plan, &change) == 0)
		plans_restage(plans, &staged, &change, &now);
	else
		plan_destroy(staged.plan);
}

int plans_load(struct plans *plans, const struct plans_setup *setup, struct diag *diag)
{
	int error = store_load_state(setup->state_dir, &plans->state, diag);
	struct identified_plan stored;

	if (error == -ENOTSUP)
		return error;
	if (error)
		remember(&plans->state_problem, diag);
	stored = load_stored(plans, setup, &plans->state.running);
	plans_resume(plans, &stored);
	if (plans->state_problem.kind && !setup->read_only)
		store_set_aside(setup->state_dir, &plans->state);
	error = consider_configured(plans, setup, diag);
	if (error && (!plans->running || setup->read_only))
		return error;
	if (error) {
		remember(&plans->config_problem, diag);
		log_line(LOG_ERR, "%s is broken, so the last good plan runs", setup->config);
	}
	restage(plans, setup);
	return 0;
}

void plans_release(struct plans *plans)
{
	plan_change_release(&plans->change);
	plan_destroy(plans->next);
	plan_destroy(plans->running);
	plan_destroy(plans->fallback);
}
