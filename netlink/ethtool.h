/* A NIC's identity and settings, as ethtool reads and sets them. Reading needs no privilege. */
#ifndef NETLINK_ETHTOOL_H
#define NETLINK_ETHTOOL_H

#include <stdbool.h>
#include <stdint.h>

#include "core/gates/chip.h"
#include "netlink/interface.h"

/* What determinism depends on. Changing any of it may drop the link. */
struct nic_settings {
	uint32_t queues; /* for transmitting */
	bool eee;
	bool pause_autoneg, pause_rx, pause_tx;
};

struct nic {
	uint16_t pci_vendor, pci_device; /* 0 if it is no PCI device */
	const struct chip *chip;
	int64_t speed_bps; /* 0 if unknown */
	bool half_duplex;
	int phc_index; /* /dev/ptpN, or -1 */

	/* From nic_read_settings(). */
	char driver[32];
	struct nic_settings settings;
	uint32_t max_queues;	/* that can safely be had */
	bool more_queues_crash; /* the NIC has more, and its driver cannot be asked for them */
	uint32_t ring_frames;	/* of a transmit queue; 0 if unknown */
	bool filters_vlans;
	bool has_conflicting_flag; /* the chip's */
};

/*
 * Its chip, clock and link, which cost the driver next to nothing. Here and below, what the
 * driver does not report is left at its harmless value.
 */
void nic_probe(const struct interface *interface, struct nic *nic);
/* The speed and duplex alone. */
void nic_read_link(const struct interface *interface, struct nic *nic);
/* The rest. Intel's drivers busy-wait on the PHY for EEE and even for their name: never poll it. */
void nic_read_settings(const struct interface *interface, struct nic *nic);

/*
 * Changes only what differs. Goes on after a failure; returns the first as a negative errno,
 * and names its setting in *failed. Never asks for more queues than are safe.
 */
int nic_configure(const struct interface *interface, const struct nic_settings *wanted,
		  const char **failed);

#endif
