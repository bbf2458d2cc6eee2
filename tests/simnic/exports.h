/* What the model offers to the drivers, through shim.h. A chip is known by its BAR's address. */
#ifndef EXPORTS_H
#define EXPORTS_H

#include <linux/types.h>

extern unsigned int simnic_cpus;

void __iomem *simnic_map(resource_size_t bar);
/* The first of that many consecutive interrupts, or a negative errno. */
int simnic_first_irq(resource_size_t bar, int count);
u32 simnic_read(const volatile void __iomem *address);
void simnic_write(u32 value, volatile void __iomem *address);

/* For a stall: the chips work on through it, so their work must not be added to its end. */
void simnic_keep_up(void);

#endif
