/* A NIC's hardware clock, and the kernel's TAI offset. */
#ifndef AGENT_PTP_PHC_H
#define AGENT_PTP_PHC_H

#include "agent/ptp/tai_offset.h"

struct phc_reading {
	int64_t ahead_of_tai_ns; /* the hardware clock minus CLOCK_TAI */
	int64_t uncertainty_ns;	 /* either way */
	int64_t ahead_of_raw_ns; /* minus CLOCK_MONOTONIC_RAW, which nobody steps or steers */
};

/* Opens /dev/ptpN for reading. Returns the descriptor or a negative errno. */
int phc_open(int index);
/* Returns 0 or a negative errno: -ENODEV once the NIC is gone. */
int phc_read(int phc, struct phc_reading *reading);

struct system_time system_time_read(void);

/* Steps CLOCK_TAI, and needs CAP_SYS_TIME. Returns 0 or a negative errno. */
int kernel_set_tai_offset(int seconds);

#endif
