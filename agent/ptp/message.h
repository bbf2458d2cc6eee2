/* ptp4l's management messages (IEEE 1588 clause 15, with linuxptp's additions). No I/O. */
#ifndef AGENT_PTP_MESSAGE_H
#define AGENT_PTP_MESSAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PTP_REQUEST_BYTES 54
#define PTP_MAX_PORTS 128

enum ptp_dataset {
	PTP_TIME_PROPERTIES = 0x2003,
	PTP_PORT_DATA = 0x2004,
	PTP_TIME_STATUS = 0xc000,
	PTP_GRANDMASTER_SETTINGS = 0xc001,
	PTP_PORT_DATA_NP = 0xc002,
	PTP_PORT_PROPERTIES = 0xc004,
	PTP_PORT_STATS = 0xc005,
	PTP_PORT_HWCLOCK = 0xc009,
};

enum ptp_port_state {
	PTP_INITIALIZING = 1,
	PTP_FAULTY,
	PTP_DISABLED,
	PTP_LISTENING,
	PTP_PRE_MASTER,
	PTP_MASTER,
	PTP_PASSIVE,
	PTP_UNCALIBRATED,
	PTP_SLAVE,
};

/* ptp4l does not answer at all unless both of these are its own. */
struct ptp_profile {
	uint8_t transport_specific; /* 1 for gPTP */
	uint8_t domain;
};

struct ptp_port {
	uint16_t number;
	uint8_t state;
	int8_t log_sync_interval, log_delay_interval;
	bool as_capable;
	bool has_peer_delay;
	uint64_t delay_messages; /* received, which only a live neighbour sends */
	uint64_t announces_sent, syncs_sent;

	bool has_properties; /* the read-only socket refuses all that follows */
	bool hardware_stamps;
	char interface[16];
	bool names_clock; /* from linuxptp 4 on */
	bool clock_is_virtual;
	int phc_index;
};

/* One round of answers. */
struct ptp_report {
	struct ptp_profile profile;
	int64_t master_offset_ns; /* of the last sample, however old */
	int64_t ingress_ns;	  /* when that was taken, on the clock that ptp4l steers */
	bool has_grandmaster;	  /* other than this node; never without Announce messages */
	uint8_t grandmaster[8];
	int16_t utc_offset_s;	  /* as announced */
	int16_t own_utc_offset_s; /* by which ptp4l keeps CLOCK_REALTIME behind its master */
	int8_t leap_s;		  /* announced for midnight UTC: 1, -1 or 0 */
	bool ptp_timescale;	  /* the grandmaster serves TAI; otherwise, as a rule, UTC */
	bool has_more_ports;	  /* than fit */
	uint32_t port_count;
	struct ptp_port ports[PTP_MAX_PORTS];
};

void ptp_format_request(uint8_t request[PTP_REQUEST_BYTES], struct ptp_profile profile,
			enum ptp_dataset dataset, uint16_t sequence);

/*
 * Adds an answer to the report. Returns its dataset, -ESTALE if it has another sequence number,
 * -EOPNOTSUPP if it is a refusal or of an unknown dataset, or -EBADMSG.
 */
int ptp_parse_answer(const uint8_t *answer, size_t length, uint16_t sequence,
		     struct ptp_report *report);

/* The port that follows a master, or else one that is master, or else the first; or NULL. */
const struct ptp_port *ptp_leading_port(const struct ptp_report *report);
bool ptp_is_grandmaster(const struct ptp_report *report);

const char *ptp_state_name(uint8_t state);
const char *ptp_profile_name(struct ptp_profile profile);

#endif
