#include "tests/simulation/clock_model.h"

#include <errno.h>
#include <stdlib.h>

#include "tests/simulation/port_model.h"
#include "tests/simulation/rules.h"

/* As in the shipped settings. */
#define STEP_THRESHOLD_NS (2 * NS_PER_MS)
#define LOG_SYNC_INTERVAL (-3)
#define MOST_SLEWING_SYNCS 6
/* No step lands exactly. */
#define STEP_NOISE_NS 200

static void note_tai_step(struct model_node *node)
{
	FOR_EACH_PORT(port, node)
	{
		port->queues_are_stale |= port->layout.etf_queues != 0;
		port->gates_are_stopped |= port->layout.root == ROOT_TAPRIO_TIMER;
	}
}

void clock_model_step_system(struct model_node *node, int64_t by_ns)
{
	trace(node, "the system clock steps by %s", human_ns(by_ns).text);
	node->utc_offset_ns += by_ns;
	/* So that no two steps cancel to the nanosecond. */
	node->monotonic_offset_ns += 1 + draw(node->world, STEP_NOISE_NS);
	note_tai_step(node);
}

void clock_model_set_tai_offset(struct model_node *node, int seconds)
{
	node->tai_offset_s = seconds;
	note_tai_step(node);
}

static void slew_system(struct model_node *node, int64_t by_ns)
{
	node->utc_offset_ns += by_ns;
	node->monotonic_offset_ns += by_ns;
}

static void correct_system(struct model_node *node, int64_t error_ns)
{
	if (llabs(error_ns) > STEP_THRESHOLD_NS)
		clock_model_step_system(node, -error_ns);
	else
		slew_system(node, -error_ns);
}

void clock_model_drift(struct model_node *node, int64_t by_ns)
{
	if (node->ptp.hardware_stamps)
		node->ports[0].phc_offset_ns += by_ns;
	else
		slew_system(node, by_ns);
}

void clock_model_power_on(struct model_node *node)
{
	static const int64_t errors_ns[] = { 0, 800 * NS_PER_MS, -800 * NS_PER_MS,
					     -400 * 86400 * NS_PER_S };
	struct world *world = node->world;

	node->monotonic_offset_ns = 10 * NS_PER_S - world->now_ns;
	node->utc_offset_ns = world->grandmaster_offset_ns - UTC_OFFSET_NS +
			      errors_ns[draw(world, ARRAY_SIZE(errors_ns))];
	node->tai_offset_s = node->saved_tai_offset_s = 0;
	node->ptp = (struct model_ptp4l){
		.hardware_stamps = node->ptp.hardware_stamps,
		.dead_until_ns = node->off_until_ns,
		.next_sync_ns = world->now_ns + draw(world, 5) * TICK_NS,
		.alarm_ns = NEVER,
	};
}

static void take_sync(struct model_node *node)
{
	struct model_ptp4l *ptp = &node->ptp;
	struct world *world = node->world;
	int64_t steered_ns =
		ptp->hardware_stamps ? node->ports[0].phc_offset_ns : node->utc_offset_ns;

	ptp->ingress_ns = world->now_ns + steered_ns;
	ptp->offset_ns = steered_ns + (ptp->hardware_stamps ? 0 : UTC_OFFSET_NS) -
			 world->grandmaster_offset_ns;
	ptp->state = PTP_SLAVE;
	rules_note_sync(node);
	if (llabs(ptp->offset_ns) > STEP_THRESHOLD_NS) {
		trace(node, "ptp4l steps its clock by %s", human_ns(-ptp->offset_ns).text);
		ptp->state = PTP_UNCALIBRATED;
		if (ptp->hardware_stamps)
			port_model_step_clock(&node->ports[0], -ptp->offset_ns);
		else
			clock_model_step_system(node, -ptp->offset_ns);
	} else if (ptp->offset_ns && !ptp->slewing_syncs--) {
		clock_model_drift(node, -ptp->offset_ns);
		ptp->slewing_syncs = draw(world, MOST_SLEWING_SYNCS);
	}
}

static void run_phc2sys(struct model_node *node)
{
	int64_t source_ns = node->ports[0].phc_offset_ns;

	correct_system(node, node->utc_offset_ns + UTC_OFFSET_NS - source_ns);
	if (node->port_count > 1)
		port_model_step_clock(&node->ports[1], source_ns - node->ports[1].phc_offset_ns);
}

static void run_ptp4l(struct model_node *node, bool has_sync)
{
	const struct model_port *port = &node->ports[0];
	struct model_ptp4l *ptp = &node->ptp;
	struct world *world = node->world;
	/* Stopped software gates hold PTP's frames too. */
	bool is_cut_off = world->now_ns < world->grandmaster_lost_until_ns ||
			  (port->root == ROOT_COMPLETE && port->layout.root == ROOT_TAPRIO_TIMER &&
			   port->gates_are_stopped);

	if (!port->has_carrier) {
		ptp->state = PTP_FAULTY;
	} else if (ptp->state <= PTP_FAULTY) {
		ptp->state = PTP_LISTENING;
		ptp->listening_until_ns = world->now_ns + draw_ms(world, 50, 300);
	} else if (world->now_ns < ptp->listening_until_ns || !has_sync) {
		return;
	} else if (!is_cut_off) {
		take_sync(node);
	} else if (!draw(world, 4)) {
		ptp->state = PTP_MASTER;
	}
}

void clock_model_advance(struct model_node *node)
{
	struct model_ptp4l *ptp = &node->ptp;
	int64_t now_ns = node->world->now_ns;
	bool has_sync = now_ns >= ptp->next_sync_ns;

	if (has_sync)
		ptp->next_sync_ns = now_ns + SYNC_INTERVAL_NS;
	if (now_ns < ptp->dead_until_ns) {
		ptp->state = PTP_INITIALIZING;
		ptp->ingress_ns = ptp->offset_ns = 0;
	} else if (now_ns >= ptp->hung_until_ns) {
		run_ptp4l(node, has_sync);
	}
	if (ptp->next_sync_ns - now_ns == 3 * TICK_NS && ptp->hardware_stamps &&
	    ptp->state == PTP_SLAVE && now_ns >= ptp->phc2sys_dead_until_ns)
		run_phc2sys(node);
}

int clock_model_ask(const struct model_node *node, struct ptp_report *report)
{
	const struct model_ptp4l *ptp = &node->ptp;

	if (node->world->now_ns < ptp->dead_until_ns)
		return -ECONNREFUSED;
	if (node->world->now_ns < ptp->hung_until_ns)
		return -EAGAIN;
	report->profile.transport_specific = 1;
	report->master_offset_ns = ptp->offset_ns;
	report->ingress_ns = ptp->ingress_ns;
	report->has_grandmaster = ptp->state >= PTP_UNCALIBRATED;
	report->utc_offset_s = report->own_utc_offset_s = UTC_OFFSET_S;
	report->ptp_timescale = true;
	report->port_count = 1;
	report->ports[0] = (struct ptp_port){
		.state = ptp->state,
		.log_sync_interval = LOG_SYNC_INTERVAL,
		.as_capable = true,
		.has_peer_delay = true,
		.has_properties = true,
		.hardware_stamps = ptp->hardware_stamps,
		.interface = "e0",
	};
	return 0;
}
