#include "agent/cli/plan_options.h"

#include <sched.h>
#include <string.h>

#include "core/format/quantity.h"
#include "core/gh2/workers.h"

#define EFFORT_MAX 1000
#define ROUNDS_MAX 1000

/* clang-format off */
#define CHANGE_OPTIONS \
	{ "from", 0, "PLAN", "keep what this running plan has, and plan around it" }, \
	{ "allow-move", 0, NULL, "with --from: move the fewest running streams that make room" }, \
	{ "allow-drop", 0, NULL, \
	  "with --from: also drop them for streams of a more important rank" }, \
	{ "without-link", 0, "LINK", "as if NODE:INTERFACE or NODE,NODE had failed; repeatable" }, \
	{ "without-node", 0, "NODE", "as if this host or switch had failed; repeatable" }
/* clang-format on */

const struct command_option explain_options[] = {
	{ "json", 0, NULL, "print JSON" },
	CHANGE_OPTIONS,
	{ "effort", 0, "N", "search N times as long, for room and for cures (1)" },
	{ "threads", 0, "N", "use N threads; the result is the same (one for each core)" },
	{ 0 },
};

const struct command_option plan_options[] = {
	{ "output", 'o', "PLAN", "write the plan to this file" },
	{ "json", 0, NULL, "print the plan instead of a summary" },
	{ "all", 0, NULL, "list every rejected stream" },
	CHANGE_OPTIONS,
	{ "balance", 0, NULL, "lower the fullest slot as far as it will go" },
	{ "effort", 0, "N", "search N times as long for streams that do not fit (1)" },
	{ "threads", 0, "N", "use N threads; the plan is the same (one for each core)" },
	{ "method", 0, "NAME", "auto (GH2, then other means), or only gh2, hfg or fits" },
	{ "goal", 0, "NAME", "weighted (latency against the peak), nob or first-fit" },
	{ "rho", 0, "WEIGHT", "the peak's weight in that goal, 0 to 1 (0.5)" },
	{ "partition-size", 0, "N", "streams in a partition; 0 for just one (500)" },
	{ "partition-by", 0, "KEY", "period, length, bandwidth or random" },
	{ "order", 0, "KEY", "{length,period,bound}-{down,up}, cost-up or random" },
	{ "rounds", 0, "N", "the most rounds of fine-tuning (4)" },
	{ "peaks", 0, "WAY", "find peaks by auto, table, cliques or search" },
	{ 0 },
};

struct word {
	const char *text;
	int value;
};

static const struct word methods[] = {
	{ "auto", METHOD_AUTO },
	{ "gh2", METHOD_GH2 },
	{ "hfg", METHOD_HFG },
	{ "fits", METHOD_FITS },
	{ 0 },
};
static const struct word goals[] = {
	{ "weighted", GOAL_WEIGHTED },
	{ "nob", GOAL_LOCAL_PEAK },
	{ "first-fit", GOAL_FIRST_FIT },
	{ 0 },
};
static const struct word bases[] = {
	{ "period", ORDER_PERIOD_UP },
	{ "length", ORDER_LENGTH_UP },
	{ "bandwidth", ORDER_BANDWIDTH_UP },
	{ "random", ORDER_RANDOM },
	{ 0 },
};
static const struct word orders[] = {
	{ "length-down", ORDER_LENGTH_DOWN },
	{ "length-up", ORDER_LENGTH_UP },
	{ "period-down", ORDER_PERIOD_DOWN },
	{ "period-up", ORDER_PERIOD_UP },
	{ "bound-down", ORDER_WINDOW_DOWN },
	{ "bound-up", ORDER_WINDOW_UP },
	{ "cost-up", ORDER_COST_UP },
	{ "random", ORDER_RANDOM },
	{ 0 },
};
static const struct word ways[] = {
	{ "auto", PEAK_AUTO },
	{ "table", PEAK_TABLE },
	{ "cliques", PEAK_CLIQUES },
	{ "search", PEAK_SEARCH },
	{ 0 },
};

/* The first word is the default. */
static bool option_word(const struct arguments *arguments, const char *name,
			const struct word *words, int *value)
{
	const char *given = option_value(arguments, name, words[0].text);
	struct text expected = { 0 };

	for (const struct word *word = words; word->text; word++) {
		if (!strcmp(given, word->text)) {
			*value = word->value;
			return true;
		}
	}
	for (const struct word *word = words; word->text; word++)
		text_printf(&expected, "%s%s",
			    word == words  ? ""
			    : word[1].text ? ", "
					   : " or ",
			    word->text);
	command_fail(arguments, EXIT_BAD_INPUT, "--%s is \"%s\"; expected %s", name, given,
		     text_string(&expected));
	text_release(&expected);
	return false;
}

/* Read as that many seconds, which is exact. */
static bool option_rho(const struct arguments *arguments, uint32_t *rho)
{
	const char *given = option_value(arguments, "rho", NULL);
	int64_t part_ns = NS_PER_S / RHO_WHOLE, value_ns = 0;
	struct text seconds = { 0 };
	bool valid;

	if (!given)
		return true;
	text_printf(&seconds, "%ss", given);
	valid = !given[strspn(given, "0123456789.")] &&
		!quantity_parse(QUANTITY_DURATION, text_string(&seconds), false, &value_ns) &&
		value_ns <= NS_PER_S && value_ns % part_ns == 0;
	text_release(&seconds);
	if (valid)
		*rho = (uint32_t)(value_ns / part_ns);
	else
		command_fail(arguments, EXIT_BAD_INPUT,
			     "--rho is \"%s\"; expected 0 to 1, with at most three decimals",
			     given);
	return valid;
}

static bool read_words(const struct arguments *arguments, struct planner_options *options)
{
	int method, goal, basis, order, way;

	if (!option_word(arguments, "method", methods, &method) ||
	    !option_word(arguments, "goal", goals, &goal) ||
	    !option_word(arguments, "partition-by", bases, &basis) ||
	    !option_word(arguments, "order", orders, &order) ||
	    !option_word(arguments, "peaks", ways, &way))
		return false;
	options->method = (enum planner_method)method;
	options->gh2.goal.kind = (enum goal_kind)goal;
	options->gh2.partition_by = (enum flow_order)basis;
	options->gh2.order = (enum flow_order)order;
	options->way = (enum peak_way)way;
	return true;
}

static int64_t count_cores(void)
{
	cpu_set_t cores;

	return sched_getaffinity(0, sizeof(cores), &cores) ? 1 : CPU_COUNT(&cores);
}

static bool read_numbers(const struct arguments *arguments, struct planner_options *options)
{
	int64_t size = options->gh2.partition_size, rounds = options->gh2.rounds;

	if (!option_integer(arguments, "partition-size", 0, NETWORK_MAX_STREAMS, &size) ||
	    !option_integer(arguments, "rounds", 0, ROUNDS_MAX, &rounds))
		return false;
	options->gh2.partition_size = (uint32_t)size;
	options->gh2.rounds = (uint32_t)rounds;
	return option_rho(arguments, &options->gh2.goal.rho);
}

bool explain_options_read(const struct arguments *arguments, struct planner_options *options)
{
	int64_t threads = min64(count_cores(), WORKERS_MAX), effort = 1;

	*options = planner_defaults();
	if (!option_integer(arguments, "threads", 1, WORKERS_MAX, &threads) ||
	    !option_integer(arguments, "effort", 1, EFFORT_MAX, &effort))
		return false;
	options->threads = (unsigned int)threads;
	options->effort = (uint32_t)effort;
	options->allow_move = option_given(arguments, "allow-move");
	options->allow_drop = option_given(arguments, "allow-drop");
	if (option_given(arguments, "from") || !(options->allow_move || options->allow_drop))
		return true;
	command_fail(arguments, EXIT_BAD_INPUT,
		     "--allow-move and --allow-drop are about running streams; add --from PLAN");
	return false;
}

bool plan_options_read(const struct arguments *arguments, struct planner_options *options)
{
	if (!explain_options_read(arguments, options) || !read_words(arguments, options) ||
	    !read_numbers(arguments, options))
		return false;
	options->balance = option_given(arguments, "balance");
	if (!option_given(arguments, "from") || options->method != METHOD_FITS)
		return true;
	command_fail(arguments, EXIT_BAD_INPUT,
		     "--method fits plans from nothing; leave it or --from out");
	return false;
}
