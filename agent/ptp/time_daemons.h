/* Which programs that steer the system clock are running. */
#ifndef AGENT_PTP_TIME_DAEMONS_H
#define AGENT_PTP_TIME_DAEMONS_H

#include <stdbool.h>

struct time_daemons {
	bool phc2sys;
	const char *rival; /* one that steers the system clock by NTP, or NULL */
};

/* Reads every process's name, so do not call it often. */
struct time_daemons time_daemons_find(void);

#endif
