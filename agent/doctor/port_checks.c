/* One NIC: what it is, how it is set, and what its clock says. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/common/device_probe.h"
#include "agent/doctor/checkup.h"
#include "agent/lib/clock.h"
#include "agent/ptp/phc.h"
#include "core/base/human.h"
#include "core/gates/mtu.h"
#include "netlink/byte_queue_limit.h"
#include "netlink/qdisc_state.h"
#include "netlink/stamping.h"

/* Even slots, odd slots and other traffic; a switch that talks needs one more. */
#define LEAST_QUEUES 3

/* These messages are the agent's own: the cause, a semicolon and the cure. */
static void found_with_cure(struct checkup *checkup, enum result result, const char *check,
			    const char *message)
{
	const char *cure = strchrnul(message, ';');

	found_fault(checkup, result, check, "%.*s", (int)(cure - message), message);
	prescribe(checkup, "%s", *cure ? cure + strspn(cure, "; ") : "see gh2 status");
}

static void found_in_diag(struct checkup *checkup, enum result result, const char *check,
			  struct diag *diag)
{
	char error[512];

	found_with_cure(checkup, result, check, diag_first_error(diag, error, sizeof(error)));
	diag_release(diag);
}

static void check_chip(struct checkup *checkup, const struct nic *nic)
{
	const struct chip *untried = chip_by_driver(nic->driver);
	char identity[64];

	snprintf(identity, sizeof(identity), nic->pci_vendor ? "%s, PCI %04x:%04x" : "%s",
		 nic->driver[0] ? nic->driver : "unknown driver", nic->pci_vendor, nic->pci_device);
	if (chip_offloads(nic->chip)) {
		found_ok(checkup, "chip", "%s (%s)", nic->chip->mode, identity);
		return;
	}
	found_fault(checkup, RESULT_WARNING, "chip", "%s: %s", identity, nic->chip->mode);
	if (untried)
		prescribe(checkup, "if this NIC has gates, try gh2d --nic %s=%s: %s", checkup->port,
			  untried->name, untried->mode);
	else
		prescribe(checkup,
			  "use an i210, i225 or i226, or plan with long slots and a large guard");
}

static void check_queues(struct checkup *checkup, const struct nic *nic)
{
	uint32_t in_use = nic->settings.queues;

	if (in_use >= LEAST_QUEUES) {
		found_ok(checkup, "queues", "%u for transmitting", in_use);
	} else if (nic->max_queues >= LEAST_QUEUES) {
		found_fault(checkup, RESULT_WARNING, "queues", "only %u of its %u are in use",
			    in_use, nic->max_queues);
		prescribe(checkup, "gh2d turns more on when it starts");
	} else if (nic->more_queues_crash) {
		found_fault(
			checkup, checkup->is_switch ? RESULT_FAILED : RESULT_WARNING, "queues",
			"asking igc for more than %u can crash the kernel, and they are too few "
			"for gate release or a switch",
			nic->max_queues);
		prescribe(checkup, DEVICE_MORE_QUEUES_CURE);
	} else {
		found_fault(checkup, RESULT_FAILED, "queues",
			    "%u for transmitting, and %d are needed", nic->max_queues,
			    LEAST_QUEUES);
		prescribe(checkup, "use another NIC");
	}
}

static void check_speed(struct checkup *checkup, const struct interface *interface,
			const struct nic *nic, int64_t wanted_bps)
{
	if (!interface->is_up) {
		found_fault(checkup, RESULT_FAILED, "speed", "it is down");
		prescribe(checkup, "start gh2d, or run ip link set %s up", interface->name);
	} else if (!interface->has_carrier) {
		found_fault(checkup, RESULT_FAILED, "speed", "no link");
		prescribe(checkup, "check the cable and its far end");
	} else if (!nic->speed_bps || nic->half_duplex) {
		found_fault(checkup, RESULT_FAILED, "speed", "%s",
			    nic->half_duplex ? "half duplex" : "the driver does not tell it");
		prescribe(checkup, "use a full-duplex Ethernet link");
	} else if (nic->speed_bps < wanted_bps) {
		found_fault(checkup, RESULT_FAILED, "speed", "%s, and the network file says %s",
			    human_speed(nic->speed_bps).text, human_speed(wanted_bps).text);
		prescribe(checkup, "check the cable and its far end, or plan with that speed");
	} else {
		found_ok(checkup, "speed", "%s", human_speed(nic->speed_bps).text);
	}
}

static void check_off(struct checkup *checkup, const char *check, bool is_on, const char *harm)
{
	if (!is_on) {
		found_ok(checkup, check, "off");
		return;
	}
	found_fault(checkup, RESULT_WARNING, check, "on: %s", harm);
	prescribe(checkup, "gh2d turns it off when it starts");
}

static bool ptp4l_needs_stamps(const struct checkup *checkup)
{
	for (uint32_t i = 0; i < checkup->ptp.port_count; i++)
		if (!strcmp(checkup->ptp.ports[i].interface, checkup->port))
			return checkup->ptp.ports[i].hardware_stamps;
	return false;
}

static void judge_reading(struct checkup *checkup, const struct nic *nic,
			  const struct phc_reading *reading)
{
	struct reason reason;
	struct clock_error error = {
		.interface = checkup->port,
		.ahead_of_tai_ns = reading->ahead_of_tai_ns,
		.limit_ns = checkup->sync_ns,
		.kernel_offset_s = (int)(clock_tai_offset_ns() / NS_PER_S),
		.ptp_offset_s = checkup->ptp.ptp_timescale ? checkup->ptp.utc_offset_s : 0,
		.reset_reloads_clock = nic->chip->reset_reloads_clock,
		.daemons = checkup->daemons,
	};

	if (chip_offloads(nic->chip) && ptp4l_needs_stamps(checkup))
		error.limit_ns = max64(error.limit_ns, HAND_OVER_LIMIT_NS);
	if (llabs(reading->ahead_of_tai_ns) - reading->uncertainty_ns <= error.limit_ns) {
		found_ok(checkup, "hardware-clock", "/dev/ptp%d is %s from CLOCK_TAI",
			 nic->phc_index, human_ns(reading->ahead_of_tai_ns).text);
		return;
	}
	clock_error_explain(&error, &reason);
	found_with_cure(checkup, RESULT_FAILED, "hardware-clock", reason.text);
}

static void check_clock(struct checkup *checkup, const struct nic *nic)
{
	struct phc_reading reading;
	int phc, error;

	if (nic->phc_index < 0) {
		found_fault(checkup, RESULT_WARNING, "hardware-clock",
			    "none, so PTP is good to tens of microseconds");
		prescribe(checkup, "give ptp4l time_stamping software, and raise sync and guard");
		return;
	}
	phc = phc_open(nic->phc_index);
	error = phc < 0 ? phc : phc_read(phc, &reading);
	if (phc >= 0)
		close(phc);
	if (!error) {
		judge_reading(checkup, nic, &reading);
		return;
	}
	found_fault(checkup, error == -EACCES ? RESULT_WARNING : RESULT_FAILED, "hardware-clock",
		    "cannot read /dev/ptp%d: %s", nic->phc_index, strerror(-error));
	prescribe(checkup, "%s", error == -EACCES ? "run as root" : "make that device available");
}

static void check_stamping(struct checkup *checkup, const struct interface *interface)
{
	struct stamping stamping;

	if (!ptp4l_needs_stamps(checkup) || stamping_read(interface, &stamping))
		return;
	if (!stamping.transmit || !stamping.receive) {
		found_fault(checkup, RESULT_FAILED, "timestamps",
			    "another program has turned off the %s timestamps that ptp4l needs",
			    stamping.transmit ? "receive" : "transmit");
		prescribe(checkup, "stop that program, and restart ptp4l");
	} else if (stamping.missed) {
		found_fault(checkup, RESULT_WARNING, "timestamps",
			    "the driver has missed %" PRIu64 " transmit timestamps",
			    stamping.missed);
		prescribe(checkup, "if the count grows, let no program but ptp4l ask for them");
	} else {
		found_ok(checkup, "timestamps", "on in both directions, and none missed");
	}
}

/* False if the MTU alone stops the port. */
static bool check_mtu(struct checkup *checkup, const struct device *device, uint32_t arc)
{
	const struct plan *plan = checkup->plan;
	bool sends = port_is_scheduled(plan, arc);
	uint32_t mtu = device->interface->mtu;
	struct diag diag = { 0 };

	if (sends && mtu_check(plan, arc, device->nic->chip, mtu, &diag)) {
		found_in_diag(checkup, RESULT_FAILED, "mtu", &diag);
		return false;
	}
	if (mtu_check_streams(plan, arc_reverse(arc), checkup->port, mtu, &diag))
		found_in_diag(checkup, RESULT_FAILED, "mtu", &diag);
	else if (sends && mtu_check_blocking(plan, arc, mtu, &diag))
		found_in_diag(checkup, RESULT_WARNING, "mtu", &diag);
	else
		found_ok(checkup, "mtu", "%u", mtu);
	return true;
}

/* gh2d's --delta is not known here, so what it has installed goes before the default. */
static int64_t installed_delta_ns(const struct interface *interface)
{
	struct rtnl *rtnl = rtnl_open();
	struct qdisc_state state = { 0 };
	int64_t delta_ns = rtnl && !qdisc_state_read(rtnl, interface->ifindex, &state)
				   ? qdisc_state_delta_ns(&state)
				   : 0;

	qdisc_state_release(&state);
	rtnl_close(rtnl);
	return delta_ns;
}

static void check_queue_limits(struct checkup *checkup, const struct interface *interface,
			       const struct port_layout *layout)
{
	uint32_t queue = port_layout_queue(layout, PRIORITY_OWN_EVEN), bytes;

	if (byte_queue_limit_read(interface, queue, &bytes))
		return;
	if (bytes >= CQF_QUEUE_LIMIT_BYTES) {
		found_ok(checkup, "queue-limits", "out of the way of scheduled frames");
		return;
	}
	found_fault(checkup, RESULT_WARNING, "queue-limits",
		    "limit_min of tx-%u is %u, so bursts may expire", queue, bytes);
	prescribe(checkup, "let gh2d write to /sys/devices");
}

/* etf drops a frame if its timer is later than delta. Waking a process takes longer than that. */
static void check_delta(struct checkup *checkup, const struct port_layout *layout, int64_t delta_ns)
{
	if (checkup->worst_wake_up_ns <= delta_ns) {
		found_ok(checkup, "schedule", "the plan suits this port; etf's delta is %s",
			 human_ns(delta_ns).text);
		return;
	}
	found_fault(checkup, RESULT_WARNING, "schedule",
		    "etf's delta is %s and timers come up to %s late, so frames may expire",
		    human_ns(delta_ns).text, human_ns(checkup->worst_wake_up_ns).text);
	prescribe(checkup, "widen delta with %s; or use a PREEMPT_RT kernel",
		  layout->root == ROOT_MQPRIO ? "a longer lead and gh2d --delta"
					      : "a lower share, a longer slot or a longer lead");
}

static void check_schedule(struct checkup *checkup, const struct device *device, uint32_t arc)
{
	int64_t installed_ns = installed_delta_ns(device->interface);
	struct launch_window window;
	struct port_layout layout;
	struct diag diag = { 0 };
	struct reason warning;

	if (device_layout(device, checkup->plan, arc, &layout, &window, &diag)) {
		found_in_diag(checkup, RESULT_FAILED, "schedule", &diag);
		return;
	}
	if (installed_ns)
		check_queue_limits(checkup, device->interface, &layout);
	if (!device_is_sound(device, checkup->plan, arc, &layout, &warning))
		found_with_cure(checkup, RESULT_WARNING, "schedule", warning.text);
	else if (layout.etf_queues)
		check_delta(checkup, &layout, installed_ns ?: window.delta_ns);
	else
		found_ok(checkup, "schedule", "the plan suits this port");
}

static bool field_is(const json_t *object, const char *key, const char *value)
{
	return !strcmp(json_string_value(json_object_get(object, key)) ?: "", value);
}

/* The options that a running gh2d must have been given, to be in the mode that it reports. */
static void follow_agent(const struct checkup *checkup, struct nic_choices *choices)
{
	const json_t *port;
	size_t i;

	json_array_foreach(checkup->agent_ports, i, port) {
		if (!field_is(port, "name", checkup->port))
			continue;
		nic_choices_add(choices,
				json_string_value(json_object_get(port, "mode")) ?: "auto");
		choices->launch_times = field_is(port, "release", "launch-time");
	}
}

static bool is_port(struct checkup *checkup, const struct interface *interface,
		    struct reason *reason)
{
	struct lower_interfaces lower = device_lower(checkup->interfaces, interface);

	return device_is_port(interface, &lower, reason);
}

static void check_nic(struct checkup *checkup, const struct interface *interface)
{
	const struct plan *plan = checkup->plan;
	uint32_t arc = device_arc(plan, checkup->node, checkup->port);
	struct nic_choices choices = { .count = 0 };
	struct nic nic;
	struct device device = {
		.kernel = running_kernel(), .interface = interface, .nic = &nic, .choices = &choices
	};

	follow_agent(checkup, &choices);
	device_probe(&choices, checkup->port, interface, &nic);
	check_chip(checkup, &nic);
	check_queues(checkup, &nic);
	check_speed(checkup, interface, &nic,
		    arc == NO_INDEX ? 0 : arc_link(plan->network, arc)->speed_bps);
	check_off(checkup, "eee", nic.settings.eee, "a sleeping link delays frames");
	check_off(checkup, "pause", nic.settings.pause_rx || nic.settings.pause_tx,
		  "a pause frame holds scheduled frames too");
	check_clock(checkup, &nic);
	check_stamping(checkup, interface);
	if (arc != NO_INDEX && check_mtu(checkup, &device, arc) && port_is_scheduled(plan, arc))
		check_schedule(checkup, &device, arc);
}

void check_port(struct checkup *checkup, const char *name)
{
	struct interface interface;
	struct reason reason;

	checkup->port = name;
	if (interface_by_name(checkup->interfaces, name, &interface)) {
		found_fault(checkup, RESULT_FAILED, "chip", "no such interface");
		prescribe(checkup, "use the name that ip link shows");
	} else if (!is_port(checkup, &interface, &reason)) {
		found_with_cure(checkup, RESULT_FAILED, "chip", reason.text);
	} else {
		check_nic(checkup, &interface);
	}
	checkup->port = NULL;
}
