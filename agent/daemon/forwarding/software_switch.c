#include "agent/daemon/forwarding/software_switch.h"

#include <errno.h>
#include <string.h>

#include "netlink/ingress.h"

static const char *cure_for_load(int error)
{
	switch (error) {
	case -EPERM:
		return "gh2d needs CAP_BPF, CAP_NET_ADMIN and the bpf system call";
	case -E2BIG:
		return "a switch may have 64 ports";
	case -ENOMEM:
		return "the kernel is short of memory for the routes";
	default:
		return "it needs Linux 6.1 or later with CONFIG_BPF_SYSCALL";
	}
}

/* The NIC would otherwise filter out the streams' addresses and VLANs, bridge or no bridge. */
static int make_promiscuous(struct rtnl *rtnl, struct switch_port *port)
{
	int result = bridge_port_set_promiscuous(rtnl, port->ifindex, true);

	port->link.promiscuous = !result;
	return result;
}

static int attach(const struct switch_update *update, struct switch_port *port, int program)
{
	int result = ingress_open(update->rtnl, port->ifindex);

	if (result)
		return result;
	result = ingress_attach(update->rtnl, port->ifindex, program, port->made_promiscuous);
	/* A filter of another kind has been put in the place that was ours. */
	if (result == -EINVAL && port->sorting == SORTING_INSTALLED &&
	    !ingress_detach(update->rtnl, port->ifindex))
		result = ingress_attach(update->rtnl, port->ifindex, program,
					port->made_promiscuous);
	return result;
}

static int keep_attached(const struct classifier *classifier, const struct switch_update *update,
			 size_t i)
{
	struct switch_port *port = &update->ports[i];
	struct ingress_filter found;
	int result = ingress_find(update->rtnl, port->ifindex, &found);

	if (result)
		return result;
	if (found.program_id && port->sorting != SORTING_INSTALLED && update->undecided) {
		port->sorting = SORTING_INHERITED;
		return 0;
	}
	port->made_promiscuous |= found.made_promiscuous || !port->link.promiscuous;
	if (found.program_id != classifier_program_id(classifier, i) ||
	    found.made_promiscuous != port->made_promiscuous) {
		result = attach(update, port, classifier_program(classifier, i));
		if (result)
			return result;
		if (port->sorting != SORTING_INSTALLED)
			diag_note(update->log, "%s: %s", port->name,
				  found.program_id ? "took over forwarding from the last agent"
						   : "sorting streams in software (degraded)");
		else if (!found.program_id)
			diag_note(update->log, "%s: our ingress filter was removed; put it back",
				  port->name);
		port->sorting = SORTING_INSTALLED;
	}
	return port->link.promiscuous ? 0 : make_promiscuous(update->rtnl, port);
}

static int keep_all_attached(const struct classifier *classifier,
			     const struct switch_update *update)
{
	int failure = 0;

	for (size_t i = 0; i < update->goal->port_count; i++) {
		struct switch_port *port = &update->ports[i];
		int result = port->ifindex ? keep_attached(classifier, update, i) : 0;

		if (result)
			port->sorting = SORTING_MISSING;
		/* An interface that has just gone is about to leave the goal as well. */
		if (result && result != -ENODEV)
			failure = diag_error(
				update->problems, result,
				"%s: cannot install the ingress filter at pref %d: %s; "
				"it needs sch_ingress, cls_bpf and that pref free",
				port->name, INGRESS_PREFERENCE, rtnl_error(update->rtnl));
	}
	return failure;
}

static void renew_leases(struct classifier *classifier, const struct switch_update *update)
{
	/* An agent that has not yet judged the clock does not vouch for it. */
	bool vouches = false;

	for (size_t i = 0; i < update->goal->port_count; i++) {
		classifier_set_lease(classifier, i, update->ports[i].lease_until_ns);
		vouches |= update->goal->ports[i].lease_until_ns > 0;
	}
	if (vouches)
		classifier_trust_clock(classifier);
}

void software_switch_count(struct software_switch *software, struct switch_port *ports,
			   size_t port_count)
{
	for (size_t i = 0; i < port_count && software->classifier && !software->outdated; i++) {
		struct forwarding_counts now = classifier_counts(software->classifier, i);

		for (size_t counter = 0; counter < FORWARDING_COUNTERS; counter++)
			ports[i].counts.of[counter] +=
				now.of[counter] - software->credited[i].of[counter];
		software->credited[i] = now;
	}
}

static void stop(struct classifier *classifier)
{
	for (size_t i = 0; classifier && i < CLASSIFIER_MAX_PORTS; i++)
		classifier_set_lease(classifier, i, 0);
}

static int replace_classifier(struct software_switch *software, const struct switch_update *update)
{
	struct classifier *classifier;
	int result = classifier_create(update->goal, &classifier);

	if (result) {
		stop(software->classifier);
		return diag_error(update->problems, result,
				  "cannot load the program that sorts frames: %s; %s",
				  strerror(-result), cure_for_load(result));
	}
	renew_leases(classifier, update);
	result = keep_all_attached(classifier, update);
	/* A port that kept its old program must not go on forwarding by the old routes. */
	if (result)
		stop(software->classifier);
	software_switch_release(software);
	software->classifier = classifier;
	return result;
}

int software_switch_update(struct software_switch *software, const struct switch_update *update)
{
	software->outdated |= update->goal_changed;
	if (!software->classifier || software->outdated)
		return replace_classifier(software, update);
	renew_leases(software->classifier, update);
	return keep_all_attached(software->classifier, update);
}

void software_switch_release(struct software_switch *software)
{
	classifier_destroy(software->classifier);
	*software = (struct software_switch){ 0 };
}
