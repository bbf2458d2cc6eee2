/* ptp4l, phc2sys, and whatever else has a hand on the system clock. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/doctor/checkup.h"
#include "agent/doctor/linuxptp.h"
#include "agent/ptp/client.h"
#include "agent/ptp/phc.h"
#include "core/base/human.h"
#include "core/gates/layout.h"

#define ANSWER_PATIENCE_MS 2000
#define LEAST_STAMP_TIMEOUT_MS 10
/* The jump of an i210's clock at a reset must be above the threshold, with room to spare. */
#define GREATEST_STEP_THRESHOLD_S 30

static bool ask_ptp4l(struct checkup *checkup)
{
	struct ptp_client *client = ptp_client_create(checkup->ptp_socket);
	int error = client ? ptp_client_query(client, ANSWER_PATIENCE_MS, &checkup->ptp) : -errno;

	if (error) {
		checkup->ptp.port_count = 0;
		found_fault(checkup, RESULT_FAILED, "ptp4l", "no answer at %s: %s",
			    client ? ptp_client_path(client) : "its socket", strerror(-error));
		prescribe(checkup, "%s",
			  error == -EACCES ? "run as root"
			  : error == -ETIMEDOUT
				  ? "restart ptp4l, in this network namespace"
				  : "start it (systemctl start gh2-ptp4l@PORT), or give "
				    "--ptp-socket");
	}
	ptp_client_destroy(client);
	return !error;
}

static const char *cure_for_state(const struct ptp_port *port)
{
	if (port->state == PTP_FAULTY)
		return "check the link, and look in ptp4l's log for missing timestamps";
	if (!port->as_capable)
		return "run gPTP on the neighbour, or raise neighborPropDelayThresh";
	return "wait a few seconds; if it lasts, check that a master has the same profile and "
	       "domain";
}

static void check_state(struct checkup *checkup, const struct ptp_port *port)
{
	const struct ptp_report *ptp = &checkup->ptp;
	char state[120];

	snprintf(state, sizeof(state), "%s is %s (%s, transportSpecific %u, domain %u)",
		 port->interface[0] ? port->interface : "its port", ptp_state_name(port->state),
		 ptp_profile_name(ptp->profile), ptp->profile.transport_specific,
		 ptp->profile.domain);
	if (port->state == PTP_MASTER && port->as_capable && port->delay_messages) {
		found_ok(checkup, "ptp4l", "%s", state);
	} else if (port->state == PTP_MASTER) {
		found_fault(checkup, RESULT_WARNING, "ptp4l", "%s, with no neighbour", state);
		prescribe(checkup, "run ptp4l on the neighbour, with the same profile and domain");
	} else if (port->state != PTP_SLAVE) {
		found_fault(checkup, RESULT_FAILED, "ptp4l", "%s", state);
		prescribe(checkup, "%s", cure_for_state(port));
	} else if (ptp->master_offset_ns > checkup->sync_ns ||
		   ptp->master_offset_ns < -checkup->sync_ns) {
		found_fault(checkup, RESULT_FAILED, "ptp4l", "%s, %s off; sync is %s", state,
			    human_ns(ptp->master_offset_ns).text, human_ns(checkup->sync_ns).text);
		prescribe(checkup, "let it settle; if it lasts, %sraise sync and guard",
			  port->hardware_stamps ? "" : "use hardware timestamps, or ");
	} else {
		found_ok(checkup, "ptp4l", "%s, %s off", state,
			 human_ns(ptp->master_offset_ns).text);
	}
}

/* linuxptp 4 brought both the read-only socket and the longer default. */
static double default_stamp_timeout_ms(void)
{
	return access("/var/run/ptp4lro", F_OK) && access("/var/run/ptp/ptp4lro", F_OK) ? 1 : 10;
}

static void check_stamp_timeout(struct checkup *checkup, const struct linuxptp *ptp4l)
{
	double ms = linuxptp_setting(ptp4l, "tx_timestamp_timeout", default_stamp_timeout_ms());

	if (ms >= LEAST_STAMP_TIMEOUT_MS) {
		found_ok(checkup, "ptp4l-timeout", "it waits %g ms for a timestamp", ms);
		return;
	}
	found_fault(checkup, RESULT_FAILED, "ptp4l-timeout",
		    "it waits %g ms for a timestamp, and so goes FAULTY under load", ms);
	prescribe(checkup, "set tx_timestamp_timeout to %d or more", LEAST_STAMP_TIMEOUT_MS);
}

static void check_step_threshold(struct checkup *checkup, const struct linuxptp *ptp4l)
{
	double seconds = linuxptp_setting(ptp4l, "step_threshold", 0);

	if (seconds > 0 && seconds <= GREATEST_STEP_THRESHOLD_S) {
		found_ok(checkup, "ptp4l-step", "it steps a clock that is over %g s off", seconds);
		return;
	}
	found_fault(checkup, RESULT_WARNING, "ptp4l-step",
		    "it would slew away a jump of the clock, such as an i210's 37 s at a reset");
	prescribe(checkup, "set step_threshold to 0.002");
}

static void check_priority(struct checkup *checkup, const struct linuxptp *ptp4l)
{
	double priority = linuxptp_setting(ptp4l, "socket_priority", 0);

	if (priority < PRIORITY_OWN_EVEN) {
		found_ok(checkup, "ptp4l-priority", "%g, whose queue is always open", priority);
		return;
	}
	found_fault(checkup, RESULT_FAILED, "ptp4l-priority",
		    "%g belongs to scheduled streams, whose queues drop PTP's frames", priority);
	prescribe(checkup, "set socket_priority below %d", PRIORITY_OWN_EVEN);
}

/* These show in its settings alone, as most of them keep it from answering. */
static void check_profile(struct checkup *checkup, bool answers)
{
	struct linuxptp ptp4l;

	linuxptp_find("ptp4l", &ptp4l);
	if (!answers && (linuxptp_setting_is(&ptp4l, "clock_type", "E2E_TC") ||
			 linuxptp_setting_is(&ptp4l, "clock_type", "P2P_TC"))) {
		found_fault(checkup, RESULT_FAILED, "ptp4l-profile",
			    "it is a transparent clock, which does not suit a node that runs gh2d");
		prescribe(checkup, "make it a boundary clock: remove clock_type and free_running");
	} else if (!answers && linuxptp_setting(&ptp4l, "spp", -1) >= 0) {
		found_fault(checkup, RESULT_WARNING, "ptp4l-profile",
			    "it checks signatures, and gh2d's questions have none");
		prescribe(checkup, "set spp in the ports' sections, and not in [global]");
	} else if (linuxptp_setting(&ptp4l, "free_running", 0) != 0 &&
		   !ptp_is_grandmaster(&checkup->ptp)) {
		found_fault(checkup, RESULT_FAILED, "ptp4l-profile",
			    "it is free_running, and so steers no clock");
		prescribe(checkup, "set free_running to 0");
	}
	linuxptp_release(&ptp4l);
}

static void check_socket(struct checkup *checkup, const struct ptp_port *port)
{
	if (port->has_properties)
		return;
	found_fault(checkup, geteuid() ? RESULT_WARNING : RESULT_FAILED, "ptp4l-socket",
		    "its read-only socket does not tell which clock it steers");
	prescribe(checkup, "%s",
		  geteuid() ? "run as root" : "give --ptp-socket ptp4l's uds_address");
}

static void check_count(struct checkup *checkup)
{
	struct linuxptp first;
	unsigned int ptp4l = linuxptp_find("ptp4l", &first), phc2sys = linuxptp_count("phc2sys");

	if (ptp4l > 1) {
		found_fault(checkup, first.shares_socket ? RESULT_FAILED : RESULT_WARNING,
			    "ptp4l-count", "%u are running, %s", ptp4l,
			    first.shares_socket
				    ? "and the last to start has taken the other's socket"
				    : "and may fight for a clock");
		prescribe(checkup, "run one for all ports, and disable ptp4l@ and timemaster");
	}
	linuxptp_release(&first);
	if (phc2sys > 1) {
		found_fault(checkup, RESULT_WARNING, "phc2sys-count",
			    "%u are running, and may fight for a clock", phc2sys);
		prescribe(checkup, "keep one for each clock that is steered, and disable phc2sys@");
	}
}

static void check_settings(struct checkup *checkup)
{
	struct linuxptp ptp4l;

	if (!linuxptp_find("ptp4l", &ptp4l) || ptp4l.file_is_unreadable) {
		found_fault(checkup, RESULT_WARNING, "ptp4l-timeout", "cannot read its settings");
		prescribe(checkup, "run as root, or check that tx_timestamp_timeout is %d or more",
			  LEAST_STAMP_TIMEOUT_MS);
	} else {
		check_stamp_timeout(checkup, &ptp4l);
		check_step_threshold(checkup, &ptp4l);
		check_priority(checkup, &ptp4l);
	}
	linuxptp_release(&ptp4l);
}

static bool speaks_profile(const struct linuxptp *phc2sys, struct ptp_profile profile)
{
	const char *domain = linuxptp_short_option(phc2sys, 'n');

	/* With a fixed UTC offset it asks ptp4l nothing. */
	if (phc2sys->file_is_unreadable || linuxptp_short_option(phc2sys, 'O'))
		return true;
	return linuxptp_setting(phc2sys, "transportSpecific", 0) == profile.transport_specific &&
	       (domain ? strtod(domain, NULL) : linuxptp_setting(phc2sys, "domainNumber", 0)) ==
		       profile.domain;
}

static void check_phc2sys(struct checkup *checkup)
{
	struct ptp_profile profile = checkup->ptp.profile;
	struct linuxptp phc2sys;

	if (!linuxptp_find("phc2sys", &phc2sys)) {
		found_fault(checkup, RESULT_FAILED, "phc2sys",
			    "not running, so the system clock and the NIC's drift apart");
		prescribe(checkup, "start it (systemctl start gh2-phc2sys@PORT)");
	} else if (!speaks_profile(&phc2sys, profile)) {
		found_fault(checkup, RESULT_FAILED, "phc2sys",
			    "it has not ptp4l's profile or domain, and waits for ptp4l for ever");
		prescribe(checkup, "start it with --transportSpecific=%u --domainNumber=%u",
			  profile.transport_specific, profile.domain);
	} else if (linuxptp_flag_count(&phc2sys, 'r') > 1 && ptp_is_grandmaster(&checkup->ptp) &&
		   linuxptp_count("ts2phc")) {
		found_fault(checkup, RESULT_WARNING, "phc2sys",
			    "with -rr it steers this grandmaster's NIC, and so does ts2phc");
		prescribe(checkup, "have it steer the system clock instead: phc2sys -s PORT -w");
	} else {
		found_ok(checkup, "phc2sys", "running, with ptp4l's profile and domain");
	}
	linuxptp_release(&phc2sys);
}

static void check_tai_offset(struct checkup *checkup)
{
	struct system_time time = system_time_read();
	int kernel_s = time.tai_offset_s, ptp_s = tai_offset_needed(&checkup->ptp, &time);

	if (!checkup->ptp.ptp_timescale) {
		found_ok(checkup, "tai-offset",
			 "%d s; PTP carries none, so every node needs this same one", kernel_s);
	} else if (kernel_s == ptp_s) {
		found_ok(checkup, "tai-offset", "%d s, as PTP says", kernel_s);
	} else {
		found_fault(checkup, RESULT_FAILED, "tai-offset",
			    "the kernel's is %d s and PTP's is %d s, so CLOCK_TAI is %d s off",
			    kernel_s, ptp_s, abs(ptp_s - kernel_s));
		prescribe(checkup, "%s",
			  kernel_s
				  ? "correct what set it, or utc_offset here and on the grandmaster"
				  : "start gh2d, which sets it unless told --keep-tai-offset");
	}
}

static void check_rivals(struct checkup *checkup, bool is_grandmaster)
{
	const char *rival = checkup->daemons.rival;

	if (!rival) {
		found_ok(checkup, "time-daemons", "no NTP daemon is running");
	} else if (is_grandmaster) {
		found_fault(checkup, RESULT_WARNING, "time-daemons",
			    "%s steers this grandmaster's clock, and so the whole network's",
			    rival);
		prescribe(checkup, "have it slew gently and never step, or stop it");
	} else {
		found_fault(checkup, RESULT_FAILED, "time-daemons",
			    "%s, an NTP daemon, fights PTP for the system clock", rival);
		prescribe(checkup, "stop and disable it");
	}
}

void check_time(struct checkup *checkup)
{
	const struct ptp_port *port = ask_ptp4l(checkup) ? ptp_leading_port(&checkup->ptp) : NULL;

	checkup->daemons = time_daemons_find();
	if (port) {
		check_state(checkup, port);
		check_socket(checkup, port);
		check_settings(checkup);
		if (port->hardware_stamps)
			check_phc2sys(checkup);
		if (port->has_properties)
			check_tai_offset(checkup);
	}
	check_profile(checkup, port);
	check_count(checkup);
	check_rivals(checkup, ptp_is_grandmaster(&checkup->ptp));
}
