/* What goes wrong, and what the operator does meanwhile. */
#ifndef TESTS_SIMULATION_FAULTS_H
#define TESTS_SIMULATION_FAULTS_H

#include "tests/simulation/world.h"

void faults_power_on(struct model_node *node);

/* One fault, drawn at random. */
void faults_strike(struct model_node *node);
/* Now and then, unless the world is calm. */
void faults_strike_between_actions(struct model_node *node, enum action_kind next);

/* Asks every node for the same change, as a rule for one moment. */
void operator_change_plan(struct world *world);
/* Follows the advice in status. */
void operator_tidy_up(struct model_node *node);

#endif
