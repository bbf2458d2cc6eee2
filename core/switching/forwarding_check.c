#include "core/switching/forwarding_check.h"

#include "core/switching/chip_rules.h"
#include "core/switching/software_guard.h"
#include "core/switching/transit.h"

int forwarding_check(const struct plan *plan, const char *name, bool in_hardware, struct diag *diag)
{
	uint32_t node = find_switch(plan, name);

	if (node == NO_INDEX)
		return 0;
	return in_hardware ? chip_rules_check(plan, node, diag)
			   : software_guard_check(plan, node, diag);
}
