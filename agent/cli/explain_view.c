#include "agent/cli/explain_view.h"

#include <string.h>

#include "agent/common/terminal.h"
#include "core/model/ports.h"

#define LOST_NAMED 5

/* What a change asks of the plant, which no plan shows. */
static const char *const demands[CURE_ROUTE + 1] = {
	[CURE_LEAD] = "Every application has less time to wake up and hand its frames over.",
	[CURE_SPEED] = "Both ports and the cable must run at that speed.",
	[CURE_SHARE] = "Other traffic is left less of the fullest slots.",
	[CURE_QUEUE] = "The ports must have that much buffer for each of two queues.",
	[CURE_BLOCKING] = "No other frame may be longer than that, so lower the MTU.",
	[CURE_ASYNCHRONOUS] = "Its frames wait for reserved places, and are tied to no phase.",
	[CURE_PERIOD] = "Its application must keep to that period.",
};

static bool loses(const struct plan *plan, const struct trial *trial, uint32_t stream)
{
	return !plan->placements[stream].rejection && !trial->latencies_ns[stream];
}

static void describe_losses(const struct plan *plan, const struct trial *trial, struct text *out)
{
	uint32_t named = 0;

	for (uint32_t i = 0; i < plan->network->stream_count && named < LOST_NAMED; i++)
		if (loses(plan, trial, i))
			text_printf(out, "%s%s", named++ ? ", " : "It rejects ",
				    plan->network->streams[i].name);
	if (trial->lost > named)
		text_printf(out, " and %u more", trial->lost - named);
	text_puts(out, named ? " instead.\n" : "");
}

/* A sentence to a line. */
static void describe_costs(const struct explanations *result, const struct trial *trial,
			   struct text *out)
{
	const char *refusals = text_string(&trial->refusals.lines);
	const uint32_t *kinds = trial->refusals.kinds_of_line;
	uint32_t keys = 0;

	describe_losses(result->plan, trial, out);
	if (trial->slot_ns != result->plan->slot_ns)
		text_printf(out, "The slot changes from %s to %s, which moves every stream.\n",
			    human_ns(result->plan->slot_ns).text, human_ns(trial->slot_ns).text);
	for (uint32_t i = 0; i < trial->cure.count; i++)
		keys |= 1U << trial->cure.changes[i].key;
	for (size_t key = 0; key < ARRAY_SIZE(demands); key++)
		if (keys >> key & 1 && demands[key])
			text_printf(out, "%s\n", demands[key]);
	for (struct line line; next_line(&refusals, &line); kinds++)
		if (*kinds & ~result->refusals.kinds)
			text_printf(out, "%.*s.\n", line.length, line.start);
}

static void describe_cause(const struct plan *plan, const struct diagnosis *diagnosis,
			   struct text *out)
{
	text_printf(out, "%s.%s%s", plan->placements[diagnosis->stream].rejection,
		    diagnosis->crowd ? " " : "", diagnosis->crowd ?: "");
}

static void print_cure(const struct explanations *result, const struct explanation *explanation,
		       uint32_t index, struct text *text)
{
	const struct trial *trial = explanation->cures[index];

	text->length = 0;
	cure_describe(&trial->cure, result->plan->network, text);
	print_wrapped(stdout, 5, "  %u. With %s", index + 1, text_string(text));
	text->length = 0;
	text_printf(text, "Its latency is %s.",
		    human_ns(trial->latencies_ns[explanation->diagnosis.stream]).text);
	if (trial->gained > 1)
		text_printf(text, " It admits %u more of the rejected.", trial->gained - 1);
	text_puts(text, trial->lost ? " " : " No other stream loses its place. ");
	describe_costs(result, trial, text);
	if (text->failed)
		return;
	for (char *end = text->data; (end = strchr(end, '\n'));)
		*end = ' ';
	print_wrapped(stdout, 5, "     %.*s", (int)text->length - 1, text->data);
}

static void print_failure(const struct explanation *explanation, struct text *text)
{
	text->length = 0;
	text_puts(text, explanation->tried ? "" : "No setting bears on that");
	for (enum remedy remedy = 0; remedy < REMEDY_COUNT; remedy++)
		if (explanation->tried >> remedy & 1)
			text_printf(text, "%s%s", text->length ? ", " : "These were tried: ",
				    remedy_name(remedy));
	print_wrapped(stdout, 2, "  No cure was found. %s.", text_string(text));
}

int explanations_print(const struct explanations *result, const bool *wanted)
{
	const struct plan *plan = result->plan;
	const struct network *network = plan->network;
	struct text text = { 0 };
	bool is_cut_short = false, failed;

	printf("Admitted %u of %u stream%s in slots of %s.\n",
	       network->stream_count - plan_rejected_count(plan), network->stream_count,
	       network->stream_count == 1 ? "" : "s", human_ns(plan->slot_ns).text);
	for (uint32_t i = 0; wanted && i < network->stream_count; i++)
		if (wanted[i] && !plan->placements[i].rejection)
			print_wrapped(stdout, 2, "%s is admitted, with a latency of %s.",
				      network->streams[i].name,
				      human_ns(plan->placements[i].latency_ns).text);
	for (const struct explanation *it = result->list; it < result->list + result->count; it++) {
		text.length = 0;
		describe_cause(plan, &it->diagnosis, &text);
		putchar('\n');
		print_toned(stdout, TONE_BAD, "%s", network->streams[it->diagnosis.stream].name);
		puts(" is rejected:");
		print_wrapped(stdout, 2, "  %s", text_string(&text));
		for (uint32_t i = 0; i < it->cure_count; i++)
			print_cure(result, it, i, &text);
		if (!it->cure_count)
			print_failure(it, &text);
		is_cut_short |= it->is_cut_short;
	}
	if (result->trials.count)
		printf("\nEach cure was tried alone, by planning again: %u plan%s in all.\n",
		       result->trials.count, result->trials.count == 1 ? "" : "s");
	if (is_cut_short)
		puts("Some kinds of cure were left untried to save time; name a stream to try "
		     "more.");
	failed = text.failed;
	text_release(&text);
	return failed ? -ENOMEM : 0;
}

/* The rest take values over, and give NULL for good once memory has run out. */
static json_t *with_item(json_t *list, json_t *value)
{
	if (!json_array_append_new(list, value))
		return list;
	json_decref(list);
	return NULL;
}

static json_t *with_change(json_t *object, const struct cure_change *change)
{
	json_t *value = change->value == CURE_REMOVED ? json_null()
			: change->key == CURE_ASYNCHRONOUS
				? json_true()
				: json_string(cure_value_text(change).text);

	if (!json_object_set_new(object, cure_key_name(change->key), value))
		return object;
	json_decref(object);
	return NULL;
}

static json_t *links_json(const struct network *network, const struct cure *cure)
{
	const struct cure_change *change = cure->changes, *end = change + cure->count;
	json_t *links = json_array();

	while (change < end && change->link != NO_INDEX) {
		uint32_t link = change->link;
		const struct endpoint *ends = network->links[link].ends;
		json_t *entry = json_pack("{s[ss]}", "endpoints", port_name(network, &ends[0]).text,
					  port_name(network, &ends[1]).text);

		for (; change < end && change->link == link; change++)
			entry = with_change(entry, change);
		links = with_item(links, entry);
	}
	return links;
}

static json_t *changes_json(const struct cure *cure, bool of_stream)
{
	json_t *object = json_object();

	for (const struct cure_change *it = cure->changes; it < cure->changes + cure->count; it++)
		if (it->link == NO_INDEX && cure_key_is_streams(it->key) == of_stream)
			object = with_change(object, it);
	return object;
}

static json_t *cure_json(const struct explanations *result, const struct trial *trial,
			 uint32_t stream)
{
	const struct network *network = result->plan->network;
	json_t *lost = json_array(), *costs = json_array(), *cure;
	struct text text = { 0 };
	const char *lines;

	for (uint32_t i = 0; i < network->stream_count; i++)
		if (loses(result->plan, trial, i))
			lost = with_item(lost, json_string(network->streams[i].name));
	describe_costs(result, trial, &text);
	lines = text_string(&text);
	for (struct line line; next_line(&lines, &line);)
		costs = with_item(costs, json_stringn(line.start, (size_t)line.length));
	cure = json_pack("{so so so sI sI sI so so}", "network", changes_json(&trial->cure, false),
			 "links", links_json(network, &trial->cure), "stream",
			 changes_json(&trial->cure, true), "slot_ns", (json_int_t)trial->slot_ns,
			 "latency_ns", (json_int_t)trial->latencies_ns[stream], "also_admits",
			 (json_int_t)trial->gained - 1, "rejects", lost, "costs",
			 text.failed ? with_item(costs, NULL) : costs);
	if (trial->cure.changes[0].link == NO_INDEX)
		json_object_del(cure, "links");
	text_release(&text);
	return cure;
}

static json_t *explanation_json(const struct explanations *result,
				const struct explanation *explanation)
{
	uint32_t stream = explanation->diagnosis.stream;
	json_t *cures = json_array(), *tried = json_array(), *record;
	struct text cause = { 0 };

	for (uint32_t i = 0; i < explanation->cure_count; i++)
		cures = with_item(cures, cure_json(result, explanation->cures[i], stream));
	for (enum remedy remedy = 0; remedy < REMEDY_COUNT; remedy++)
		if (explanation->tried >> remedy & 1)
			tried = with_item(tried, json_string(remedy_name(remedy)));
	describe_cause(result->plan, &explanation->diagnosis, &cause);
	record = json_pack("{ss ss so so}", "name", result->plan->network->streams[stream].name,
			   "cause", cause.failed ? NULL : cause.data, "cures", cures, "tried",
			   tried);
	text_release(&cause);
	return record;
}

int explanations_print_json(const struct explanations *result)
{
	json_t *rejected = json_array();

	for (uint32_t i = 0; i < result->count; i++)
		rejected = with_item(rejected, explanation_json(result, &result->list[i]));
	return print_json(json_pack("{sI so}", "slot_ns", (json_int_t)result->plan->slot_ns,
				    "rejected", rejected));
}
