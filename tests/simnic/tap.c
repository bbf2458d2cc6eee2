/*
 * Taps on the cable. While /proc/simnic/tapN is open, it yields the tagged frames that reach chip
 * N, as a pcap file timed by that chip's clock. A read never waits, and fails once a frame was
 * missed.
 */
#include <linux/kfifo.h>
#include <linux/proc_fs.h>

#include "model.h"

#define KEPT_BYTES 96
#define TAP_BYTES SZ_2M
#define PCAP_WITH_NANOSECONDS 0xa1b23c4d

struct tap {
	struct list_head link;
	const struct chip *chip;
	struct kfifo bytes;
	bool overflowed;
};

static LIST_HEAD(taps);
static struct proc_dir_entry *folder;

void tap_record(const struct chip *chip, const struct frame *frame, s64 true_ns)
{
	u32 kept = min_t(u32, frame->length, KEPT_BYTES);
	struct tap *tap;

	if (((const struct ethhdr *)frame->bytes)->h_proto != htons(ETH_P_8021Q))
		return;
	list_for_each_entry(tap, &taps, link) {
		s64 ns = clock_at(chip, true_ns);
		u32 header[] = { ns / NSEC_PER_SEC, ns % NSEC_PER_SEC, kept, frame->length };

		if (tap->chip != chip)
			continue;
		tap->overflowed |= kfifo_avail(&tap->bytes) < sizeof(header) + kept;
		kfifo_in(&tap->bytes, header, sizeof(header));
		kfifo_in(&tap->bytes, frame->bytes, kept);
	}
}

static int open_tap(struct inode *inode, struct file *file)
{
	static const u32 header[] = { PCAP_WITH_NANOSECONDS, 4 << 16 | 2, 0, 0, KEPT_BYTES, 1 };
	struct tap *tap = kzalloc(sizeof(*tap), GFP_KERNEL);
	unsigned long flags;
	s64 now;

	if (!tap || kfifo_alloc(&tap->bytes, TAP_BYTES, GFP_KERNEL)) {
		kfree(tap);
		return -ENOMEM;
	}
	tap->chip = pde_data(inode);
	kfifo_in(&tap->bytes, header, sizeof(header));
	file->private_data = tap;
	now = engine_enter(&flags);
	list_add(&tap->link, &taps);
	engine_leave(flags, now);
	return nonseekable_open(inode, file);
}

static ssize_t read_tap(struct file *file, char __user *to, size_t size, loff_t *position)
{
	struct tap *tap = file->private_data;
	unsigned int copied;

	if (READ_ONCE(tap->overflowed))
		return -ENOBUFS;
	return kfifo_to_user(&tap->bytes, to, size, &copied) ?: (ssize_t)copied;
}

static int close_tap(struct inode *inode, struct file *file)
{
	struct tap *tap = file->private_data;
	unsigned long flags;
	s64 now = engine_enter(&flags);

	list_del(&tap->link);
	engine_leave(flags, now);
	kfifo_free(&tap->bytes);
	kfree(tap);
	return 0;
}

static const struct proc_ops tap_ops = { .proc_open = open_tap,
					 .proc_read = read_tap,
					 .proc_release = close_tap };

int taps_create(void)
{
	folder = proc_mkdir("simnic", NULL);
	if (!folder || !proc_create_data("tap0", 0400, folder, &tap_ops, chips[0]) ||
	    !proc_create_data("tap1", 0400, folder, &tap_ops, chips[1]))
		return -ENOMEM;
	return 0;
}

void taps_destroy(void)
{
	proc_remove(folder);
}
