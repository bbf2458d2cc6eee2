#include "core/planner/refusal.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "core/gates/layout.h"
#include "core/planner/node_plan.h"
#include "core/switching/chip_rules.h"
#include "core/switching/software_guard.h"

#define LINUX_NAME_MAX_BYTES 15
#define USUAL_QUEUES 4
/* So many letters tell the causes apart. */
#define CAUSE_LETTERS 14

static const struct hardware {
	const char *chip, *name;
	bool is_switch, launch_times;
} kinds[] = {
	{ "software", "in software mode", false, false },
	{ "i210", "on an i210", false, false },
	{ "i226", "on an i225 or i226", false, false },
	{ "i226", "on an i225 or i226 that uses launch times", false, true },
	{ "software", "as a Linux switch", true, false },
	{ "i226", "as a Linux switch with i225 or i226 ports", true, false },
	{ "ls1028a", "as an LS1028A", true, false },
};

/* One cause for one kind of hardware. */
struct finding {
	size_t kind;
	char cause[CAUSE_LETTERS + 1];
	uint32_t first_node, last_node, node_count;
	struct text message; /* about the first */
	bool is_described;
};

struct survey {
	const struct network *network;
	struct finding findings[REFUSALS_MAX];
	uint32_t count;
	struct refusals *refusals;
};

static bool is_scheduled_port(const struct plan *plan, uint32_t node, uint32_t arc)
{
	return arc_from(plan->network, arc)->node == node && port_is_scheduled(plan, arc);
}

/* A port whose name no interface of Linux can have, or NULL. */
static const char *foreign_port(const struct plan *plan, uint32_t node)
{
	for (uint32_t arc = 0; arc < network_arc_count(plan->network); arc++) {
		const char *name = arc_from(plan->network, arc)->interface;

		if (is_scheduled_port(plan, node, arc) &&
		    (strlen(name) > LINUX_NAME_MAX_BYTES || strpbrk(name, "/ ")))
			return name;
	}
	return NULL;
}

static void check_node(const struct plan *plan, uint32_t node, const struct hardware *kind,
		       struct diag *diag)
{
	const struct chip *chip = chip_by_name(kind->chip);
	struct port_device device = { .chip = chip,
				      .queues = chip->queues ?: USUAL_QUEUES,
				      .launch_times = kind->launch_times };
	struct launch_window window;
	struct port_layout layout;

	if (foreign_port(plan, node))
		diag_add_error(diag, "%s: no interface of Linux can have that name",
			       foreign_port(plan, node));
	for (uint32_t arc = 0; arc < network_arc_count(plan->network); arc++)
		if (is_scheduled_port(plan, node, arc))
			port_layout_make(plan, arc, &device, &layout, &window, diag);
	if (!kind->is_switch)
		return;
	if (plan->network->link_count > CHIP_MAX_PORTS)
		diag_add_error(diag, "%s: it has %u ports, and a switch may have %d",
			       plan->network->nodes[node].name, plan->network->link_count,
			       CHIP_MAX_PORTS);
	else if (chip->sorts_arrivals)
		chip_rules_check(plan, node, diag);
	else
		software_guard_check(plan, node, diag);
}

/* A message begins with its place: a node, an interface or both. */
static const char *after_place(const char *message)
{
	const char *end = strstr(message, ": ");

	return end ? end + 2 : message;
}

static void record(struct survey *survey, size_t kind, uint32_t node, struct line message)
{
	struct finding found = { .kind = kind, .first_node = node, .last_node = NO_INDEX };
	struct finding *finding = survey->findings;
	size_t length = 0;

	for (const char *at = after_place(message.start);
	     at < message.start + message.length && length < CAUSE_LETTERS; at++)
		if (isalpha((unsigned char)*at))
			found.cause[length++] = *at;
	while (finding < survey->findings + survey->count &&
	       (finding->kind != kind || strcmp(finding->cause, found.cause) != 0))
		finding++;
	if (finding == survey->findings + REFUSALS_MAX)
		return;
	if (finding == survey->findings + survey->count) {
		survey->findings[survey->count++] = found;
		text_append(&finding->message, message.start, (size_t)message.length);
	}
	finding->node_count += finding->last_node != node;
	finding->last_node = node;
}

static void check_part(void *context, uint32_t node, const struct plan *plan)
{
	struct survey *survey = context;
	bool is_switch = plan->network->nodes[node].is_switch, can_run = is_switch;

	/* Then it is some vendor's, and runs no gh2d. */
	if (is_switch && foreign_port(plan, node))
		return;
	for (uint32_t arc = 0; arc < network_arc_count(plan->network); arc++)
		survey->refusals->talker_is_too_full |=
			is_scheduled_port(plan, node, arc) && port_is_too_full_for_gates(plan, arc);
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		struct diag diag = { 0 };
		const char *messages;

		if (kinds[i].is_switch != is_switch)
			continue;
		check_node(plan, node, &kinds[i], &diag);
		can_run |= !diag.error_count;
		survey->refusals->kinds |= (uint32_t)(diag.error_count > 0) << i;
		survey->refusals->lines.failed |= diag.errors.failed;
		messages = text_string(&diag.errors);
		for (struct line message; next_line(&messages, &message);)
			record(survey, i, node, message);
		diag_release(&diag);
	}
	survey->refusals->stops_a_host |= !can_run;
}

static bool same_finding(const struct finding *a, const struct finding *b)
{
	return a->node_count == b->node_count && a->first_node == b->first_node &&
	       !strcmp(a->cause, b->cause);
}

static void name_place(const char *node, const char *message, struct text *out)
{
	size_t length = (size_t)max64(after_place(message) - message - 2, 0);

	if (!length || strncmp(message, node, strlen(node)) != 0 || message[strlen(node)] != ':')
		text_printf(out, "%s%s", node, length ? ":" : "");
	text_append(out, message, length);
}

static void name_kinds(uint32_t alike, struct text *out)
{
	const char *last = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		/* "On an i225" covers the one that uses launch times. */
		if (!(alike >> i & 1) || (last && !strncmp(kinds[i].name, last, strlen(last))))
			continue;
		text_printf(out, "%s %s", last ? ", or" : "", kinds[i].name);
		last = kinds[i].name;
	}
}

/* Kinds that refuse alike share a sentence. Returns which they are. */
static uint32_t describe(struct survey *survey, const struct finding *finding)
{
	const char *message = text_string(&finding->message);
	struct text *lines = &survey->refusals->lines;
	uint32_t alike = 0, of_role = 0;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		of_role |= (uint32_t)(kinds[i].is_switch == kinds[finding->kind].is_switch) << i;
	for (struct finding *it = survey->findings; it < survey->findings + survey->count; it++) {
		alike |= (uint32_t)same_finding(finding, it) << it->kind;
		it->is_described |= same_finding(finding, it);
	}
	text_puts(lines, "gh2d will refuse ");
	name_place(survey->network->nodes[finding->first_node].name, message, lines);
	if (finding->node_count > 1)
		text_printf(lines, " and %u more node%s", finding->node_count - 1,
			    finding->node_count > 2 ? "s" : "");
	if (alike != of_role)
		name_kinds(alike, lines);
	text_printf(lines, ": %s\n", after_place(message));
	lines->failed |= finding->message.failed;
	return alike;
}

int refusals_find(const struct plan *plan, struct refusals *refusals)
{
	struct survey survey = { .network = plan->network, .refusals = refusals };
	uint32_t lines = 0;
	int error;

	*refusals = (struct refusals){ 0 };
	error = node_plans_visit(plan, check_part, &survey);
	for (uint32_t i = 0; i < survey.count; i++) {
		if (!survey.findings[i].is_described)
			refusals->kinds_of_line[lines++] = describe(&survey, &survey.findings[i]);
		text_release(&survey.findings[i].message);
	}
	return refusals->lines.failed ? -ENOMEM : error;
}

/* Asks about the plan in which one host sends the least of frames to another. */
static bool ask_of_pair(const struct network *network, const struct link *link, int64_t slot_ns,
			bool (*question)(const struct plan *plan))
{
	struct node hosts[2] = { { .name = "" }, { .name = "" } };
	struct stream stream = { .size_bytes = FRAME_MIN_BYTES, .frames = 1, .period_ns = slot_ns };
	struct placement placement = { .hops = &(struct hop){ 0 }, .hop_count = 1 };
	struct arc_load loads[2] = { { .capacity_bytes = link_capacity(link, slot_ns),
				       .peak_bytes = stream_load_bytes(network, &stream) } };
	struct network pair = *network;
	struct link cable = *link;
	struct plan plan = {
		.network = &pair, .slot_ns = slot_ns, .placements = &placement, .loads = loads
	};

	cable.ends[0].node = 0;
	cable.ends[1].node = 1;
	pair.nodes = hosts;
	pair.links = &cable;
	pair.streams = &stream;
	pair.node_count = 2;
	pair.link_count = pair.stream_count = 1;
	return question(&plan);
}

static bool has_time_for_frame(const struct plan *plan)
{
	return !port_is_too_full_for_gates(plan, 0);
}

bool host_can_run_slot(const struct network *network, const struct link *link, int64_t slot_ns)
{
	return ask_of_pair(network, link, slot_ns, has_time_for_frame);
}

static bool some_nic_can_send(const struct plan *plan)
{
	bool can = false;

	for (const struct hardware *kind = kinds; !kind->is_switch; kind++) {
		struct diag diag = { 0 };

		check_node(plan, 0, kind, &diag);
		can |= !diag.error_count;
		diag_release(&diag);
	}
	return can;
}

bool hosts_can_run_network(const struct network *network)
{
	struct link link = { .ends = { { .interface = "" }, { .interface = "" } },
			     .speed_bps = SPEED_MAX_BPS / 1000,
			     .guard_ns = 2 * network->sync_ns,
			     .share_ppm = SHARE_WHOLE,
			     .queue_bytes = QUEUE_MAX_BYTES };

	return ask_of_pair(network, &link, NS_PER_S / 2, some_nic_can_send);
}
