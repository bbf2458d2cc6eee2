#include "agent/ptp/reference.h"

int reference_phc_index(const struct ptp_port *port, int interface_phc_index)
{
	if (!port->hardware_stamps)
		return -1;
	return port->names_clock ? port->phc_index : interface_phc_index;
}

bool reference_choose(const struct ptp_report *report, const struct reference_interface *interface,
		      int *phc_index, struct reason *reason)
{
	const struct ptp_port *port = ptp_leading_port(report);

	*phc_index = -1;
	if (report->has_more_ports)
		return reason_set(reason, "ptp4l has more than the %d ports that gh2d can follow",
				  PTP_MAX_PORTS);
	if (!port->has_properties)
		return reason_set(reason,
				  "ptp4l's read-only socket does not tell which clock it steers; "
				  "give --ptp-socket its uds_address, and let root write to that");
	if (!interface->exists)
		return reason_set(reason, "ptp4l runs on %s, and there is no such interface",
				  port->interface);
	*phc_index = reference_phc_index(port, interface->phc_index);
	if (port->hardware_stamps && *phc_index < 0)
		return reason_set(reason,
				  "ptp4l takes hardware timestamps on %s, which names no hardware "
				  "clock; run it on the NIC itself",
				  port->interface);
	/* A grandmaster has the right time whichever of its ports comes first. */
	if (port->state != PTP_MASTER && !interface->carries_a_link)
		return reason_set(reason,
				  "ptp4l runs on %s, which is none of this node's ports in `links`",
				  port->interface);
	reason_clear(reason);
	return true;
}
