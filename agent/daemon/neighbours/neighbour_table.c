#include "agent/daemon/neighbours/neighbour_table.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define RELAY_INTERVAL_NS (250 * NS_PER_MS)

enum standing {
	STANDING_SILENT,
	STANDING_AGREES,
	STANDING_DIFFERS,
};

struct member {
	struct announcement last; /* its name is set even if it was never heard */
	bool heard, is_switch;
	int64_t heard_ns, relayed_ns;
	enum standing reported;
	unsigned int reviews_differing;
};

static int compare_name(const void *name, const void *member)
{
	return strcmp(name, ((const struct member *)member)->last.node);
}

static struct member *find(const struct neighbour_table *table, const char *name)
{
	for (uint32_t i = table->planned_count; i < table->count; i++)
		if (!compare_name(name, &table->members[i]))
			return &table->members[i];
	if (!table->planned_count)
		return NULL;
	return bsearch(name, table->members, table->planned_count, sizeof(*table->members),
		       compare_name);
}

static enum standing standing_of(const struct neighbour_table *table, const struct member *member,
				 int64_t now_ns)
{
	if (!member->heard || now_ns - member->heard_ns > NEIGHBOUR_SILENCE_NS)
		return STANDING_SILENT;
	return strcmp(member->last.digest, table->own_digest) ? STANDING_DIFFERS : STANDING_AGREES;
}

int neighbour_table_set_plan(struct neighbour_table *table, const struct plan *plan,
			     const char *own_node)
{
	uint32_t count = plan->network->node_count;
	struct member *members = calloc(count + NEIGHBOUR_MAX_STRANGERS, sizeof(*members));

	if (!members)
		return -ENOMEM;
	for (uint32_t i = 0; i < count; i++) {
		const struct node *node = &plan->network->nodes[i];
		const struct member *known = find(table, node->name);

		if (known)
			members[i] = *known;
		snprintf(members[i].last.node, sizeof(members[i].last.node), "%s", node->name);
		members[i].is_switch = node->is_switch;
	}
	free(table->members);
	table->members = members;
	table->planned_count = table->count = count;
	snprintf(table->own_node, sizeof(table->own_node), "%s", own_node);
	memcpy(table->own_digest, plan->digest, sizeof(table->own_digest));
	return 0;
}

void neighbour_table_release(struct neighbour_table *table)
{
	free(table->members);
	*table = (struct neighbour_table){ 0 };
}

/* A stranger takes a free place or that of one who has fallen silent, never a planned node's. */
static struct member *place_for_stranger(struct neighbour_table *table, int64_t now_ns)
{
	uint32_t i = table->planned_count;

	while (i < table->count &&
	       standing_of(table, &table->members[i], now_ns) != STANDING_SILENT)
		i++;
	if (!table->members || i == table->planned_count + NEIGHBOUR_MAX_STRANGERS)
		return NULL;
	table->count += i == table->count;
	table->members[i] = (struct member){ 0 };
	return &table->members[i];
}

static bool is_stale(const struct member *member, const struct announcement *announcement,
		     int64_t now_ns)
{
	return member->heard && announcement->instance == member->last.instance &&
	       (int32_t)(announcement->sequence - member->last.sequence) <= 0 &&
	       now_ns - member->heard_ns <= NEIGHBOUR_SILENCE_NS;
}

bool neighbour_table_hear(struct neighbour_table *table, const struct announcement *announcement,
			  int64_t now_ns)
{
	struct member *member = find(table, announcement->node);
	bool pass_on;

	if (!member)
		member = place_for_stranger(table, now_ns);
	if (!member || is_stale(member, announcement, now_ns))
		return false;
	pass_on = !member->heard || now_ns - member->relayed_ns >= RELAY_INTERVAL_NS;
	if (pass_on)
		member->relayed_ns = now_ns;
	member->last = *announcement;
	member->heard = true;
	member->heard_ns = now_ns;
	return pass_on;
}

static bool is_own_name(const struct neighbour_table *table, const struct member *member)
{
	return !strcmp(member->last.node, table->own_node);
}

static void note_change(const struct neighbour_table *table, const struct member *member,
			enum standing standing, struct diag *log)
{
	const char *name = member->last.node;

	if (standing == STANDING_SILENT)
		diag_note(log, "%s%s has stopped announcing its plan",
			  is_own_name(table, member) ? "the other " : "", name);
	else if (is_own_name(table, member))
		diag_note(log, "another agent also calls itself %s; check each --node", name);
	else if (standing == STANDING_DIFFERS)
		diag_note(log, "%s runs another plan, %s", name, member->last.digest);
	else
		diag_note(log, "%s runs the same plan again", name);
}

void neighbour_table_review(struct neighbour_table *table, int64_t now_ns, struct diag *log)
{
	unsigned int changes = 0;

	for (uint32_t i = 0; i < table->count; i++) {
		struct member *member = &table->members[i];
		enum standing standing = standing_of(table, member, now_ns);
		bool as_expected = member->reported == STANDING_SILENT &&
				   standing == STANDING_AGREES && !is_own_name(table, member);

		member->reviews_differing =
			standing == STANDING_DIFFERS ? member->reviews_differing + 1 : 0;
		if (standing == STANDING_DIFFERS &&
		    member->reviews_differing <= NEIGHBOUR_GRACE_REVIEWS)
			continue;
		if (standing != member->reported && !as_expected && changes++ < NEIGHBOUR_MAX_NOTES)
			note_change(table, member, standing, log);
		member->reported = standing;
	}
	if (changes > NEIGHBOUR_MAX_NOTES)
		diag_note(log, "%u more nodes changed their plan or fell silent; see gh2 status",
			  changes - NEIGHBOUR_MAX_NOTES);
}

static json_t *member_status(const struct neighbour_table *table, uint32_t index, int64_t now_ns)
{
	const struct member *member = &table->members[index];
	json_t *status = json_pack("{s:s, s:b, s:b}", "node", member->last.node, "planned",
				   index < table->planned_count, "switch", member->is_switch);

	if (member->heard) {
		json_object_set_new(status, "digest", json_string(member->last.digest));
		json_object_set_new(status, "age_ms",
				    json_integer((now_ns - member->heard_ns) / NS_PER_MS));
	}
	return status;
}

void neighbour_table_status(const struct neighbour_table *table, int64_t now_ns, json_t *status)
{
	json_t *lists[] = { json_array(), json_array(), json_array() };
	bool name_taken = false;

	for (uint32_t i = 0; i < table->count; i++) {
		enum standing standing = standing_of(table, &table->members[i], now_ns);

		if (is_own_name(table, &table->members[i]))
			name_taken = standing != STANDING_SILENT;
		else if (i < table->planned_count || standing != STANDING_SILENT)
			json_array_append_new(lists[standing], member_status(table, i, now_ns));
	}
	json_object_set_new(status, "agree", lists[STANDING_AGREES]);
	json_object_set_new(status, "differ", lists[STANDING_DIFFERS]);
	json_object_set_new(status, "silent", lists[STANDING_SILENT]);
	json_object_set_new(status, "name_taken", json_boolean(name_taken));
}
