/* The agent's side of a stream's page. Results are 0 or a negative errno. */
#ifndef AGENT_RUNTIME_PAGE_FILE_H
#define AGENT_RUNTIME_PAGE_FILE_H

#include <stdbool.h>

#include "agent/lib/page.h"
#include "core/base/text.h"

struct page_file {
	int folder;		  /* borrowed */
	char file[32];		  /* the page's name in it */
	struct stream_page *page; /* only the fixed part is mapped */
	uint32_t table_bytes;	  /* of the current timetable */
};

/* Only where it is, or would be: enough to find the files beside it. */
struct page_file page_file_named(int folder, const char *stream, bool is_talker);

int page_file_create(struct page_file *file, int folder, const char *stream, bool is_talker);
/* Takes over an earlier agent's. -EINVAL if the file of that name is no page. */
int page_file_adopt(struct page_file *file, int folder, const char *name);
void page_file_close(struct page_file *file);
/* Applications keep what they have mapped. */
void page_file_delete(struct page_file *file);

/* After a failure the timetable before it is still the current one. */
int page_file_publish(struct page_file *file, const struct text *table);
void page_file_lease(struct page_file *file, int64_t until_ns, int64_t clock_epoch_ns);
void page_file_explain(struct page_file *file, const char *reason);

/* These return a descriptor for the application. The second hangs up at each new timetable. */
int page_file_share(const struct page_file *file);
int page_file_subscribe(const struct page_file *file);

#define COUNTERS_FILE_SUFFIX ".tally"

/* Of a file that lies beside the page, and is deleted with it. */
struct companion_name {
	char text[48];
};

struct companion_name page_file_companion(const struct page_file *file, const char *suffix);

#endif
