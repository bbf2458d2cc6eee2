/* What gh2d does around the supervisor, done to the models. */
#ifndef TESTS_SIMULATION_AGENT_MODEL_H
#define TESTS_SIMULATION_AGENT_MODEL_H

#include "tests/simulation/world.h"

void agent_start(struct model_node *node);
/* It loses all that it has not written down. Accepts an agent that is not running. */
void agent_kill(struct model_node *node);
/* A round, and whatever its plan thread gets done meanwhile. */
void agent_run(struct model_node *node);

/* Does nothing if the agent is away or busy. `plan` is the catalogue's index, for CHANGE_APPLY. */
void agent_request(struct model_node *node, enum change_kind kind, int plan,
		   const struct change_terms *terms);

#endif
