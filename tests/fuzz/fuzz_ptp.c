/* ptp4l's answers, each after two bytes of length, and what the agent concludes from them. */
#include <stdlib.h>
#include <string.h>

#include "agent/ptp/sync.h"
#include "core/base/arith.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct sync_rules rules = { 1000, 125000, NS_PER_S, GRANDMASTER_WITH_NEIGHBOUR };
	struct ptp_report report = { 0 };
	struct sync_state state;
	int64_t now_ns = 1;

	sync_start(&state, now_ns);
	while (size > 2) {
		size_t length = (size_t)min64(data[0] << 8 | data[1], (int64_t)size - 2);
		/* A copy of just that size, so that reading past it is caught. */
		uint8_t *answer = malloc(length + !length);
		int dataset =
			ptp_parse_answer(memcpy(answer, data + 2, length), length, 0, &report);

		free(answer);
		data += 2 + length;
		size -= 2 + length;
		if (dataset != PTP_TIME_STATUS)
			continue;
		now_ns += 100 * NS_PER_MS;
		sync_observe(&state, &rules, &report, now_ns,
			     &(struct system_time){ .real_ns = now_ns });
		if (state.word_ns == now_ns && !ptp_is_grandmaster(&report) &&
		    (report.master_offset_ns > rules.sync_ns ||
		     report.master_offset_ns < -rules.sync_ns))
			abort();
		sync_expire(&state, &rules, now_ns);
	}
	return 0;
}
