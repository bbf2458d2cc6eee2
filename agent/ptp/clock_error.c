#include "agent/ptp/clock_error.h"

#include <stdlib.h>

#include "core/base/arith.h"
#include "core/base/human.h"

static bool is_about(int64_t ns, int seconds)
{
	return seconds && llabs(ns - seconds * NS_PER_S) < NS_PER_S / 2;
}

bool clock_error_explain(const struct clock_error *error, struct reason *reason)
{
	struct human gap = human_ns(error->ahead_of_tai_ns), limit = human_ns(error->limit_ns);

	if (error->is_under_virtual_clock) {
		reason_set(
			reason,
			"ptp4l steers a virtual clock, and %s's offloads follow its physical one, "
			"which is %s off; remove the virtual clocks (n_vclocks), or use --nic "
			"software",
			error->interface, gap.text);
		return true;
	}
	if (is_about(error->ahead_of_tai_ns, error->ptp_offset_s - error->kernel_offset_s)) {
		reason_set(
			reason,
			"the kernel's TAI offset is %d s and PTP's is %d s, so CLOCK_TAI is %d s "
			"off; set it, or have the grandmaster announce a valid UTC offset",
			error->kernel_offset_s, error->ptp_offset_s,
			abs(error->ptp_offset_s - error->kernel_offset_s));
		return true;
	}
	if (error->reset_reloads_clock &&
	    is_about(error->ahead_of_tai_ns, -error->kernel_offset_s)) {
		reason_set(reason,
			   "%s's clock is %d s behind: an i210 reset reloaded it from the system "
			   "clock; ptp4l and phc2sys step it back only with a step_threshold",
			   error->interface, error->kernel_offset_s);
		return true;
	}
	if (error->daemons.rival)
		reason_set(
			reason,
			"%s's clock is %s from CLOCK_TAI (limit %s), and %s, a rival NTP daemon, "
			"is steering the system clock; stop it",
			error->interface, gap.text, limit.text, error->daemons.rival);
	else if (!error->daemons.phc2sys)
		reason_set(
			reason,
			"%s's clock is %s from CLOCK_TAI (limit %s), and phc2sys is not running; "
			"start it",
			error->interface, gap.text, limit.text);
	else
		reason_set(reason,
			   "%s's clock is %s from CLOCK_TAI (limit %s); waiting for phc2sys, which "
			   "must follow this port and have ptp4l's settings",
			   error->interface, gap.text, limit.text);
	return false;
}
