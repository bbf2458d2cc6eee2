/*
 * The reservation that takes the least bandwidth may come in large bursts, or at an interval that
 * meets every other. Where that keeps a stream out, the other styles are tried.
 */
#ifndef CORE_PLANNER_RESERVATION_SEARCH_H
#define CORE_PLANNER_RESERVATION_SEARCH_H

#include "core/planner/attempt.h"

/*
 * Calls run on the new attempt, and replaces that with one of another style if it admits more.
 * Returns what run does; destroy the attempt in any case.
 */
int reservation_search(struct attempt **attempt, int (*run)(struct attempt *attempt));

#endif
