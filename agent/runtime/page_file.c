#include "agent/runtime/page_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/arith.h"

#define FIRST_TABLE_AT ((uint32_t)sizeof(struct stream_page))
#define NEWS_SUFFIX ".news"
/* Two timetables side by side, each with a second plan, and the gap that may lie before them. */
#define TABLES_RESERVED 6
#define FNV_BASIS UINT64_C(0xcbf29ce484222325)
#define FNV_PRIME UINT64_C(0x100000001b3)

_Static_assert(sizeof(struct stream_page) == 552 && sizeof(struct timetable) == 1024 &&
		       sizeof(struct counters_file) == 160,
	       "running applications depend on this layout");

struct companion_name page_file_companion(const struct page_file *file, const char *suffix)
{
	struct companion_name name;

	snprintf(name.text, sizeof(name.text), "%s%s", file->file, suffix);
	return name;
}

static int open_in(const struct page_file *file, const char *name, int flags)
{
	int fd = openat(file->folder, name, flags | O_CLOEXEC, 0600);

	return fd < 0 ? -errno : fd;
}

static int map_header(struct page_file *file, int fd)
{
	void *page = mmap(NULL, sizeof(*file->page), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	if (page == MAP_FAILED)
		return -errno;
	file->page = page;
	return 0;
}

/* Written and not just sized, so that a full disk fails here and not at a store to the mapping. */
static int write_at(int fd, const void *bytes, size_t length, uint32_t at)
{
	ssize_t written = pwrite(fd, bytes, length, at);

	return written < 0 ? -errno : (size_t)written < length ? -ENOSPC : 0;
}

/* A stream's name may hold anything, so it cannot be a file's. */
struct page_file page_file_named(int folder, const char *stream, bool is_talker)
{
	struct page_file file = { .folder = folder };
	uint64_t hash = FNV_BASIS;

	for (const char *byte = stream; *byte; byte++)
		hash = (hash ^ (unsigned char)*byte) * FNV_PRIME;
	snprintf(file.file, sizeof(file.file), "%s-%016" PRIx64, is_talker ? "talk" : "listen",
		 hash);
	return file;
}

int page_file_create(struct page_file *file, int folder, const char *stream, bool is_talker)
{
	struct stream_page header = {
		.magic = PAGE_MAGIC,
		.version = PAGE_VERSION,
		.file_bytes = FIRST_TABLE_AT,
		.is_talker = is_talker,
	};
	int fd, error;

	*file = page_file_named(folder, stream, is_talker);
	snprintf(header.name, sizeof(header.name), "%s", stream);
	fd = open_in(file, file->file, O_RDWR | O_CREAT | O_EXCL);
	if (fd < 0)
		return fd;
	error = write_at(fd, &header, sizeof(header), 0) ?: map_header(file, fd);
	close(fd);
	if (error)
		unlinkat(folder, file->file, 0);
	return error;
}

int page_file_adopt(struct page_file *file, int folder, const char *name)
{
	struct stream_page header;
	int fd, error = -EINVAL;

	*file = (struct page_file){ .folder = folder };
	if (strchr(name, '.') || strlen(name) >= sizeof(file->file) ||
	    (strncmp(name, "talk-", 5) != 0 && strncmp(name, "listen-", 7) != 0))
		return -EINVAL;
	snprintf(file->file, sizeof(file->file), "%s", name);
	fd = open_in(file, name, O_RDWR);
	if (fd < 0)
		return fd;
	if (pread(fd, &header, sizeof(header), 0) == sizeof(header) && header.magic == PAGE_MAGIC &&
	    header.version == PAGE_VERSION && memchr(header.name, 0, sizeof(header.name))) {
		error = map_header(file, fd);
		if (pread(fd, &file->table_bytes, sizeof(file->table_bytes),
			  (uint32_t)header.current) < 0)
			file->table_bytes = header.file_bytes;
	} else {
		/* Left half made by an agent that was killed. */
		unlinkat(folder, name, 0);
	}
	close(fd);
	return error;
}

void page_file_close(struct page_file *file)
{
	munmap(file->page, sizeof(*file->page));
}

void page_file_delete(struct page_file *file)
{
	unlinkat(file->folder, page_file_companion(file, COUNTERS_FILE_SUFFIX).text, 0);
	unlinkat(file->folder, page_file_companion(file, NEWS_SUFFIX).text, 0);
	unlinkat(file->folder, file->file, 0);
	page_file_close(file);
}

/* Every reader of a FIFO sees its last writer leave, and none can take that from the others. */
static void wake_listeners(const struct page_file *file)
{
	int fd = open_in(file, page_file_companion(file, NEWS_SUFFIX).text, O_WRONLY | O_NONBLOCK);

	if (fd >= 0)
		close(fd);
}

int page_file_publish(struct page_file *file, const struct text *table)
{
	struct stream_page *page = file->page;
	uint64_t current = atomic_load(&page->current);
	uint32_t at = (uint32_t)current;
	int fd, error;

	at = !at || FIRST_TABLE_AT + table->length <= at ? FIRST_TABLE_AT : at + file->table_bytes;
	if (at + table->length > PAGE_MAX_BYTES)
		return -E2BIG;
	fd = open_in(file, file->file, O_WRONLY);
	if (fd < 0)
		return fd;
	error = write_at(fd, table->data, table->length, at);
	/* So that a stream goes on through a change of plan while something has filled the folder.
	 */
	if (!error && table->length > file->table_bytes)
		fallocate(fd, FALLOC_FL_KEEP_SIZE, FIRST_TABLE_AT,
			  min64(TABLES_RESERVED * (int64_t)table->length, PAGE_MAX_BYTES));
	close(fd);
	if (error)
		return error;
	file->table_bytes = (uint32_t)table->length;
	if (at + file->table_bytes > atomic_load(&page->file_bytes))
		atomic_store(&page->file_bytes, at + file->table_bytes);
	atomic_store(&page->current, ((current >> 32) + 1) << 32 | at);
	if (!page->is_talker)
		wake_listeners(file);
	return 0;
}

void page_file_lease(struct page_file *file, int64_t until_ns, int64_t clock_epoch_ns)
{
	if (until_ns)
		atomic_store(&file->page->clock_epoch_ns, clock_epoch_ns);
	atomic_store(&file->page->lease_until_ns, until_ns);
}

void page_file_explain(struct page_file *file, const char *reason)
{
	if (strcmp(file->page->reason, reason) != 0)
		snprintf(file->page->reason, sizeof(file->page->reason), "%s", reason);
}

int page_file_share(const struct page_file *file)
{
	return open_in(file, file->file, O_RDONLY);
}

int page_file_subscribe(const struct page_file *file)
{
	struct companion_name name = page_file_companion(file, NEWS_SUFFIX);

	if (mkfifoat(file->folder, name.text, 0600) && errno != EEXIST)
		return -errno;
	return open_in(file, name.text, O_RDONLY | O_NONBLOCK);
}
