/* The tc-bpf program of one port, and the memory that it shares with the agent. */
#ifndef AGENT_DAEMON_FORWARDING_CLASSIFIER_PROGRAM_H
#define AGENT_DAEMON_FORWARDING_CLASSIFIER_PROGRAM_H

#include <stdatomic.h>

#include "agent/daemon/forwarding/forwarding_counters.h"
#include "core/model/network.h"
#include "netlink/ebpf.h"

/* The bits of route.egress. */
#define CLASSIFIER_MAX_PORTS 64
/* route.ingress of a stream that should never arrive here. */
#define CLASSIFIER_NO_PORT CLASSIFIER_MAX_PORTS

#define TCI_PRIORITY_SHIFT 13

enum generation {
	GENERATION_RUNNING,
	GENERATION_NEXT,
	GENERATION_COUNT,
};

struct route_key {
	uint8_t mac[MAC_BYTES];
	uint16_t tci; /* priority and VLAN */
	uint32_t generation;
};

struct route {
	uint64_t egress;
	uint64_t ingress;
};

struct classifier_memory {
	/* CLOCK_TAI less CLOCK_MONOTONIC, which changes only when the clock is stepped. */
	_Atomic int64_t clock_offset_ns;
	struct {
		_Atomic int64_t lease_until_ns;
		_Atomic uint64_t counts[FORWARDING_COUNTERS];
	} ports[CLASSIFIER_MAX_PORTS];
};

struct classifier_setup {
	int routes, memory; /* the maps */
	struct {
		int64_t slot_ns;
		unsigned int priorities; /* a bit for each that streams have on the wire */
	} generations[GENERATION_COUNT];
	int64_t next_tai_ns; /* INT64_MAX with no next plan */
	int ifindexes[CLASSIFIER_MAX_PORTS];
	unsigned int port_count;
};

void classifier_program_write(struct ebpf_program *program, const struct classifier_setup *setup,
			      unsigned int ingress);

#endif
