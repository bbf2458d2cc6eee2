#include "agent/runtime/filters.h"

#include <errno.h>
#include <net/if.h>
#include <stdlib.h>

#include "netlink/bridge_port.h"
#include "netlink/ingress.h"

static int remove_filter(struct rtnl *rtnl, int ifindex, int bridge,
			 const struct flower_filter *filter)
{
	int result = flower_remove(rtnl, ifindex, filter);

	if (!result && bridge && filter->chain == CHAIN_GATE)
		result = bridge_entry_clear(rtnl, bridge, filter->mac, filter->vlan);
	return result;
}

int chip_switch_remove_unwanted(struct rtnl *rtnl, int ifindex, int bridge,
				const struct flower_filter *filters, const bool *wanted,
				size_t count)
{
	int result = 0;

	for (int round = 0; round < 3; round++)
		for (size_t i = 0; i < count && !result; i++) {
			int turn = !filters[i].has_mac ? 2 : filters[i].chain == CHAIN_GATE;

			if (turn == round && !(wanted && wanted[i]))
				result = remove_filter(rtnl, ifindex, bridge, &filters[i]);
		}
	return result;
}

int chip_switch_remove(struct rtnl *rtnl, int ifindex)
{
	struct flower_filter *filters;
	struct bridge_port link;
	size_t count;
	int result = flower_list(rtnl, ifindex, &filters, &count);

	if (!result && count)
		result = bridge_port_read(rtnl, ifindex, &link);
	if (!result && count)
		result = chip_switch_remove_unwanted(rtnl, ifindex, link.bridge, filters, NULL,
						     count);
	if (!result && count)
		result = ingress_close(rtnl, ifindex);
	free(filters);
	return result;
}

int software_switch_remove(struct rtnl *rtnl, int ifindex)
{
	struct ingress_filter found;
	int result = ingress_find(rtnl, ifindex, &found);

	if (result || !found.program_id)
		return result;
	if (found.made_promiscuous)
		result = bridge_port_set_promiscuous(rtnl, ifindex, false);
	if (!result)
		result = ingress_detach(rtnl, ifindex);
	return result ? result : ingress_close(rtnl, ifindex);
}

int forwarding_teardown(struct rtnl *rtnl, int ifindex, struct diag *diag)
{
	char name[IF_NAMESIZE] = "?";
	int result = software_switch_remove(rtnl, ifindex);

	if (!result)
		result = chip_switch_remove(rtnl, ifindex);
	if (!result || result == -ENODEV)
		return 0;
	if_indextoname((unsigned int)ifindex, name);
	return diag_error(diag, result, "%s: cannot remove our ingress filters: %s", name,
			  rtnl_error(rtnl));
}
