#include "agent/ptp/tai_offset.h"

#include <stdlib.h>

#include "core/base/arith.h"

#define DAY_NS (86400 * NS_PER_S)
/* As linuxptp has it, a leap second that is announced before 06:00 UTC is last night's. */
#define LEAP_IS_PAST_NS (DAY_NS / 4)
/* The grandmaster and the kernel do not take the new offset at the same instant. */
#define EITHER_OFFSET_NS (60 * NS_PER_S)
/* For a sample of the last second to be asked for. */
#define REPORT_DELAY_NS (250 * NS_PER_MS)

static bool is_around_leap(const struct ptp_report *report, const struct system_time *time,
			   int64_t before_ns, int64_t after_ns)
{
	return (report->leap_s || time->leap_is_armed) &&
	       floor_mod(time->real_ns + before_ns, DAY_NS) < before_ns + after_ns;
}

bool leap_second_is_now(const struct ptp_report *report, const struct system_time *time)
{
	return is_around_leap(report, time, NS_PER_S, REPORT_DELAY_NS);
}

int tai_offset_needed(const struct ptp_report *report, const struct system_time *time)
{
	const struct ptp_port *port = ptp_leading_port(report);
	int offset_s = report->utc_offset_s;

	if (!report->ptp_timescale)
		return 0;
	/* phc2sys goes by what is announced. ptp4l does not believe less than its own utc_offset.
	 */
	if (port && port->has_properties && !port->hardware_stamps) {
		/* As grandmaster it serves CLOCK_REALTIME as it is, whatever it calls that. */
		if (ptp_is_grandmaster(report))
			return 0;
		offset_s = report->own_utc_offset_s;
	}
	if (is_around_leap(report, time, EITHER_OFFSET_NS, EITHER_OFFSET_NS) &&
	    abs(time->tai_offset_s - offset_s) <= 1)
		return time->tai_offset_s;
	return offset_s + (floor_mod(time->real_ns, DAY_NS) < LEAP_IS_PAST_NS ? report->leap_s : 0);
}

/* phc2sys takes up to a minute to hear of a new offset. Until then CLOCK_TAI is right as it is. */
static bool would_help(const struct tai_observation *seen)
{
	return !seen->has_nic_clock ||
	       llabs(seen->nic_ahead_of_tai_ns - (seen->needed_s - seen->kernel_s) * NS_PER_S) <
		       NS_PER_S / 2;
}

struct tai_decision tai_offset_decide(int own_s, const struct tai_observation *seen)
{
	struct tai_decision leave = { false, own_s }, set = { true, seen->needed_s };

	if (seen->needed_s < 0)
		return leave;
	if (seen->kernel_s == seen->needed_s) {
		/* At a leap second the kernel moves our offset along by itself. */
		bool is_ours = own_s && abs(seen->kernel_s - own_s) <= 1;

		return (struct tai_decision){ false, is_ours ? seen->kernel_s : 0 };
	}
	return !seen->kernel_s || (seen->kernel_s == own_s && would_help(seen)) ? set : leave;
}
