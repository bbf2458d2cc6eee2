/* The plan file, the verifier, and what is done with a plan that passes. */
#include "core/change/compare.h"
#include "core/report/report.h"
#include "core/verify/verify.h"
#include "tests/fuzz/checks.h"

static void use(struct plan *plan)
{
	struct plan_change change;
	struct text page = { 0 };

	check_round_trip(plan);
	if (report_format(plan, "title", &page) || plan_compare(plan, plan, &change))
		abort();
	assert(change.any_order && !change.node_count);
	plan_change_release(&change);
	text_release(&page);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct source source = { "plan.json", (const char *)data, size };
	struct diag diag = { 0 };
	struct plan *plan;
	int error;

	source_is_plan(&source);
	error = plan_parse(&source, &plan, &diag);
	if (!error) {
		/* Or no changed input would get past the verifier. */
		plan_digest(plan, plan->digest);
		error = plan_verify(plan, &diag);
	}
	check_explained(error, &diag);
	if (!error)
		use(plan);
	plan_destroy(plan);
	return 0;
}
