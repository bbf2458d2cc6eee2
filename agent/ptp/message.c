#include "agent/ptp/message.h"

#include <endian.h>
#include <errno.h>
#include <string.h>

#include "core/base/arith.h"

enum offset {
	AT_TYPE = 0,
	AT_VERSION = 1,
	AT_LENGTH = 2,
	AT_DOMAIN = 4,
	AT_SOURCE_PORT = 28,
	AT_SEQUENCE = 30,
	AT_CONTROL = 32,
	AT_LOG_INTERVAL = 33,
	AT_TARGET = 34,
	AT_ACTION = 46,
	AT_TLV_TYPE = 48,
	AT_TLV_LENGTH = 50,
	AT_DATASET = 52,
	AT_DATA = 54,
};

#define MESSAGE_MANAGEMENT 0x0d
#define PTP_VERSION 2
#define CONTROL_MANAGEMENT 4
#define ACTION_RESPONSE 2
#define TLV_MANAGEMENT 1
#define PORT_IDENTITY_BYTES 10
#define FLAG_LEAP_61 0x01
#define FLAG_LEAP_59 0x02
#define FLAG_PTP_TIMESCALE 0x08
#define FLAG_VIRTUAL_CLOCK 0x01
#define DELAY_PEER_TO_PEER 2

/* Message types, which index ptp4l's counters. */
enum {
	SYNC = 0,
	DELAY_REQ = 1,
	PDELAY_REQ = 2,
	PDELAY_RESP = 3,
	ANNOUNCE = 11,
	MESSAGE_TYPES = 16
};

static void put16(uint8_t *at, uint16_t value)
{
	at[0] = (uint8_t)(value >> 8);
	at[1] = (uint8_t)value;
}

static uint64_t get(const uint8_t *at, size_t bytes)
{
	uint64_t value = 0;

	for (size_t i = 0; i < bytes; i++)
		value = value << 8 | at[i];
	return value;
}

/* The boundary hops stay 0: with more, ptp4l would pass the request on to the network. */
void ptp_format_request(uint8_t request[PTP_REQUEST_BYTES], struct ptp_profile profile,
			enum ptp_dataset dataset, uint16_t sequence)
{
	memset(request, 0, PTP_REQUEST_BYTES);
	request[AT_TYPE] = (uint8_t)(profile.transport_specific << 4 | MESSAGE_MANAGEMENT);
	request[AT_VERSION] = PTP_VERSION;
	put16(request + AT_LENGTH, PTP_REQUEST_BYTES);
	request[AT_DOMAIN] = profile.domain;
	put16(request + AT_SOURCE_PORT, 1);
	put16(request + AT_SEQUENCE, sequence);
	request[AT_CONTROL] = CONTROL_MANAGEMENT;
	request[AT_LOG_INTERVAL] = 0x7f;
	memset(request + AT_TARGET, 0xff, PORT_IDENTITY_BYTES);
	put16(request + AT_TLV_TYPE, TLV_MANAGEMENT);
	put16(request + AT_TLV_LENGTH, 2);
	put16(request + AT_DATASET, (uint16_t)dataset);
}

struct answer {
	const uint8_t *data;
	size_t length;
	struct ptp_report *report;
	struct ptp_port *port;
};

static void read_time_status(const struct answer *answer)
{
	struct ptp_report *report = answer->report;

	report->master_offset_ns = (int64_t)get(answer->data, 8);
	report->ingress_ns = (int64_t)get(answer->data + 8, 8);
	report->has_grandmaster = get(answer->data + 38, 4) != 0;
	memcpy(report->grandmaster, answer->data + 42, sizeof(report->grandmaster));
}

static void read_time_properties(const struct answer *answer)
{
	answer->report->utc_offset_s = (int16_t)get(answer->data, 2);
	answer->report->ptp_timescale = answer->data[2] & FLAG_PTP_TIMESCALE;
	if (answer->data[2] & (FLAG_LEAP_61 | FLAG_LEAP_59))
		answer->report->leap_s = answer->data[2] & FLAG_LEAP_61 ? 1 : -1;
}

static void read_grandmaster_settings(const struct answer *answer)
{
	answer->report->own_utc_offset_s = (int16_t)get(answer->data + 4, 2);
}

static void read_port_data(const struct answer *answer)
{
	const uint8_t *data = answer->data;

	answer->port->state = data[10];
	answer->port->has_peer_delay = get(data + 12, 8) != 0;
	answer->port->log_sync_interval = (int8_t)data[22];
	answer->port->log_delay_interval = (int8_t)data[data[23] == DELAY_PEER_TO_PEER ? 24 : 11];
}

static void read_port_data_np(const struct answer *answer)
{
	answer->port->as_capable = get(answer->data + 4, 4) != 0;
}

static void read_port_properties(const struct answer *answer)
{
	char *name = answer->port->interface;
	size_t length = answer->data[12];

	answer->port->has_properties = true;
	answer->port->hardware_stamps = answer->data[11] != 0;
	if (length > answer->length - 13 || length >= sizeof(answer->port->interface))
		return;
	for (size_t i = 0; i < length; i++)
		name[i] = (char)(answer->data[13 + i] < ' ' ? '?' : answer->data[13 + i]);
	name[length] = '\0';
}

static void read_port_hwclock(const struct answer *answer)
{
	answer->port->names_clock = true;
	answer->port->phc_index = (int32_t)get(answer->data + PORT_IDENTITY_BYTES, 4);
	answer->port->clock_is_virtual = answer->data[14] & FLAG_VIRTUAL_CLOCK;
}

/* Unlike every other field, the counters are little-endian. */
static uint64_t counter(const struct answer *answer, size_t index)
{
	uint64_t value;

	memcpy(&value, answer->data + PORT_IDENTITY_BYTES + index * sizeof(value), sizeof(value));
	return le64toh(value);
}

static void read_port_stats(const struct answer *answer)
{
	answer->port->delay_messages = counter(answer, DELAY_REQ) + counter(answer, PDELAY_REQ) +
				       counter(answer, PDELAY_RESP);
	answer->port->announces_sent = counter(answer, MESSAGE_TYPES + ANNOUNCE);
	answer->port->syncs_sent = counter(answer, MESSAGE_TYPES + SYNC);
}

static const struct dataset_decoder {
	enum ptp_dataset dataset;
	bool of_a_port;
	size_t least_bytes;
	void (*read)(const struct answer *answer);
} readers[] = {
	{ PTP_TIME_STATUS, false, 50, read_time_status },
	{ PTP_TIME_PROPERTIES, false, 4, read_time_properties },
	{ PTP_GRANDMASTER_SETTINGS, false, 8, read_grandmaster_settings },
	{ PTP_PORT_HWCLOCK, true, 16, read_port_hwclock },
	{ PTP_PORT_DATA, true, 26, read_port_data },
	{ PTP_PORT_DATA_NP, true, 8, read_port_data_np },
	{ PTP_PORT_PROPERTIES, true, 13, read_port_properties },
	{ PTP_PORT_STATS, true, PORT_IDENTITY_BYTES + 2 * MESSAGE_TYPES * 8, read_port_stats },
};

static struct ptp_port *port_numbered(struct ptp_report *report, uint16_t number)
{
	for (uint32_t i = 0; i < report->port_count; i++)
		if (report->ports[i].number == number)
			return &report->ports[i];
	report->has_more_ports = report->port_count == PTP_MAX_PORTS;
	if (report->has_more_ports)
		return NULL;
	report->ports[report->port_count] = (struct ptp_port){ .number = number };
	return &report->ports[report->port_count++];
}

static int read_dataset(const uint8_t *message, struct answer *answer)
{
	for (size_t i = 0; i < ARRAY_SIZE(readers); i++) {
		if (readers[i].dataset != get(message + AT_DATASET, 2))
			continue;
		if (answer->length < readers[i].least_bytes)
			return -EBADMSG;
		if (readers[i].of_a_port) {
			answer->port = port_numbered(answer->report,
						     (uint16_t)get(message + AT_SOURCE_PORT, 2));
			if (!answer->port)
				return -EOPNOTSUPP;
		}
		readers[i].read(answer);
		return (int)readers[i].dataset;
	}
	return -EOPNOTSUPP;
}

int ptp_parse_answer(const uint8_t *answer, size_t length, uint16_t sequence,
		     struct ptp_report *report)
{
	size_t tlv_length;

	if (length < AT_DATA || (answer[AT_TYPE] & 0x0f) != MESSAGE_MANAGEMENT ||
	    (answer[AT_VERSION] & 0x0f) != PTP_VERSION ||
	    (answer[AT_ACTION] & 0x0f) != ACTION_RESPONSE)
		return -EBADMSG;
	tlv_length = (size_t)get(answer + AT_TLV_LENGTH, 2);
	if (tlv_length < 2 || tlv_length > length - AT_DATASET)
		return -EBADMSG;
	if (get(answer + AT_SEQUENCE, 2) != sequence)
		return -ESTALE;
	if (get(answer + AT_TLV_TYPE, 2) != TLV_MANAGEMENT)
		return -EOPNOTSUPP;
	report->profile = (struct ptp_profile){ answer[AT_TYPE] >> 4, answer[AT_DOMAIN] };
	return read_dataset(answer,
			    &(struct answer){ answer + AT_DATA, tlv_length - 2, report, NULL });
}

const struct ptp_port *ptp_leading_port(const struct ptp_report *report)
{
	static const uint8_t order[] = { PTP_SLAVE, PTP_UNCALIBRATED, PTP_MASTER };

	for (size_t rank = 0; rank < ARRAY_SIZE(order); rank++)
		for (uint32_t i = 0; i < report->port_count; i++)
			if (report->ports[i].state == order[rank])
				return &report->ports[i];
	return report->port_count ? &report->ports[0] : NULL;
}

bool ptp_is_grandmaster(const struct ptp_report *report)
{
	const struct ptp_port *port = ptp_leading_port(report);

	return port && port->state == PTP_MASTER && !report->has_grandmaster;
}

const char *ptp_state_name(uint8_t state)
{
	static const char *const names[] = { "UNKNOWN",	     "INITIALIZING", "FAULTY", "DISABLED",
					     "LISTENING",    "PRE_MASTER",   "MASTER", "PASSIVE",
					     "UNCALIBRATED", "SLAVE" };

	return names[state < ARRAY_SIZE(names) ? state : 0];
}

const char *ptp_profile_name(struct ptp_profile profile)
{
	return profile.transport_specific ? "gPTP" : "default";
}
