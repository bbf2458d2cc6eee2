/* When a queue may send: the cycle, its window and the launch time. All on the chip's clock. */
#include "model.h"

#define I210_LAUNCH_UNIT_NS 32

UNKNOWN(gates_follow_clock, "after a step of the clock, cycles count from the base time again");
UNKNOWN(new_schedule_stops_old, "the gates are shut from a schedule's writing to its base time");
UNKNOWN(first_always_waits, "a frame marked as first waits for the cycle after that of its fetch");
UNKNOWN(late_launch_waits, "a frame that comes after its launch time waits for the next cycle");
UNKNOWN(window_overruns, "a frame may start until its gate shuts, though it ends later");

static bool in_qbv_mode(const struct chip *chip)
{
	return !is_i210 && in_tsn_mode(chip) && REG(chip, TQAVCTRL) & TQAVCTRL_ENHANCED_QAV;
}

bool has_launch_times(const struct chip *chip, int queue)
{
	if (!is_i210)
		return in_qbv_mode(chip) && REG(chip, TXQCTL(queue)) & TXQCTL_LAUNCH_TIME;
	return in_tsn_mode(chip) && REG(chip, TQAVCTRL) & TQAVCTRL_DATATRANTIM && queue < 2 &&
	       REG(chip, TQAVCC(queue)) & TQAVCC_RESERVED_QUEUE;
}

static s64 modulo(s64 ns, s64 cycle_ns)
{
	return (ns % cycle_ns + cycle_ns) % cycle_ns;
}

/* Before the base time, that is the first cycle to come. */
static s64 cycle_start(const struct schedule *gates, s64 ns)
{
	return ns < gates->base_ns ? gates->base_ns : ns - (ns - gates->base_ns) % gates->cycle_ns;
}

void gates_latch(struct chip *chip, s64 now)
{
	struct schedule *gates = &chip->gates;

	if (clock_at(chip, now) >= gates->base_ns)
		chip->previous_gates = *gates;
	if (new_schedule_stops_old)
		chip->previous_gates.cycle_ns = 0;
	gates->base_ns = REG(chip, BASET_H) * NSEC_PER_SEC + REG(chip, BASET_L);
	gates->cycle_ns = REG(chip, QBVCYCLET);
	for (int i = 0; i < QUEUES; i++) {
		gates->opens_ns[i] = REG(chip, STQT(i));
		gates->closes_ns[i] = REG(chip, ENDQT(i));
	}
	chip->wire_free_ns = max(chip->wire_free_ns, now);
	chip->counters.schedules++;
	engine_reconsider();
}

/* By default the cycles keep their rhythm after a step forward; after one back, the next is
 * awaited. */
void gates_step(struct chip *chip, s64 from_ns, s64 to_ns)
{
	struct schedule *gates = &chip->gates;

	if (from_ns < gates->base_ns)
		gates = &chip->previous_gates;
	else
		chip->previous_gates.cycle_ns = 0;
	if (gates->cycle_ns && gates_follow_clock)
		gates->base_ns = to_ns - modulo(to_ns - gates->base_ns, gates->cycle_ns);
	else if (gates->cycle_ns)
		gates->base_ns = cycle_start(gates, from_ns) + max(to_ns - from_ns, 0LL);
	for (int i = 0; i < QUEUES; i++)
		chip->queues[i].last_start_ns += to_ns - from_ns;
}

/* A launch time counts from the start of whichever cycle is running. */
static bool waits_for_next_cycle(const struct chip *chip, int queue, const struct frame *frame,
				 s64 cycle_ns)
{
	s64 ready_ns = clock_at(chip, frame->ready_ns);

	if (frame->first_of_cycle &&
	    (first_always_waits ? ready_ns : chip->queues[queue].last_start_ns) >= cycle_ns)
		return true;
	return late_launch_waits && ready_ns > cycle_ns + frame->launch_time;
}

static s64 earliest_under(const struct chip *chip, const struct schedule *gates, int queue,
			  const struct frame *frame, s64 from_ns, s64 length_ns)
{
	u32 control = REG(chip, TXQCTL(queue));
	s64 first_ns = gates->opens_ns[queue], last_ns = gates->closes_ns[queue] - 1LL;
	s64 cycle_ns = cycle_start(gates, from_ns);
	bool waits = false;

	if (control & TXQCTL_STRICT_END && !window_overruns)
		last_ns = gates->closes_ns[queue] - length_ns;
	if (control & TXQCTL_STRICT_CYCLE && !window_overruns)
		last_ns = min(last_ns, gates->cycle_ns - length_ns);
	if (control & TXQCTL_LAUNCH_TIME) {
		/* A launch time beyond the window is given up for the next opening. */
		if (frame->launch_time > last_ns && first_ns <= last_ns) {
			cycle_ns = cycle_start(gates, clock_at(chip, frame->ready_ns));
			from_ns = max(from_ns, cycle_ns + gates->cycle_ns);
			cycle_ns = cycle_start(gates, from_ns);
		} else {
			first_ns = max_t(s64, first_ns, frame->launch_time);
			waits = waits_for_next_cycle(chip, queue, frame, cycle_ns);
		}
	}
	if (first_ns > last_ns)
		return NEVER;
	if (waits || from_ns > cycle_ns + last_ns)
		cycle_ns += gates->cycle_ns;
	return max(from_ns, cycle_ns + first_ns);
}

/* The i210 knows no seconds: more than half of one ahead is taken for the past. */
static s64 i210_launch_ns(const struct frame *frame, s64 from_ns)
{
	s64 ahead_ns =
		modulo((s64)frame->launch_time * I210_LAUNCH_UNIT_NS - from_ns, NSEC_PER_SEC);

	return from_ns + ahead_ns - (ahead_ns < NSEC_PER_SEC / 2 ? 0 : NSEC_PER_SEC);
}

s64 gates_earliest(const struct chip *chip, int queue, const struct frame *frame, s64 from_ns,
		   s64 length_ns)
{
	const struct schedule *gates = &chip->gates;

	if (is_i210 && has_launch_times(chip, queue))
		return max(from_ns, i210_launch_ns(frame, from_ns));
	if (!in_qbv_mode(chip) || !gates->cycle_ns)
		return from_ns;
	if (from_ns < gates->base_ns) {
		s64 start_ns = NEVER;

		if (chip->previous_gates.cycle_ns)
			start_ns = earliest_under(chip, &chip->previous_gates, queue, frame,
						  from_ns, length_ns);
		else if (REG(chip, TQAVCTRL) & TQAVCTRL_FUTSCDDIS)
			start_ns = from_ns;
		if (start_ns < gates->base_ns)
			return start_ns;
	}
	return earliest_under(chip, gates, queue, frame, from_ns, length_ns);
}

void gates_note_start(struct chip *chip, int queue, const struct frame *frame, s64 start_ns)
{
	s64 ready_ns = clock_at(chip, frame->ready_ns);

	chip->queues[queue].last_start_ns = start_ns;
	if (!has_launch_times(chip, queue))
		return;
	if (is_i210)
		chip->counters.expired_launches += ready_ns > i210_launch_ns(frame, ready_ns);
	else if (is_zero_ether_addr(frame->bytes))
		chip->counters.filler_frames++;
	else if (!frame->first_of_cycle && chip->gates.cycle_ns)
		chip->counters.expired_launches +=
			ready_ns > cycle_start(&chip->gates, start_ns) + frame->launch_time;
}
