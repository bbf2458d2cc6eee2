/* A PCI root bus of our own, with the two chips on it, and their interrupt lines. */
#include <linux/irq.h>
#include <linux/pci.h>
#include <linux/vmalloc.h>

#include "model.h"

#define I210_COPPER 0x1533
#define I226_LM 0x125b

MODULE_DESCRIPTION("Two cabled i210, i225 or i226 chips, for the real igb and igc drivers");
/* The kernel offers its high-resolution timers to no other kind of module. */
MODULE_LICENSE("GPL");

static ushort device_id = I226_LM;
module_param(device_id, ushort, 0444);
MODULE_PARM_DESC(device_id, "0x1533 for an i210, or any id that igc takes");

static int drift_ppb[2] = { 31000, -22000 };
module_param_array(drift_ppb, int, NULL, 0444);
MODULE_PARM_DESC(drift_ppb, "each oscillator's error");

unsigned int simnic_cpus = 4;
module_param_named(cpus, simnic_cpus, uint, 0444);
MODULE_PARM_DESC(cpus, "how many CPUs the driver believes in; it takes a queue for each");
EXPORT_SYMBOL_GPL(simnic_cpus);

struct chip *chips[2];
bool is_i210;

static struct pci_bus *bus;
static struct pci_sysdata domain = { .domain = 0x7e57, .node = NUMA_NO_NODE };
static struct resource numbers = { .flags = IORESOURCE_BUS };
static struct resource window = { .name = KBUILD_MODNAME,
				  .flags = IORESOURCE_MEM | IORESOURCE_MEM_64 };

static struct chip *chip_in(unsigned int devfn)
{
	return PCI_FUNC(devfn) == 0 && PCI_SLOT(devfn) < 2 ? chips[PCI_SLOT(devfn)] : NULL;
}

static int config_read(struct pci_bus *on, unsigned int devfn, int at, int size, u32 *value)
{
	struct chip *chip = chip_in(devfn);

	if (!chip)
		return PCIBIOS_DEVICE_NOT_FOUND;
	*value = 0;
	if (at + size <= sizeof(chip->config))
		memcpy(value, chip->config + at, size);
	return PCIBIOS_SUCCESSFUL;
}

/* Only the command and one 64-bit BAR can be written. */
static int config_write(struct pci_bus *on, unsigned int devfn, int at, int size, u32 value)
{
	struct chip *chip = chip_in(devfn);

	if (!chip)
		return PCIBIOS_DEVICE_NOT_FOUND;
	if (at == PCI_BASE_ADDRESS_0)
		value = (value & -BAR_BYTES) | PCI_BASE_ADDRESS_MEM_TYPE_64;
	if (at == PCI_COMMAND || at == PCI_BASE_ADDRESS_0 || at == PCI_BASE_ADDRESS_1)
		memcpy(chip->config + at, &value, size);
	return PCIBIOS_SUCCESSFUL;
}

static struct pci_ops config_ops = { .read = config_read, .write = config_write };

static struct chip *chip_with(resource_size_t bar)
{
	for (int i = 0; i < 2; i++)
		if ((*(u64 *)(chips[i]->config + PCI_BASE_ADDRESS_0) & -BAR_BYTES) == bar)
			return chips[i];
	return NULL;
}

void __iomem *simnic_map(resource_size_t bar)
{
	return chip_with(bar) ? (void __iomem *)chip_with(bar)->registers : NULL;
}
EXPORT_SYMBOL_GPL(simnic_map);

int simnic_first_irq(resource_size_t bar, int count)
{
	return chip_with(bar) && count <= VECTORS ? chip_with(bar)->first_irq : -ENOSPC;
}
EXPORT_SYMBOL_GPL(simnic_first_irq);

static ssize_t model_counters_show(struct device *dev, struct device_attribute *file, char *text)
{
	unsigned long flags;
	s64 now = engine_enter(&flags);
	struct counters counters = chip_in(to_pci_dev(dev)->devfn)->counters;
	int length;

	engine_leave(flags, now);
	length = sysfs_emit(text, "true_ns: %lld\n", now);
#define SHOW(name) (length += sysfs_emit_at(text, length, #name ": %llu\n", counters.name))
	SHOW(resets);
	SHOW(schedules);
	SHOW(clock_steps);
	SHOW(filler_frames);
	SHOW(expired_launches);
	SHOW(oversize_frames);
	SHOW(missed_frames);
	SHOW(phy_accesses);
	SHOW(wire_busy_ns);
	return length;
}

static ssize_t model_gates_show(struct device *dev, struct device_attribute *file, char *text)
{
	const struct chip *chip = chip_in(to_pci_dev(dev)->devfn);
	int length =
		sysfs_emit(text, "TQAVCTRL %#x QBVCYCLET %u BASET %u.%09u\n", REG(chip, TQAVCTRL),
			   REG(chip, QBVCYCLET), REG(chip, BASET_H), REG(chip, BASET_L));

	for (int i = 0; i < QUEUES; i++)
		length += sysfs_emit_at(
			text, length, "queue %d: launch times %d STQT %u ENDQT %u\n", i,
			has_launch_times(chip, i), REG(chip, STQT(i)), REG(chip, ENDQT(i)));
	return length;
}

static DEVICE_ATTR_RO(model_counters);
static DEVICE_ATTR_RO(model_gates);
static struct attribute *files[] = { &dev_attr_model_counters.attr, &dev_attr_model_gates.attr,
				     NULL };
static const struct attribute_group file_group = { .attrs = files };

static int create_chip(int index)
{
	struct chip *chip = chips[index] = vzalloc(sizeof(*chip));

	if (!chip)
		return -ENOMEM;
	*(u32 *)(chip->config + PCI_VENDOR_ID) = device_id << 16 | PCI_VENDOR_ID_INTEL;
	*(u32 *)(chip->config + PCI_CLASS_REVISION) = PCI_CLASS_NETWORK_ETHERNET << 16 | 4;
	chip->config[PCI_BASE_ADDRESS_0] = PCI_BASE_ADDRESS_MEM_TYPE_64;
	chip->rate = chip->drift = drift_ppb[index] * (1LL << 32) / NSEC_PER_SEC;
	for (int i = 0; i < QUEUES; i++) {
		chip->queues[i].buffer = vmalloc(BUFFERED_FRAMES * sizeof(struct frame));
		if (!chip->queues[i].buffer)
			return -ENOMEM;
	}

	chip->first_irq = irq_alloc_descs(-1, 1, VECTORS, NUMA_NO_NODE);
	if (chip->first_irq < 0)
		return chip->first_irq;
	for (int irq = chip->first_irq; irq < chip->first_irq + VECTORS; irq++) {
		irq_set_chip_and_handler(irq, &dummy_irq_chip, handle_simple_irq);
		irq_clear_status_flags(irq, IRQ_NOREQUEST);
	}
	return 0;
}

static void power_on(void)
{
	s64 now = ktime_get_raw_ns();

	chips[0]->peer = chips[1];
	chips[1]->peer = chips[0];
	for (int i = 0; i < 2; i++) {
		chip_reset(chips[i], now);
		phy_reset(chips[i], now);
	}
}

static int create_bus(void)
{
	struct pci_dev *device;
	LIST_HEAD(resources);
	int error = allocate_resource(&iomem_resource, &window, 2 * BAR_BYTES, SZ_4G, -1, BAR_BYTES,
				      NULL, NULL);

	if (error)
		return error;
	pci_add_resource(&resources, &window);
	pci_add_resource(&resources, &numbers);
	bus = pci_scan_root_bus(NULL, 0, &config_ops, &domain, &resources);
	if (!bus)
		return -ENODEV;
	pci_bus_assign_resources(bus);
	list_for_each_entry(device, &bus->devices, bus_list)
		error = error ?: device_add_group(&device->dev, &file_group);
	pci_bus_add_devices(bus);
	return error;
}

static void destroy(void)
{
	taps_destroy();
	if (bus) {
		pci_lock_rescan_remove();
		pci_stop_root_bus(bus);
		pci_remove_root_bus(bus);
		pci_unlock_rescan_remove();
	}
	if (window.parent)
		release_resource(&window);
	engine_stop();
	for (int i = 0; i < 2 && chips[i]; i++) {
		if (chips[i]->first_irq > 0)
			irq_free_descs(chips[i]->first_irq, VECTORS);
		for (int queue = 0; queue < QUEUES; queue++)
			vfree(chips[i]->queues[queue].buffer);
		vfree(chips[i]);
	}
}

static int __init create(void)
{
	int error;

	is_i210 = device_id == I210_COPPER;
	known_registers_init();
	engine_start();
	error = create_chip(0) ?: create_chip(1);
	if (!error) {
		power_on();
		error = taps_create() ?: create_bus();
	}
	if (error)
		destroy();
	return error;
}

module_init(create);
module_exit(destroy);
