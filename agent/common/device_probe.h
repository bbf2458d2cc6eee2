/* Asks the kernel for what a struct device holds. Changes nothing. */
#ifndef AGENT_COMMON_DEVICE_PROBE_H
#define AGENT_COMMON_DEVICE_PROBE_H

#include "agent/common/device.h"

/*
 * Probes the NIC, reads its settings, and takes it for the chip that --nic names, if any. With
 * interface NULL it describes a typical one.
 */
void device_probe(const struct nic_choices *choices, const char *port,
		  const struct interface *interface, struct nic *nic);

struct lower_interfaces device_lower(struct interfaces *interfaces, const struct interface *upper);

/* As KERNEL_SERIES() gives it. */
unsigned int running_kernel(void);

#endif
