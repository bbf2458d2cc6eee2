/* SYSTIM, its rate, and the transmit timestamps. The three other timers of igc are left out. */
#include "model.h"

UNKNOWN(reset_keeps_rate, "a reset leaves the clock's adjustment of rate as it was");

static s64 gain(const struct chip *chip, s64 ns)
{
	return (__int128)ns * chip->rate >> 32;
}

s64 clock_at(const struct chip *chip, s64 true_ns)
{
	s64 elapsed_ns = true_ns - chip->clock_set_ns;

	return chip->clock_ns + elapsed_ns + gain(chip, elapsed_ns);
}

/* Exact enough for times near the present. */
s64 clock_to_true(const struct chip *chip, s64 clock_ns, s64 now)
{
	s64 ahead_ns = clock_ns - clock_at(chip, now);

	return now + ahead_ns - gain(chip, ahead_ns);
}

void clock_reset(struct chip *chip, s64 now)
{
	chip->clock_ns = 0;
	chip->clock_set_ns = now;
	if (!reset_keeps_rate)
		chip->rate = chip->drift;
}

void clock_set(struct chip *chip, s64 clock_ns, s64 now)
{
	gates_step(chip, clock_at(chip, now), clock_ns);
	chip->clock_ns = clock_ns;
	chip->clock_set_ns = now;
	chip->wire_free_ns = max(chip->wire_free_ns, now);
	chip->counters.clock_steps++;
	engine_reconsider();
}

/* TIMINCA is a sign and a size: what to add to each tick, in 2^-32 ns. */
void clock_set_rate(struct chip *chip, u32 timinca, s64 now)
{
	s64 tick_ps = is_i210 ? 8000 : 3200, size = (timinca & S32_MAX) * 1000LL / tick_ps;

	chip->clock_ns = clock_at(chip, now);
	chip->clock_set_ns = now;
	chip->rate = chip->drift + (timinca > S32_MAX ? -size : size);
	engine_reconsider();
}

void clock_split(s64 clock_ns, u32 words[2])
{
	words[0] = clock_ns % NSEC_PER_SEC;
	words[1] = clock_ns / NSEC_PER_SEC;
}

/* A timestamp stays until its high word has been read. */
void stamp_sent_frame(struct chip *chip, u32 command, s64 clock_ns)
{
	u32 *control = &REG(chip, TSYNCTXCTL), which = FIELD_GET(COMMAND_WHICH_STAMP, command);

	if (!(command & COMMAND_STAMP) || !(*control & TSYNC_ENABLED) || *control & BIT(which))
		return;
	clock_split(clock_ns - phy_latency_ns(true), &REG(chip, TXSTMPL(which)));
	*control |= BIT(which);
	REG(chip, TSICR) |= TSICR_TXTS;
	if (REG(chip, TSIM) & TSICR_TXTS)
		raise_cause(chip, ICR_TS);
}

void stamp_release(struct chip *chip, u32 offset)
{
	for (int i = 0; i < STAMPS; i++)
		if (offset == TXSTMPL(i) + 4)
			REG(chip, TSYNCTXCTL) &= ~BIT(i);
}
