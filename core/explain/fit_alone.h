/* Whether a cure would let its stream into an empty network. That is quick, and needs no plan. */
#ifndef CORE_EXPLAIN_FIT_ALONE_H
#define CORE_EXPLAIN_FIT_ALONE_H

#include "core/explain/setting.h"

/* These keep to the setting's slot unless the cure changes it, and set *error if memory runs out.
 */

bool cure_fits_alone(const struct setting *setting, const struct cure *cure, int *error);

/* Adds the least jitter limit and deadline with which it does, where needed. False if none will. */
bool cure_relax_timing(const struct setting *setting, struct cure *cure, int *error);

/* Sets the key to the multiple of `step` nearest to `bad` with which it does. `good` is one. */
void cure_approach(const struct setting *setting, struct cure *cure, enum cure_key key, int64_t bad,
		   int64_t good, int64_t step, int *error);

#endif
