#include "agent/supervisor/nic_clock.h"

#include <stdlib.h>

#include "core/base/arith.h"

/* Two free-running oscillators stay within this. */
#define DRIFT_PARTS 1000
#define STRAY_FACTOR 4

bool nic_clock_sample(struct nic_clock *clock, const struct nic_clock_observation *seen)
{
	int64_t elapsed_ns = seen->read_ns - clock->read_ns, jump_ns;
	bool has_history = clock->has_history;

	if (!elapsed_ns)
		return false;
	clock->read_ns = seen->read_ns;
	clock->earlier = clock->latest;
	clock->error = seen->error;
	clock->has_history = !seen->error;
	if (!seen->error)
		clock->latest = seen->reading;
	if (clock->error || !has_history) {
		clock->earlier = clock->latest;
		return false;
	}
	jump_ns = clock->latest.ahead_of_raw_ns - clock->earlier.ahead_of_raw_ns;
	if (llabs(jump_ns) <=
	    NIC_CLOCK_STEP_NS + elapsed_ns / DRIFT_PARTS +
		    2 * (clock->latest.uncertainty_ns + clock->earlier.uncertainty_ns)) {
		clock->steps_in_a_row = 0;
		return false;
	}
	clock->steps_in_a_row++;
	clock->steps++;
	clock->step_ns = jump_ns;
	return true;
}

static bool reading_is_off(const struct phc_reading *reading, int64_t limit_ns)
{
	return llabs(reading->ahead_of_tai_ns) - reading->uncertainty_ns > limit_ns;
}

bool nic_clock_is_off(const struct nic_clock *clock, int64_t limit_ns)
{
	return reading_is_off(&clock->latest, STRAY_FACTOR * limit_ns) ||
	       (reading_is_off(&clock->latest, limit_ns) &&
		reading_is_off(&clock->earlier, limit_ns));
}
