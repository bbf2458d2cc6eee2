/* The plans that the operator changes between. They are made once, and shared by all nodes. */
#ifndef TESTS_SIMULATION_CATALOGUE_H
#define TESTS_SIMULATION_CATALOGUE_H

#include "tests/simulation/world.h"

extern const char *const stream_names[STREAMS];

void catalogue_create(void);
void catalogue_destroy(void);

const struct identified_plan *catalogue_plan(int index);
/* Its index, or -1. */
int catalogue_find(const struct identity *id);
int catalogue_index(const struct plan *plan);

/* Releasing it frees nothing. */
struct plan_change catalogue_compare(const struct plan *before, const struct plan *after);

#endif
