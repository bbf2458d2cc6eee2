#include "agent/common/device_probe.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#define TYPICAL_QUEUES 4

static const struct chip *chosen_chip(const struct nic_choices *choices, const char *port)
{
	const struct chip *general = NULL;

	for (size_t i = choices->count; i--;)
		if (!strcmp(choices->list[i].port, port))
			return choices->list[i].chip;
	for (size_t i = 0; i < choices->count; i++)
		if (!choices->list[i].port[0])
			general = choices->list[i].chip;
	return general;
}

void device_probe(const struct nic_choices *choices, const char *port,
		  const struct interface *interface, struct nic *nic)
{
	const struct chip *chosen = chosen_chip(choices, port);

	if (interface) {
		nic_probe(interface, nic);
	} else {
		*nic = (struct nic){ .chip = chip_software(), .phc_index = -1 };
		nic->max_queues = chosen && chosen->queues ? chosen->queues : TYPICAL_QUEUES;
		nic->settings.queues = nic->max_queues;
	}
	if (chosen)
		nic->chip = chosen;
	if (interface)
		nic_read_settings(interface, nic);
}

unsigned int running_kernel(void)
{
	struct utsname system;
	char *rest;
	long major;

	if (uname(&system))
		return UINT32_MAX;
	major = strtol(system.release, &rest, 10);
	return KERNEL_SERIES(major, *rest == '.' ? strtol(rest + 1, NULL, 10) : 0);
}

struct lower_interfaces device_lower(struct interfaces *interfaces, const struct interface *upper)
{
	struct lower_interfaces lower;
	struct text names = { 0 };

	if (upper->kind != INTERFACE_PORT)
		interface_list_lower(interfaces, upper, &names);
	snprintf(lower.text, sizeof(lower.text), "%s", text_string(&names));
	text_release(&names);
	return lower;
}
