/*
 * A plan in the terms of switches that run no agent. Each function appends a whole file, and
 * returns 0, -ERANGE with the reason in diag, or -ENOMEM. `node` is one of the plan's switches.
 */
#ifndef CORE_EXPORT_EXPORT_H
#define CORE_EXPORT_EXPORT_H

#include "core/base/diag.h"
#include "core/gates/layout.h"

#define YANG_MAX_PORT_NUMBER 4095
#define YANG_MAX_NAME_BYTES 32

struct yang_options {
	const char *bridge, *component; /* as the switch names them */
	/* For each arc that leaves the node, the switch's number for that port; 0 if not known. */
	const uint32_t *port_numbers;
	/* An <edit-config> request, without the leaves that describe the device itself. */
	bool edit_config;
};

int export_yang(const struct plan *plan, uint32_t node, const struct yang_options *options,
		struct text *out, struct diag *diag);

/* Appends the tc commands for one port's egress. */
typedef void (*qdisc_writer)(const char *interface, const struct port_layout *layout,
			     struct text *script);

int export_tc(const struct plan *plan, uint32_t node, qdisc_writer write_qdiscs, struct text *out,
	      struct diag *diag);

/* Any node will do, and limits it to the streams that touch it; NO_INDEX lists them all. */
int export_csv(const struct plan *plan, uint32_t node, struct text *out);

#endif
