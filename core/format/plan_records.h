/* Records of the plan file that other JSON output repeats. NULL when memory runs out. */
#ifndef CORE_FORMAT_PLAN_RECORDS_H
#define CORE_FORMAT_PLAN_RECORDS_H

#include <jansson.h>

#include "core/model/plan.h"

json_t *subflows_json(const struct subflow *subflows, uint32_t count);
/* Takes the object over, and adds an asynchronous stream's reservation to it. */
json_t *with_reservation(json_t *record, const struct placement *placement);
json_t *load_json(const struct plan *plan, uint32_t arc);

#endif
