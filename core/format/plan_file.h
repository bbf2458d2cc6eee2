/* The plan file, from and to memory. */
#ifndef CORE_FORMAT_PLAN_FILE_H
#define CORE_FORMAT_PLAN_FILE_H

#include "core/format/network_file.h"
#include "core/model/plan.h"

/* Whether a file is meant as a plan, however broken, and not as a network file. */
bool source_is_plan(const struct source *source);

/*
 * Checks the form only: see plan_verify(). Returns 0 or -ENOMEM; or, with diag filled, -EINVAL
 * for a malformed file and -EDOM for a plan whose streams or links are not its network's.
 */
int plan_parse(const struct source *source, struct plan **plan, struct diag *diag);

/* Appends the file's bytes. Returns 0, -ENOMEM, or -EFBIG past PLAN_FILE_MAX_BYTES. */
int plan_format(const struct plan *plan, struct text *out);

#endif
