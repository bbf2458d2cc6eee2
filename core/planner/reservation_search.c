#include "core/planner/reservation_search.h"

static bool is_complete(const struct demand *demand)
{
	return flows_placed(demand->flows, demand->flow_count) == demand->flow_count;
}

static int try_style(struct attempt **best, enum reservation_style style,
		     int (*run)(struct attempt *attempt))
{
	struct attempt *other = attempt_create((*best)->demand.planning, (*best)->demand.slot_ns);
	int order = 0, error = other ? 0 : -ENOMEM;

	if (other && demand_restyle(&other->demand, style))
		error = run(other) ?: attempt_compare(other, *best, &order);
	if (error || order <= 0) {
		attempt_destroy(other);
		return error;
	}
	attempt_destroy(*best);
	*best = other;
	return 0;
}

int reservation_search(struct attempt **attempt, int (*run)(struct attempt *attempt))
{
	int error = run(*attempt);

	for (enum reservation_style style = RESERVATION_CHEAPEST + 1; style < RESERVATION_STYLES;
	     style++)
		if (!error && (*attempt)->demand.has_reservations &&
		    !is_complete(&(*attempt)->demand))
			error = try_style(attempt, style, run);
	return error;
}
