#include "agent/daemon/neighbours/far_end.h"

#include <stdio.h>
#include <string.h>

#include "core/base/arith.h"

static const char *const verdict_names[] = {
	[LLDP_SILENT] = "silent",
	[LLDP_MATCHES] = "matches",
	[LLDP_UNNAMED] = "unnamed",
	[LLDP_DIFFERS] = "differs",
};

static bool is_same(const struct lldp_neighbour *a, const struct lldp_neighbour *b)
{
	return !strcmp(a->chassis_id, b->chassis_id) && !strcmp(a->port_id, b->port_id);
}

void far_end_plan(struct far_end *end, const struct network *network,
		  const struct endpoint *planned)
{
	snprintf(end->node, sizeof(end->node), "%s", network->nodes[planned->node].name);
	snprintf(end->interface, sizeof(end->interface), "%s", planned->interface);
	for (size_t i = 0; i < FAR_END_MAX_HEARD; i++)
		end->heard[i].verdict = cabling_judge(&end->heard[i].neighbour, network, planned);
}

void far_end_hear(struct far_end *end, const struct network *network,
		  const struct endpoint *planned, const struct lldp_neighbour *neighbour,
		  int64_t now_ns)
{
	size_t place = 0;

	for (size_t i = 0; i < FAR_END_MAX_HEARD; i++) {
		if (is_same(&end->heard[i].neighbour, neighbour)) {
			place = i;
			break;
		}
		if (end->heard[i].until_ns < end->heard[place].until_ns)
			place = i;
	}
	end->heard[place].neighbour = *neighbour;
	end->heard[place].verdict = cabling_judge(neighbour, network, planned);
	end->heard[place].until_ns = now_ns + neighbour->lifetime_s * NS_PER_S;
}

void far_end_forget(struct far_end *end)
{
	memset(end->heard, 0, sizeof(end->heard));
}

static enum lldp_verdict verdict_of(const struct far_end *end, size_t i, int64_t now_ns)
{
	if (end->heard[i].until_ns <= now_ns)
		return LLDP_SILENT;
	return end->heard[i].verdict;
}

static size_t worst_heard(const struct far_end *end, int64_t now_ns)
{
	size_t worst = 0;

	for (size_t i = 1; i < FAR_END_MAX_HEARD; i++)
		if (verdict_of(end, i, now_ns) > verdict_of(end, worst, now_ns))
			worst = i;
	return worst;
}

enum lldp_verdict far_end_verdict(const struct far_end *end, int64_t now_ns)
{
	return verdict_of(end, worst_heard(end, now_ns), now_ns);
}

static json_t *json_name(const struct lldp_neighbour *neighbour)
{
	return json_sprintf("%s:%s",
			    neighbour->system[0] ? neighbour->system : neighbour->chassis_id,
			    neighbour->interface[0] ? neighbour->interface : neighbour->port_id);
}

void far_end_review(struct far_end *end, const char *port, int64_t now_ns, struct diag *log)
{
	bool wrong = far_end_verdict(end, now_ns) == LLDP_DIFFERS;
	json_t *name;

	if (wrong == end->reported_wrong)
		return;
	end->reported_wrong = wrong;
	if (!wrong) {
		diag_note(log, "%s: the unplanned neighbour is no longer heard", port);
		return;
	}
	name = json_name(&end->heard[worst_heard(end, now_ns)].neighbour);
	diag_note(log, "%s: LLDP says that it is cabled to %s, and the plan says %s:%s", port,
		  name ? json_string_value(name) : "another device", end->node, end->interface);
	json_decref(name);
}

json_t *far_end_status(const struct far_end *end, const char *port, int64_t now_ns)
{
	json_t *heard = json_array();

	for (size_t i = 0; i < FAR_END_MAX_HEARD; i++)
		if (verdict_of(end, i, now_ns) != LLDP_SILENT)
			json_array_append_new(heard, json_name(&end->heard[i].neighbour));
	return json_pack("{s:s, s:o, s:s, s:o}", "port", port, "planned",
			 json_sprintf("%s:%s", end->node, end->interface), "verdict",
			 verdict_names[far_end_verdict(end, now_ns)], "heard", heard);
}
