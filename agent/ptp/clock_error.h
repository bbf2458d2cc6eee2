/* Why a NIC's clock and CLOCK_TAI disagree. No I/O. */
#ifndef AGENT_PTP_CLOCK_ERROR_H
#define AGENT_PTP_CLOCK_ERROR_H

#include <stdint.h>

#include "agent/common/reason.h"
#include "agent/ptp/time_daemons.h"
#include "core/gates/window.h"

struct clock_error {
	const char *interface;
	int64_t ahead_of_tai_ns; /* the NIC's clock minus CLOCK_TAI */
	int64_t limit_ns;
	int kernel_offset_s;
	int ptp_offset_s; /* what the kernel's should be: 0 unless PTP carries TAI */
	bool reset_reloads_clock;
	bool is_under_virtual_clock; /* which is the one that ptp4l steers */
	struct time_daemons daemons;
};

/* True for the causes that need no word from ptp4l, and so come before what it has to say. */
bool clock_error_explain(const struct clock_error *error, struct reason *reason);

#endif
