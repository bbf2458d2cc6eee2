#include "core/explain/fit_alone.h"

#include <stdlib.h>

static int find_obstacle(const struct network *network, const struct setting *setting,
			 bool *is_free)
{
	struct planning planning;
	struct demand demand = { 0 };
	int error = planning_begin(&planning, network, setting->options)
			    ?: demand_make(&demand, &planning, network->slot_ns);

	*is_free = !error && demand.flow_count;
	demand_release(&demand);
	planning_release(&planning);
	return error;
}

bool cure_fits_alone(const struct setting *setting, const struct cure *cure, int *error)
{
	struct network alone = *setting->network, *copy;
	bool fits = false;

	alone.slot_ns = setting->slot_ns;
	alone.streams += cure->stream;
	alone.stream_count = 1;
	copy = network_copy(&alone);
	if (copy)
		cure_apply(cure, copy, copy->streams);
	if (!copy || find_obstacle(copy, setting, &fits))
		*error = -ENOMEM;
	network_destroy(copy);
	return fits;
}

void cure_approach(const struct setting *setting, struct cure *cure, enum cure_key key, int64_t bad,
		   int64_t good, int64_t step, int *error)
{
	bad = bad < good ? bad / step : ceil_div(bad, step);
	good /= step;
	while (llabs(good - bad) > 1) {
		int64_t middle = (good + bad) / 2;

		cure_set(cure, key, middle * step);
		*(cure_fits_alone(setting, cure, error) ? &good : &bad) = middle;
	}
	cure_set(cure, key, good * step);
}

bool cure_relax_timing(const struct setting *setting, struct cure *cure, int *error)
{
	const struct stream *stream = &setting->network->streams[cure->stream];
	struct cure late = *cure, loose;

	if (cure_fits_alone(setting, cure, error))
		return true;
	cure_set(&late, CURE_DEADLINE, DURATION_MAX_NS);
	if (!cure_fits_alone(setting, &late, error)) {
		loose = late;
		cure_set(&loose, CURE_JITTER, DURATION_MAX_NS);
		if (stream->jitter_ns == NOT_GIVEN || !cure_fits_alone(setting, &loose, error))
			return false;
		cure_approach(setting, &loose, CURE_JITTER, stream->jitter_ns, DURATION_MAX_NS,
			      NS_PER_US, error);
		cure_set(cure, CURE_JITTER, cure_value(&loose, CURE_JITTER));
	}
	if (!cure_fits_alone(setting, cure, error))
		cure_approach(setting, cure, CURE_DEADLINE, stream->deadline_ns, DURATION_MAX_NS,
			      NS_PER_US, error);
	return true;
}
