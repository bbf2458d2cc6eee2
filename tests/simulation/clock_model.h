/* A node's clocks, ptp4l and phc2sys. ptp4l follows the grandmaster through the first port. */
#ifndef TESTS_SIMULATION_CLOCK_MODEL_H
#define TESTS_SIMULATION_CLOCK_MODEL_H

#include "tests/simulation/world.h"

void clock_model_power_on(struct model_node *node);
void clock_model_advance(struct model_node *node);

void clock_model_step_system(struct model_node *node, int64_t by_ns);
void clock_model_set_tai_offset(struct model_node *node, int seconds);
/* Moves the clock that ptp4l steers, with no step. */
void clock_model_drift(struct model_node *node, int64_t by_ns);

/* Returns 0 with a report, or as ptp_client_ask() does. */
int clock_model_ask(const struct model_node *node, struct ptp_report *report);

#endif
