/* One NIC's hardware clock, followed over time. */
#ifndef AGENT_SUPERVISOR_NIC_CLOCK_H
#define AGENT_SUPERVISOR_NIC_CLOCK_H

#include "agent/supervisor/observation.h"
#include "core/base/arith.h"

/*
 * An i225 restores its clock after a reset to well within this, so the small step that follows
 * does not ask for another reset. Gates keep their phase across a step so small.
 */
#define NIC_CLOCK_STEP_NS NS_PER_MS

/* Starts zeroed, but for its index. */
struct nic_clock {
	int index;
	int error; /* of the last attempt to read it */
	bool has_history;
	struct phc_reading latest, earlier;
	int64_t read_ns;
	unsigned int steps, steps_in_a_row;
	int64_t step_ns; /* the size of the last */
};

/* Takes a reading, unless it has had that one. True if it has jumped since the one before. */
bool nic_clock_sample(struct nic_clock *clock, const struct nic_clock_observation *seen);

/* Whether it is surely further than limit from CLOCK_TAI. One small stray reading is forgiven. */
bool nic_clock_is_off(const struct nic_clock *clock, int64_t limit_ns);

#endif
