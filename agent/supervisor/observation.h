/* What the supervisor is told of the node. It borrows all this for the length of one call. */
#ifndef AGENT_SUPERVISOR_OBSERVATION_H
#define AGENT_SUPERVISOR_OBSERVATION_H

#include "agent/common/device.h"
#include "agent/ptp/phc.h"

struct instant {
	int64_t monotonic_ns;
	int64_t epoch_ns;      /* CLOCK_TAI minus CLOCK_MONOTONIC: only a step changes it */
	int64_t tai_offset_ns; /* CLOCK_TAI minus CLOCK_REALTIME */
};

static inline int64_t instant_tai_ns(const struct instant *now)
{
	return now->monotonic_ns + now->epoch_ns;
}

static inline int64_t instant_utc_ns(const struct instant *now)
{
	return instant_tai_ns(now) - now->tai_offset_ns;
}

struct port_observation {
	struct interface interface; /* ifindex 0 while it is absent */
	struct lower_interfaces lower;
	struct nic nic;
	bool qdiscs_were_reset; /* since the last look, which leaves no other trace */
};

struct nic_clock_observation {
	int index;	 /* /dev/ptpN */
	int error;	 /* of reading it */
	int64_t read_ns; /* CLOCK_MONOTONIC; never before the last step of CLOCK_TAI */
	struct phc_reading reading;
};

/* The interface of ptp4l's leading port. */
struct ptp_interface {
	int ifindex; /* 0 if there is none of that name */
	int parent_ifindex;
	int phc_index;
	bool reset_reloads_clock;
};

struct ptp_observation {
	const struct ptp_report *report; /* if one has come since the last call */
	struct ptp_interface interface;	 /* for the latest report */
	const char *path;
	bool was_displaced;
	bool was_asked; /* just now, with this result: */
	int ask_error;
};

struct observation {
	struct instant now;
	struct system_time time;
	struct ptp_observation ptp;
	/* Those of the ports that offload, and the one that ptp4l steers. */
	const struct nic_clock_observation *nic_clocks;
	size_t nic_clock_count;
	/* One for each of the supervisor's ports, in its order; or NULL if nobody has looked. */
	const struct port_observation *ports;
};

#endif
