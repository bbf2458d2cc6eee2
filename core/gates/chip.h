/* What each NIC can do. The kernel cannot be asked, and trying an offload may reset the link. */
#ifndef CORE_GATES_CHIP_H
#define CORE_GATES_CHIP_H

#include <stdbool.h>
#include <stdint.h>

/* Linux 6.12 is KERNEL_SERIES(6, 12). */
#define KERNEL_SERIES(major, minor) (1000 * (unsigned int)(major) + (unsigned int)(minor))

struct chip {
	const char *name;	      /* as --nic takes it */
	const char *mode;	      /* for status */
	const char *launch_mode;      /* the same, where launch times are one of two ways to send */
	const uint16_t *pci_ids;      /* device ids, ending in 0; NULL if only --nic selects it */
	const char *const *drivers;   /* for those: names in ethtool -i, ending in NULL */
	const char *conflicting_flag; /* a private flag of the driver that must be off */
	unsigned int queues;	      /* transmit queues; 0 if it depends on the device */
	/* The driver's limits; 0 for none that we could reach. */
	unsigned int least_kernel;
	uint32_t max_frame_bytes; /* on any queue, while it offloads */
	uint32_t max_entry_ns, max_entries;
	uint16_t pci_vendor;
	bool offloads_launch;	  /* etf */
	bool offloads_gates;	  /* taprio */
	bool highest_queue_first; /* and a class's number must be its queue's */
	bool changes_gates_live;  /* takes a new schedule over a running one */
	bool keeps_link;	  /* while its offloads are switched on and off */
	bool reset_reloads_clock; /* from CLOCK_REALTIME, which is 37 s behind */
	bool sorts_arrivals;	  /* a switch chip that offloads the gate action */
};

static inline bool chip_offloads(const struct chip *chip)
{
	return chip->offloads_launch || chip->offloads_gates;
}

static inline bool chip_resets_link(const struct chip *chip)
{
	return chip_offloads(chip) && !chip->keeps_link;
}

/* Any NIC, with the kernel's timers in place of offloads. */
const struct chip *chip_software(void);
/* NULL if there is none of that name. */
const struct chip *chip_by_name(const char *name);
/* chip_software() for an id that is not in the table. */
const struct chip *chip_by_pci_id(uint16_t vendor, uint16_t device);
/* What --nic could select for a NIC of that driver, or NULL. */
const struct chip *chip_by_driver(const char *driver);

#endif
