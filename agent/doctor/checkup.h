/* One examination of this host. Checks only read: they change nothing, and print nothing. */
#ifndef AGENT_DOCTOR_CHECKUP_H
#define AGENT_DOCTOR_CHECKUP_H

#include <jansson.h>

#include "agent/ptp/clock_error.h"
#include "agent/ptp/message.h"
#include "core/base/text.h"
#include "core/model/plan.h"
#include "netlink/interface.h"

/* A warning costs precision, or is something that gh2d mends; a failure stops or spoils sending. */
enum result {
	RESULT_OK,
	RESULT_WARNING,
	RESULT_FAILED,
	RESULT_COUNT
};

struct checkup {
	struct interfaces *interfaces;
	const char *ptp_socket; /* or NULL */
	int64_t lead_ns, sync_ns;
	const struct plan *plan; /* NULL unless there is one that has this node */
	const char *node;
	bool is_switch;
	const json_t *agent_ports; /* from gh2d's status, or NULL */

	/* Left for check_port() by the other two. */
	int64_t worst_wake_up_ns;
	struct ptp_report ptp; /* with no ports if ptp4l is silent */
	struct time_daemons daemons;

	const char *port; /* that findings are about, or NULL */
	json_t *findings; /* objects of check, port, result, found and cure */
	unsigned int counts[RESULT_COUNT];
};

const char *result_name(enum result result);

/* Each adds a finding under the check's name, which scripts rely on. */
void found_ok(struct checkup *checkup, const char *check, const char *format, ...)
	PRINTF_LIKE(3, 4);
void found_fault(struct checkup *checkup, enum result result, const char *check, const char *format,
		 ...) PRINTF_LIKE(4, 5);
/* For the finding just added. */
void prescribe(struct checkup *checkup, const char *format, ...) PRINTF_LIKE(2, 3);

/* Kernel modules, privileges and wake-up latency. Takes half a second. */
void check_host(struct checkup *checkup);
/* ptp4l, phc2sys, the TAI offset and rival daemons. */
void check_time(struct checkup *checkup);
/* Chip, queues, link, EEE, pause frames, hardware clock, timestamping, MTU and schedule. Comes
 * last. */
void check_port(struct checkup *checkup, const char *name);

#endif
