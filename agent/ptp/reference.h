/* Which clock ptp4l's word is about. What cannot be told is not trusted. No I/O. */
#ifndef AGENT_PTP_REFERENCE_H
#define AGENT_PTP_REFERENCE_H

#include "agent/common/reason.h"
#include "agent/ptp/message.h"

/* The interface that ptp4l's leading port names, as the kernel and the plan know it. */
struct reference_interface {
	bool exists;
	bool carries_a_link; /* of the network file's */
	int phc_index;	     /* or -1 */
};

/* The hardware clock that stamps the port's messages, or -1. */
int reference_phc_index(const struct ptp_port *port, int interface_phc_index);

/*
 * Gives the hardware clock that ptp4l steers, or -1 for the system clock. Returns false with a
 * reason if its word does not count. The report must have a port.
 */
bool reference_choose(const struct ptp_report *report, const struct reference_interface *interface,
		      int *phc_index, struct reason *reason);

#endif
