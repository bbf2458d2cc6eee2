/*
 * What gh2d would say of a port whose chip had that conflicting flag. The lab's kernels have
 * neither of the real ones, so a test names another of the driver's.
 *
 * usage: private_flag PLAN NODE INTERFACE FLAG
 */
#include <err.h>

#include "agent/common/command.h"
#include "agent/common/device_probe.h"
#include "agent/common/plan_source.h"

int main(int argc, char **argv)
{
	struct interfaces *interfaces = interfaces_open();
	struct launch_window window;
	struct port_layout layout;
	struct interface interface;
	struct plan_source source;
	struct diag diag = { 0 };
	struct plan *plan;
	struct chip chip;
	struct nic nic;
	struct device device = { .kernel = running_kernel(),
				 .interface = &interface,
				 .nic = &nic,
				 .choices = &(struct nic_choices){ .count = 0 } };
	int error;

	if (argc != 5 || !interfaces || interface_by_name(interfaces, argv[3], &interface) ||
	    plan_source_read(argv[1], &source, &diag) || plan_source_take(&source, &plan, &diag))
		errx(2, "usage: private_flag PLAN NODE INTERFACE FLAG");
	nic_probe(&interface, &nic);
	chip = *nic.chip;
	chip.conflicting_flag = argv[4];
	nic.chip = &chip;
	nic_read_settings(&interface, &nic);
	error = device_layout(&device, plan, device_arc(plan, argv[2], argv[3]), &layout, &window,
			      &diag);
	diag_print(&diag);
	plan_destroy(plan);
	interfaces_close(interfaces);
	return error != 0;
}
