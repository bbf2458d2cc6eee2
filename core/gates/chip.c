#include "core/gates/chip.h"

#include <stddef.h>
#include <string.h>

#include "core/base/arith.h"

#define PCI_VENDOR_INTEL 0x8086
#define PCI_VENDOR_NXP 0x1957
#define NEVER_RUN " gate offload (never run on this chip)"
/* Linux 6.12 and earlier lack it. It would rank other traffic above the CQF queues. */
#define IGC_REVERSING_FLAG "reverse-tsn-txq-prio"

static const struct chip chips[] = {
	{
		.name = "software",
		.mode = "software gates and launch times (degraded)",
	},
	{
		/* The i211 (0x1539) shares the driver, which refuses it every offload. */
		.name = "i210",
		.mode = "i210 launch-time offload",
		.pci_vendor = PCI_VENDOR_INTEL,
		.pci_ids = (const uint16_t[]){ 0x1533, 0x1536, 0x1537, 0x1538, 0x157b, 0x157c, 0 },
		.queues = 4,
		.max_frame_bytes = 4032,
		.offloads_launch = true,
		.reset_reloads_clock = true,
	},
	{
		/* With the igc parts that the driver counts as neither: these rules suit both. */
		.name = "i225",
		.mode = "i225 gate offload",
		.launch_mode = "i225 gate and launch-time offload",
		.pci_vendor = PCI_VENDOR_INTEL,
		.pci_ids = (const uint16_t[]){ 0x15f2, 0x15f3, 0x15f8, 0x3100, 0x3101, 0x5502,
					       0x0d9f, 0x5503, 0x15f7, 0x125e, 0x125f, 0x15fd, 0 },
		.conflicting_flag = IGC_REVERSING_FLAG,
		.queues = 4,
		.max_frame_bytes = 1600,
		.offloads_launch = true,
		.offloads_gates = true,
	},
	{
		.name = "i226",
		.mode = "i226 gate offload",
		.launch_mode = "i226 gate and launch-time offload",
		.pci_vendor = PCI_VENDOR_INTEL,
		.pci_ids = (const uint16_t[]){ 0x125b, 0x125c, 0x125d, 0x3102, 0 },
		.conflicting_flag = IGC_REVERSING_FLAG,
		.queues = 4,
		.max_frame_bytes = 1600,
		.offloads_launch = true,
		.offloads_gates = true,
		.changes_gates_live = true,
	},
	{
		.name = "ls1028a",
		.mode = "LS1028A gate and stream-gate offload",
		.pci_vendor = PCI_VENDOR_NXP,
		.pci_ids = (const uint16_t[]){ 0xeef0, 0 },
		.queues = 8,
		.offloads_gates = true,
		.changes_gates_live = true,
		.sorts_arrivals = true,
	},
	/*
	 * The rest follow their drivers' source alone, and the same driver may serve hardware
	 * without gates. So no port leaves software mode for them unasked.
	 */
	{
		/* 64 commands of 16383 clocks. Linux 6.1 does not bring a past base time forward.
		 */
		.name = "am65-cpsw",
		.mode = "am65-cpsw" NEVER_RUN,
		.drivers = (const char *const[]){ "am65-cpsw-nuss", NULL },
		.conflicting_flag = "p0-rx-ptype-rrobin",
		.least_kernel = KERNEL_SERIES(6, 12),
		.max_entry_ns = 16383 * 8,
		.max_entries = 64,
		.offloads_gates = true,
		.highest_queue_first = true,
		.keeps_link = true,
	},
	{
		/* It has launch times too, but refuses them beside gates. */
		.name = "enetc",
		.mode = "enetc" NEVER_RUN,
		.drivers = (const char *const[]){ "fsl_enetc", NULL },
		.offloads_gates = true,
		.highest_queue_first = true,
		.keeps_link = true,
	},
	{
		/* The smallest gate list that it is made with. GSO packets always take queue 0. */
		.name = "stmmac",
		.mode = "stmmac" NEVER_RUN,
		.drivers = (const char *const[]){ "st_gmac", "st_xgmac", NULL },
		.max_entry_ns = UINT16_MAX,
		.max_entries = 63,
		.offloads_gates = true,
		.highest_queue_first = true,
		.keeps_link = true,
	},
	{
		.name = "tsnep",
		.mode = "tsnep" NEVER_RUN,
		.drivers = (const char *const[]){ "tsnep", NULL },
		.offloads_gates = true,
		.highest_queue_first = true,
		.keeps_link = true,
	},
};

const struct chip *chip_software(void)
{
	return &chips[0];
}

const struct chip *chip_by_name(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(chips); i++)
		if (!strcmp(chips[i].name, name))
			return &chips[i];
	return NULL;
}

const struct chip *chip_by_pci_id(uint16_t vendor, uint16_t device)
{
	for (size_t i = 0; i < ARRAY_SIZE(chips); i++)
		for (const uint16_t *id = chips[i].pci_ids; id && *id; id++)
			if (chips[i].pci_vendor == vendor && *id == device)
				return &chips[i];
	return chip_software();
}

const struct chip *chip_by_driver(const char *driver)
{
	for (size_t i = 0; i < ARRAY_SIZE(chips); i++)
		for (const char *const *name = chips[i].drivers; name && *name; name++)
			if (!strcmp(*name, driver))
				return &chips[i];
	return NULL;
}
