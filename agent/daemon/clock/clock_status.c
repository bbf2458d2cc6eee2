#include "agent/daemon/clock/clock_status.h"

static json_t *ptp_status(const struct clocks *clocks)
{
	const struct ptp_report *report = &clocks->report;
	const struct ptp_port *port = ptp_leading_port(report);

	if (!port)
		return json_null();
	return json_pack("{s:s, s:i, s:s, s:s, s:s, s:s, s:b, s:I, s:s}", "profile",
			 ptp_profile_name(report->profile), "domain", report->profile.domain,
			 "port", port->interface, "state", ptp_state_name(port->state),
			 "timestamps", port->hardware_stamps ? "hardware" : "software",
			 "grandmaster", grandmaster_name(report).text, "is_grandmaster",
			 ptp_is_grandmaster(report), "offset_ns",
			 (json_int_t)(ptp_is_grandmaster(report) ? 0 : report->master_offset_ns),
			 "timescale", report->ptp_timescale ? "TAI" : "arbitrary");
}

json_t *clocks_status(const struct clocks *clocks)
{
	const struct nic_clock *clock = clocks->reference.clock;

	return json_pack(
		"{s:o, s:I, s:o, s:s?, s:s?}", "ptp", ptp_status(clocks), "tai_offset_s",
		(json_int_t)clocks->time.tai_offset_s, "nic_offset_ns",
		clock && !clock->error ? json_integer(clock->latest.ahead_of_tai_ns) : json_null(),
		"holdover", clocks_are_in_holdover(clocks) ? clocks->sync.reason.text : NULL,
		"warning",
		clocks->was_displaced && clocks->report.port_count ? DISPLACED_TEXT : NULL);
}
