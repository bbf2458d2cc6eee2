#include "tests/simulation/world.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static PRINTF_LIKE(2, 0) void print(const struct model_node *node, const char *format,
				    va_list arguments)
{
	printf("%8.3f %-2s ", (double)node->world->now_ns / 1e9, node->name);
	vprintf(format, arguments);
	putchar('\n');
}

void trace(const struct model_node *node, const char *format, ...)
{
	va_list arguments;

	if (!node->world->is_traced)
		return;
	va_start(arguments, format);
	print(node, format, arguments);
	va_end(arguments);
}

void rule_is_broken(const struct model_node *node, const char *rule, const char *format, ...)
{
	uint64_t seed = node->world->seed;
	va_list arguments;

	va_start(arguments, format);
	print(node, format, arguments);
	va_end(arguments);
	printf("seed %" PRIu64 " breaks the rule \"%s\"; to see how, run: %s --replay %" PRIu64
	       "\n",
	       seed, rule, program_invocation_name, seed);
	fflush(stdout);
	_Exit(EXIT_FAILURE);
}
