/*
 * Forced into every file of the unedited drivers. The PCI core, DMA mapping and request_irq() stay
 * the kernel's own: only register access, MSI-X vectors and the count of CPUs come from the model.
 */
#ifndef SHIM_H
#define SHIM_H

#include <linux/io.h>
#include <linux/pci.h>

#include "exports.h"

static inline int shim_enable_msix(struct pci_dev *device, struct msix_entry *entries, int count)
{
	int first = simnic_first_irq(pci_resource_start(device, 0), count);

	for (int i = 0; first >= 0 && i < count; i++)
		entries[i].vector = first + i;
	return first < 0 ? first : count;
}

#undef readl
#undef writel
#undef ioremap
#undef iounmap
#undef pci_iomap
#undef pci_iounmap
#undef num_online_cpus

#define readl simnic_read
#define writel simnic_write
#define ioremap(start, size) simnic_map(start)
#define iounmap(address) ((void)(address))
#define pci_iomap(device, bar, size) simnic_map(pci_resource_start(device, bar))
#define pci_iounmap(device, address) ((void)(address))
#define pci_enable_msix_range(device, entries, least, most) shim_enable_msix(device, entries, most)
#define pci_disable_msix(device) ((void)(device))
#define num_online_cpus() simnic_cpus

#endif
