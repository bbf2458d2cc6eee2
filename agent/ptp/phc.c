#include "agent/ptp/phc.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/ptp_clock.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/timex.h>

#include "agent/lib/clock.h"

/* The quickest of these readings is the one that nothing interrupted. */
#define READINGS 4

int phc_open(int index)
{
	char path[32];
	int phc;

	snprintf(path, sizeof(path), "/dev/ptp%d", index);
	phc = open(path, O_RDONLY | O_CLOEXEC);
	return phc < 0 ? -errno : phc;
}

static int64_t ptp_time_ns(struct ptp_clock_time time)
{
	return time.sec * NS_PER_S + time.nsec;
}

static void keep_best(struct phc_reading *reading, int64_t before_ns, int64_t nic_ns,
		      int64_t after_ns)
{
	int64_t half_ns = (after_ns - before_ns) / 2;

	if (half_ns >= 0 && half_ns < reading->uncertainty_ns)
		*reading = (struct phc_reading){ nic_ns - before_ns - half_ns, half_ns, 0 };
}

/* The driver takes the system's time around the one bus read that latches the clock. */
static int read_by_driver(int phc, struct phc_reading *reading)
{
	struct ptp_sys_offset_extended samples = { .n_samples = READINGS };
	int64_t offset_ns = clock_tai_offset_ns();

	if (ioctl(phc, PTP_SYS_OFFSET_EXTENDED, &samples))
		return -errno;
	for (int i = 0; i < READINGS; i++)
		keep_best(reading, ptp_time_ns(samples.ts[i][0]) + offset_ns,
			  ptp_time_ns(samples.ts[i][1]), ptp_time_ns(samples.ts[i][2]) + offset_ns);
	return 0;
}

static int read_as_clock(int phc, struct phc_reading *reading)
{
	for (int i = 0; i < READINGS; i++) {
		int64_t before_ns = clock_ns(CLOCK_TAI);
		struct timespec now;

		if (clock_gettime((clockid_t)(~(unsigned int)phc << 3 | 3), &now))
			return -errno;
		keep_best(reading, before_ns, timespec_ns(now), clock_ns(CLOCK_TAI));
	}
	return 0;
}

static int64_t tai_ahead_of_raw_ns(void)
{
	struct phc_reading best = { .uncertainty_ns = INT64_MAX };

	for (int i = 0; i < READINGS; i++) {
		int64_t before_ns = clock_ns(CLOCK_MONOTONIC_RAW), tai_ns = clock_ns(CLOCK_TAI);

		keep_best(&best, before_ns, tai_ns, clock_ns(CLOCK_MONOTONIC_RAW));
	}
	return best.ahead_of_tai_ns;
}

int phc_read(int phc, struct phc_reading *reading)
{
	int64_t epoch_ns;
	int error;

	/* A step of the system clock half-way would pass for one of the NIC's. */
	do {
		epoch_ns = clock_epoch_ns();
		reading->uncertainty_ns = INT64_MAX;
		error = read_by_driver(phc, reading) ? read_as_clock(phc, reading) : 0;
		reading->ahead_of_raw_ns = reading->ahead_of_tai_ns + tai_ahead_of_raw_ns();
	} while (!error && epoch_ns != clock_epoch_ns());
	return error ?: reading->uncertainty_ns == INT64_MAX ? -EAGAIN : 0;
}

struct system_time system_time_read(void)
{
	struct timex state = { 0 };

	adjtimex(&state);
	return (struct system_time){
		.real_ns = clock_ns(CLOCK_REALTIME),
		.tai_offset_s = (int)(clock_tai_offset_ns() / NS_PER_S),
		.leap_is_armed = state.status & (STA_INS | STA_DEL),
	};
}

int kernel_set_tai_offset(int seconds)
{
	struct timex change = { .modes = ADJ_TAI, .constant = seconds };

	return adjtimex(&change) < 0 ? -errno : 0;
}
