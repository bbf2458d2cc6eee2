/*
 * Stalls the CPU from a hard interrupt, at random times, as firmware or a bad driver does.
 * /proc/stalls has a line for each stall so far: its beginning and its end, in ns on CLOCK_TAI.
 */
#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/module.h>
#include <linux/prandom.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>

#include "exports.h"

#define MOST_RECORDS 131072
#define SPINS_BETWEEN_LOOKS 100
#define KEEP_UP_NS 5000

MODULE_DESCRIPTION("Stalls the CPU at random times");
MODULE_LICENSE("GPL");

static uint length_us;
module_param(length_us, uint, 0644);
MODULE_PARM_DESC(length_us, "how long each stall is; 0 for none");

static uint interval_us = 2000;
module_param(interval_us, uint, 0644);
MODULE_PARM_DESC(interval_us, "the mean time between stalls; each is 0.5 to 1.5 times that");

static ulong seed = 1;
module_param(seed, ulong, 0444);

static uint count;
module_param(count, uint, 0444);
MODULE_PARM_DESC(count, "how many stalls there have been");

static struct {
	s64 begin_ns, end_ns;
} records[MOST_RECORDS];

static struct rnd_state dice;
static struct hrtimer timer;
static struct irq_work interrupt;
static bool stopping;

static void await_next(void)
{
	u64 mean_ns = max(READ_ONCE(interval_us), 10U) * NSEC_PER_USEC;

	if (!READ_ONCE(stopping))
		hrtimer_start(&timer,
			      mean_ns / 2 + mul_u64_u32_shr(mean_ns, prandom_u32_state(&dice), 32),
			      HRTIMER_MODE_REL_HARD);
}

static void stall(u64 length_ns)
{
	u64 until_ns = ktime_get_raw_ns() + length_ns;
	s64 begin_ns = ktime_get_clocktai_ns();

	/* Reading the clock is what costs the emulator time. */
	for (u64 now_ns, keep_up_ns = 0; (now_ns = ktime_get_raw_ns()) < until_ns;) {
		if (now_ns >= keep_up_ns) {
			simnic_keep_up();
			keep_up_ns = now_ns + KEEP_UP_NS;
		}
		for (int spin = 0; spin < SPINS_BETWEEN_LOOKS; spin++)
			barrier();
	}
	if (count < MOST_RECORDS) {
		records[count].begin_ns = begin_ns;
		records[count].end_ns = ktime_get_clocktai_ns();
	}
	smp_store_release(&count, count + 1);
}

static void on_interrupt(struct irq_work *unused)
{
	u64 length_ns = READ_ONCE(length_us) * NSEC_PER_USEC;

	if (length_ns)
		stall(length_ns);
	await_next();
}

/* After a stall inside a timer's interrupt, the kernel may put its timers off for as long again. */
static enum hrtimer_restart on_timer(struct hrtimer *unused)
{
	irq_work_queue(&interrupt);
	return HRTIMER_NORESTART;
}

static int show_records(struct seq_file *file, void *unused)
{
	uint known = min_t(uint, smp_load_acquire(&count), MOST_RECORDS);

	for (uint i = 0; i < known; i++)
		seq_printf(file, "%lld %lld\n", records[i].begin_ns, records[i].end_ns);
	return 0;
}

static int __init start(void)
{
	if (!proc_create_single("stalls", 0444, NULL, show_records))
		return -ENOMEM;
	prandom_seed_state(&dice, seed);
	interrupt = IRQ_WORK_INIT_HARD(on_interrupt);
	hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	timer.function = on_timer;
	await_next();
	return 0;
}

static void __exit stop(void)
{
	WRITE_ONCE(stopping, true);
	/* An interrupt that is under way may yet start the timer, and the timer another. */
	irq_work_sync(&interrupt);
	hrtimer_cancel(&timer);
	irq_work_sync(&interrupt);
	remove_proc_entry("stalls", NULL);
}

module_init(start);
module_exit(stop);
