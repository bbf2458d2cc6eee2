/* Requests on the control socket, and the times that apply takes. */
#include <stdlib.h>
#include <string.h>

#include "agent/common/moment.h"
#include "agent/daemon/control/request.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	struct diag diag = { 0 };
	struct request request;
	int64_t moment_ns, again_ns;

	if (request_parse(text, &request, &diag) == 0 && !request.needs_root &&
	    request.verb != VERB_TALK && request.verb != VERB_TALK_ASYNCHRONOUS &&
	    request.verb != VERB_LISTEN && request.verb != VERB_STATUS)
		abort();
	if (!moment_parse(text, 0, &moment_ns) && moment_ns >= 0 &&
	    !moment_parse(moment_format(moment_ns).text, 0, &again_ns) && again_ns != moment_ns)
		abort();
	diag_release(&diag);
	free(text);
	return 0;
}
