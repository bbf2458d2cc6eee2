#include "core/planner/refusal.h"

#include <errno.h>
#include <string.h>

#include "core/gates/layout.h"
#include "core/switching/chip_rules.h"
#include "core/switching/software_guard.h"

#define LINUX_NAME_MAX_BYTES 15
#define USUAL_QUEUES 4

static const struct hardware {
	const char *chip, *name;
	bool is_switch, launch_times;
} kinds[REFUSAL_KINDS] = {
	{ "software", "in software mode", false, false },
	{ "i210", "on an i210", false, false },
	{ "i226", "on an i225 or i226", false, false },
	{ "i226", "on an i225 or i226 that uses launch times", false, true },
	{ "software", "as a Linux switch", true, false },
	{ "i226", "as a Linux switch with i225 or i226 ports", true, false },
	{ "ls1028a", "as an LS1028A", true, false },
};

struct finding {
	uint32_t first_node, node_count;
	struct diag diag; /* about the first */
};

/* For each node, a list of numbers. */
struct lists {
	uint32_t *ends, *items;
};

struct survey {
	const struct plan *plan;
	struct lists links, streams;
	uint32_t *local_links; /* for each link of the node at hand, its index in the part */
	struct finding findings[ARRAY_SIZE(kinds)];
	struct refusals *refusals;
	struct arena arena;
};

/* The plan with one node's links and streams alone, so that the time stays linear in the plant. */
struct part {
	struct network network;
	struct plan plan;
};

static void list_add(struct lists *lists, uint32_t node, uint32_t item)
{
	if (lists->items)
		lists->items[lists->ends[node]] = item;
	lists->ends[node]++;
}

static void fill_lists(struct survey *survey)
{
	const struct network *network = survey->plan->network;

	for (uint32_t arc = 0; arc < network_arc_count(network); arc++)
		list_add(&survey->links, arc_from(network, arc)->node, arc / 2);
	for (uint32_t i = 0; i < network->stream_count; i++) {
		const struct placement *placement = &survey->plan->placements[i];

		if (placement->rejection)
			continue;
		list_add(&survey->streams, network->streams[i].talker, i);
		for (uint32_t j = 0; j < placement->hop_count; j++) {
			uint32_t node = arc_to(network, placement->hops[j].arc)->node;

			if (network->nodes[node].is_switch)
				list_add(&survey->streams, node, i);
		}
	}
}

/* Turns the counts into starts, which filling the lists again turns into ends. */
static bool make_room(struct survey *survey, struct lists *lists)
{
	uint32_t total = 0;

	for (uint32_t node = 0; node < survey->plan->network->node_count; node++) {
		total += lists->ends[node];
		lists->ends[node] = total - lists->ends[node];
	}
	lists->items = arena_alloc(&survey->arena, total, sizeof(*lists->items));
	return lists->items;
}

static const uint32_t *list_of(const struct lists *lists, uint32_t node, uint32_t *count)
{
	uint32_t start = node ? lists->ends[node - 1] : 0;

	*count = lists->ends[node] - start;
	return lists->items + start;
}

static bool take_links(struct survey *survey, uint32_t node, struct part *part)
{
	const uint32_t *links = list_of(&survey->links, node, &part->network.link_count);
	size_t count = part->network.link_count;

	part->network.links = arena_alloc(&part->plan.arena, count, sizeof(struct link));
	part->plan.loads = arena_alloc(&part->plan.arena, 2 * count, sizeof(struct arc_load));
	if (!part->network.links || !part->plan.loads)
		return false;
	for (uint32_t i = 0; i < count; i++) {
		survey->local_links[links[i]] = i;
		part->network.links[i] = survey->plan->network->links[links[i]];
		memcpy(&part->plan.loads[2 * i], &survey->plan->loads[2 * links[i]],
		       2 * sizeof(struct arc_load));
	}
	return true;
}

static bool take_hops(const struct survey *survey, uint32_t node, struct placement *placement,
		      struct arena *arena)
{
	const struct network *network = survey->plan->network;
	const struct hop *first = placement->hops, *end = first + placement->hop_count;

	placement->hops = arena_alloc(arena, placement->hop_count, sizeof(*first));
	placement->hop_count = 0;
	for (const struct hop *hop = first; placement->hops && hop < end; hop++)
		if (arc_from(network, hop->arc)->node == node ||
		    arc_to(network, hop->arc)->node == node)
			placement->hops[placement->hop_count++] =
				(struct hop){ 2 * survey->local_links[hop->arc / 2] + hop->arc % 2,
					      hop->depth };
	return placement->hops;
}

static bool take_streams(const struct survey *survey, uint32_t node, struct part *part)
{
	const uint32_t *streams = list_of(&survey->streams, node, &part->network.stream_count);
	size_t count = part->network.stream_count;

	part->network.streams = arena_alloc(&part->plan.arena, count, sizeof(struct stream));
	part->plan.placements = arena_alloc(&part->plan.arena, count, sizeof(struct placement));
	if (!part->network.streams || !part->plan.placements)
		return false;
	for (uint32_t i = 0; i < count; i++) {
		part->network.streams[i] = survey->plan->network->streams[streams[i]];
		part->plan.placements[i] = survey->plan->placements[streams[i]];
		if (!take_hops(survey, node, &part->plan.placements[i], &part->plan.arena))
			return false;
	}
	return true;
}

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
	int error = 0;

	if (foreign_port(plan, node))
		error = diag_error(diag, -ERANGE, "%s: no interface of Linux can have that name",
				   foreign_port(plan, node));
	for (uint32_t arc = 0; !error && arc < network_arc_count(plan->network); arc++)
		if (is_scheduled_port(plan, node, arc))
			error = port_layout_make(plan, arc, &device, &layout, &window, diag);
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

static void check_part(struct survey *survey, uint32_t node, const struct plan *plan)
{
	bool is_switch = plan->network->nodes[node].is_switch, can_run = is_switch;

	/* Then it is some vendor's, and runs no gh2d. */
	if (is_switch && foreign_port(plan, node))
		return;
	for (uint32_t arc = 0; arc < network_arc_count(plan->network); arc++)
		survey->refusals->talker_is_too_full |=
			is_scheduled_port(plan, node, arc) && port_is_too_full_for_gates(plan, arc);
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		struct finding *finding = &survey->findings[i];
		struct diag diag = { 0 };

		if (kinds[i].is_switch != is_switch)
			continue;
		check_node(plan, node, &kinds[i], &diag);
		can_run |= !diag.error_count;
		if (diag.error_count && !finding->node_count++) {
			finding->first_node = node;
			finding->diag = diag;
		} else {
			diag_release(&diag);
		}
	}
	survey->refusals->stops_a_host |= !can_run;
}

static bool survey_node(struct survey *survey, uint32_t node)
{
	struct part part = { *survey->plan->network, *survey->plan };
	bool is_whole;

	part.plan.network = &part.network;
	part.plan.arena = (struct arena){ 0 };
	is_whole = take_links(survey, node, &part) && take_streams(survey, node, &part);
	if (is_whole && (part.network.stream_count || part.network.nodes[node].is_switch))
		check_part(survey, node, &part.plan);
	arena_release(&part.plan.arena);
	return is_whole;
}

/* After a comma come the figures of each mode. */
static bool same_finding(const struct finding *a, const struct finding *b)
{
	const char *one = text_string(&a->diag.errors), *other = text_string(&b->diag.errors);

	return a->node_count == b->node_count && a->first_node == b->first_node &&
	       !strncmp(one, other, strcspn(one, ",\n") + 1);
}

/* A message begins with a node, an interface or both. Returns the rest. */
static const char *name_place(const char *node, const char *message, struct text *out)
{
	const char *end = strstr(message, ": ");
	size_t length = strlen(node);

	if (!end) {
		text_puts(out, node);
		return message;
	}
	if (strncmp(message, node, length) != 0 || message[length] != ':')
		text_printf(out, "%s:", node);
	text_append(out, message, (size_t)(end - message));
	return end + 2;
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
static uint32_t describe(struct survey *survey, size_t index)
{
	const struct finding *finding = &survey->findings[index];
	struct text *lines = &survey->refusals->lines;
	uint32_t alike = 0, of_role = 0;
	const char *cause;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		of_role |= (uint32_t)(kinds[i].is_switch == kinds[index].is_switch) << i;
		alike |= (uint32_t)same_finding(finding, &survey->findings[i]) << i;
	}
	text_puts(lines, "gh2d will refuse ");
	cause = name_place(survey->plan->network->nodes[finding->first_node].name,
			   text_string(&finding->diag.errors), lines);
	if (finding->node_count > 1)
		text_printf(lines, " and %u more node%s", finding->node_count - 1,
			    finding->node_count > 2 ? "s" : "");
	if (alike != of_role)
		name_kinds(alike, lines);
	text_printf(lines, ": %.*s\n", (int)strcspn(cause, "\n"), cause);
	lines->failed |= finding->diag.errors.failed;
	return alike;
}

static bool run_survey(struct survey *survey)
{
	const struct network *network = survey->plan->network;
	uint32_t left;

	survey->links.ends = arena_alloc(&survey->arena, network->node_count, sizeof(uint32_t));
	survey->streams.ends = arena_alloc(&survey->arena, network->node_count, sizeof(uint32_t));
	survey->local_links = arena_alloc(&survey->arena, network->link_count, sizeof(uint32_t));
	if (!survey->links.ends || !survey->streams.ends || !survey->local_links)
		return false;
	fill_lists(survey);
	if (!make_room(survey, &survey->links) || !make_room(survey, &survey->streams))
		return false;
	fill_lists(survey);
	for (uint32_t node = 0; node < network->node_count; node++)
		if (!survey_node(survey, node))
			return false;
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		survey->refusals->kinds |= (uint32_t)(survey->findings[i].node_count > 0) << i;
	left = survey->refusals->kinds;
	for (uint32_t *described = survey->refusals->kinds_of_line; left; left &= ~*described++)
		*described = describe(survey, (size_t)__builtin_ctz(left));
	return !survey->refusals->lines.failed;
}

int refusals_find(const struct plan *plan, struct refusals *refusals)
{
	struct survey survey = { .plan = plan, .refusals = refusals };
	bool is_whole;

	*refusals = (struct refusals){ 0 };
	is_whole = run_survey(&survey);
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		diag_release(&survey.findings[i].diag);
	arena_release(&survey.arena);
	return is_whole ? 0 : -ENOMEM;
}

bool host_can_run_slot(const struct network *network, const struct link *link, int64_t slot_ns)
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
	return !port_is_too_full_for_gates(&plan, 0);
}
