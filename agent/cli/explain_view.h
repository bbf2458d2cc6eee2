/* What gh2 explain prints. Both return 0 or a negative errno. */
#ifndef AGENT_CLI_EXPLAIN_VIEW_H
#define AGENT_CLI_EXPLAIN_VIEW_H

#include "core/explain/explain.h"

/* `wanted` is as for explain_run(). */
int explanations_print(const struct explanations *result, const bool *wanted);
int explanations_print_json(const struct explanations *result);

#endif
