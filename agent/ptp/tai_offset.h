/* What the kernel's TAI offset must be for CLOCK_TAI to be PTP's time, and when to set it. No I/O.
 */
#ifndef AGENT_PTP_TAI_OFFSET_H
#define AGENT_PTP_TAI_OFFSET_H

#include "agent/ptp/message.h"

struct system_time {
	int64_t real_ns; /* CLOCK_REALTIME */
	int tai_offset_s;
	bool leap_is_armed; /* the kernel will make a leap second at midnight UTC */
};

/* 0 if PTP carries no TAI. Then any offset will do, if all nodes have the same. */
int tai_offset_needed(const struct ptp_report *report, const struct system_time *time);

/* While the system clock's last second is ambiguous, ptp4l's offsets for it mean nothing. */
bool leap_second_is_now(const struct ptp_report *report, const struct system_time *time);

/* From a report that has vouched for the clock. */
struct tai_observation {
	int kernel_s, needed_s;
	bool has_nic_clock;
	int64_t nic_ahead_of_tai_ns;
};

struct tai_decision {
	bool must_set; /* to needed_s */
	int own_s;     /* the offset that is ours from now on, or 0 */
};

/* An offset that somebody else has set is never touched. own_s is from the last decision. */
struct tai_decision tai_offset_decide(int own_s, const struct tai_observation *seen);

#endif
