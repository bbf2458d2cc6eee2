/*
 * The lock, the timer and the interrupts. A real chip costs the CPU nothing, so the model works
 * only when a driver touches it or is due an interrupt, and then catches up.
 */
#include <linux/hrtimer.h>
#include <linux/irq.h>
#include <linux/irq_work.h>

#include "model.h"

/* Frames that follow each other closely are reported to the drivers together. */
#define BATCH_NS 50000

static DEFINE_RAW_SPINLOCK(lock);
static struct hrtimer timer;
static struct irq_work interrupt;
static struct outlook outlook = { NEVER, NEVER };
static s64 timer_due_ns = NEVER, batch_end_ns;
static bool reconsider, stopping;

static ulong model_cpu_ns;
module_param(model_cpu_ns, ulong, 0444);
MODULE_PARM_DESC(model_cpu_ns, "the time that the model has taken of the CPU");

static void raise_vector(struct chip *chip, u8 ivar)
{
	if (ivar & IVAR_VALID)
		REG(chip, EICR) |= BIT(ivar & 0x1f);
}

void raise_cause(struct chip *chip, u32 cause)
{
	REG(chip, ICR) |= cause;
	if (REG(chip, ICR) & REG(chip, IMS))
		raise_vector(chip, REG(chip, IVAR_MISC) >> 8);
}

void raise_queue(struct chip *chip, int queue, bool transmit)
{
	raise_vector(chip, ((u8 *)&REG(chip, IVAR))[2 * queue + transmit]);
}

static unsigned long waiting_vectors(const struct chip *chip)
{
	return REG(chip, EICR) & REG(chip, EIMS) & (BIT(VECTORS) - 1);
}

/* Takes the vectors whose throttle lets them fire now. */
static unsigned long take_vectors(struct chip *chip, s64 now)
{
	unsigned long waiting = waiting_vectors(chip), due = 0, i;

	for_each_set_bit(i, &waiting, VECTORS) {
		if (chip->quiet_until_ns[i] > now)
			continue;
		chip->quiet_until_ns[i] =
			now + FIELD_GET(EITR_INTERVAL_US, REG(chip, EITR(i))) * NSEC_PER_USEC;
		due |= BIT(i);
	}
	REG(chip, EICR) &= ~due;
	REG(chip, EIMS) &= ~(due & REG(chip, EIAM));
	return due;
}

static void catch_up(s64 now)
{
	outlook.change_ns = outlook.news_ns = phy_run(now);
	for (int i = 0; i < 2; i++)
		transmit_run(chips[i], now, &outlook);
	reconsider = false;
}

void engine_reconsider(void)
{
	reconsider = true;
}

s64 engine_enter(unsigned long *flags)
{
	s64 now;

	raw_spin_lock_irqsave(&lock, *flags);
	now = ktime_get_raw_ns();
	if (now >= outlook.change_ns)
		catch_up(now);
	return now;
}

static s64 next_due_ns(void)
{
	s64 due_ns = outlook.news_ns;

	/* Catching up with a long run of frames would be a stall of the model's own making. */
	if (outlook.change_ns < due_ns - BATCH_NS)
		due_ns = outlook.change_ns + BATCH_NS;
	due_ns = max(due_ns, batch_end_ns);
	for (int i = 0; i < 2; i++) {
		unsigned long waiting = waiting_vectors(chips[i]), vector;

		for_each_set_bit(vector, &waiting, VECTORS)
			due_ns = min(due_ns, chips[i]->quiet_until_ns[vector]);
	}
	return due_ns;
}

void engine_leave(unsigned long flags, s64 now)
{
	s64 due_ns;

	if (reconsider)
		catch_up(now);
	due_ns = stopping ? NEVER : next_due_ns();
	if (due_ns <= now) {
		irq_work_queue(&interrupt);
	} else if (due_ns < timer_due_ns) {
		timer_due_ns = due_ns;
		hrtimer_start(&timer, max_t(s64, due_ns - ktime_get_raw_ns(), 0),
			      HRTIMER_MODE_REL_HARD);
	}
	model_cpu_ns += ktime_get_raw_ns() - now;
	raw_spin_unlock_irqrestore(&lock, flags);
}

void simnic_keep_up(void)
{
	unsigned long flags;
	s64 now = engine_enter(&flags);

	engine_leave(flags, now);
}
EXPORT_SYMBOL_GPL(simnic_keep_up);

/* The drivers' handlers run from here, in a hard interrupt, with the lock released. */
static void on_interrupt(struct irq_work *unused)
{
	unsigned long flags, due[2], vector;
	s64 now = engine_enter(&flags);

	if (!hrtimer_is_queued(&timer)) {
		timer_due_ns = NEVER;
		batch_end_ns = now + BATCH_NS;
	}
	for (int i = 0; i < 2; i++)
		due[i] = take_vectors(chips[i], now);
	engine_leave(flags, now);
	for (int i = 0; i < 2; i++)
		for_each_set_bit(vector, &due[i], VECTORS)
			generic_handle_irq(chips[i]->first_irq + vector);
}

/* Long work in a timer's interrupt would make the kernel put off all its other timers. */
static enum hrtimer_restart on_timer(struct hrtimer *unused)
{
	irq_work_queue(&interrupt);
	return HRTIMER_NORESTART;
}

void engine_start(void)
{
	interrupt = IRQ_WORK_INIT_HARD(on_interrupt);
	hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	timer.function = on_timer;
}

void engine_stop(void)
{
	raw_spin_lock_irq(&lock);
	stopping = true;
	raw_spin_unlock_irq(&lock);
	hrtimer_cancel(&timer);
	irq_work_sync(&interrupt);
}
