#include "agent/common/seal.h"

#include <errno.h>

#include "core/format/plan_file.h"
#include "core/verify/verify.h"

int plan_seal(const struct plan *plan, struct text *file, struct diag *diag)
{
	int error = plan_verify(plan, diag) ?: plan_format(plan, file);

	if (!error)
		return 0;
	text_release(file);
	if (error == -EFBIG)
		return diag_error(diag, error, "the plan would be larger than the limit of %zu MiB",
				  PLAN_FILE_MAX_BYTES >> 20);
	return diag_error(diag, error, "%s",
			  error == -ENOMEM ? "out of memory"
					   : "the verifier refused the plan, which is a fault in "
					     "gh2; nothing was written");
}
