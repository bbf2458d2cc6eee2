/*
 * The flower filters that make a switch chip sort streams by itself, for the agent to install and
 * for `gh2 export tc` to print. They follow the pipeline of the NXP LS1028A, whose driver knows
 * each stage by a chain number and wants every chain reached by a goto.
 */
#ifndef CORE_SWITCHING_CHIP_RULES_H
#define CORE_SWITCHING_CHIP_RULES_H

#include "core/base/diag.h"
#include "core/model/plan.h"

/* Traffic classes of a switch with eight queues, by the parity of the slot a frame leaves in. */
#define CLASS_EVEN 7
#define CLASS_ODD 6
/* Where other frames of those two priorities go. */
#define CLASS_DEMOTED 5

/*
 * The kernel runs a timer for each gate action, offloaded or not, so all streams share one. Its
 * index is the chip's stream gate, of which there are 184. We count down from the last, as the
 * kernel counts up from 1 for actions that name no index.
 */
#define CHIP_LAST_GATE 183
#define CHIP_FIRST_SHARED_GATE 177
/* The driver takes one stream filter for each pair of a gate and an ingress port. */
#define CHIP_STREAM_FILTERS 176
#define CHIP_MAX_PORTS 64
#define CHAIN_ADMIT 21000
#define CHAIN_GATE 30000
/* Our preferences, in each chain, are these. */
#define CHIP_FIRST_PREFERENCE 26600
#define CHIP_LAST_PREFERENCE 26603
#define ANY_VALUE (-1)

enum chip_action {
	CHIP_GOTO,
	CHIP_DEMOTE, /* and go to the next chain */
	CHIP_ADMIT,
	CHIP_DROP,
	CHIP_GATE,
};

struct chip_rule {
	enum chip_action action;
	uint32_t chain, next_chain;
	uint16_t preference;
	int vlan, priority; /* or ANY_VALUE */
	uint32_t stream;    /* whose address is matched; or NO_INDEX */
	uint8_t mac[MAC_BYTES];
};

/* Returns 0 to go on, or a negative errno. */
typedef int (*chip_rule_visitor)(const struct chip_rule *rule, void *context);

/* One port's rules, in an order that the driver accepts. Returns what the visitor last did. */
int chip_rules_visit(const struct plan *plan, uint32_t port, chip_rule_visitor visitor,
		     void *context);

uint32_t chip_stream_count(const struct plan *plan, uint32_t node);

/* Whether the chip can hold the node's part of the plan: 0, or -ERANGE with diag filled. */
int chip_rules_check(const struct plan *plan, uint32_t node, struct diag *diag);

#endif
