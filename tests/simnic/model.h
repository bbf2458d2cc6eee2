/*
 * Two i210, i225 or i226 chips and a cable, at the level of registers, for Linux's own drivers.
 *
 * CLOCK_MONOTONIC_RAW stands for true time. Times on the wire are calculated, so the chips go on
 * while the CPU is stalled, and timestamps do not show the lateness of the kernel's timers.
 * docs/testing.md lists what is assumed about the silicon.
 */
#ifndef MODEL_H
#define MODEL_H

#include <linux/bitfield.h>
#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/sizes.h>

#include "exports.h"
#include "registers.h"

#define QUEUES 4
#define VECTORS 5
#define BAR_BYTES SZ_128K
#define LONGEST_FRAME 9728
#define BUFFERED_FRAMES 128
#define NEVER S64_MAX
#define REG(chip, offset) ((chip)->registers[(offset) / 4])

/* Declares a parameter that chooses between two behaviours, where the silicon's is not known. */
#define UNKNOWN(name, meaning)          \
	static bool name;               \
	module_param(name, bool, 0644); \
	MODULE_PARM_DESC(name, meaning)

/* A frame in the chip's transmit buffer. */
struct frame {
	s64 ready_ns; /* true time */
	u32 launch_time, command, length;
	u32 bytes_after;     /* in the later segments of its packet */
	int last_descriptor; /* -1 if there is none to report as done */
	bool first_of_cycle;
	bool unheard; /* it is for no one, so only its length is kept */
	u8 bytes[LONGEST_FRAME + VLAN_HLEN];
};

struct queue {
	struct frame *buffer; /* a ring of BUFFERED_FRAMES: nothing is allocated in an interrupt */
	u32 first, count, buffered_bytes;
	s64 last_start_ns; /* on the chip's clock */
	bool hung;
	/* The packet that is being read from the ring. */
	u32 descriptor, offset, command, options, bytes_left, segment, header_length;
	bool unheard;
	struct context_descriptor context;
	u8 header[1024];
};

/* What a write to BASET_L latches. A cycle of 0 stands for none. */
struct schedule {
	s64 base_ns, cycle_ns;
	u32 opens_ns[QUEUES], closes_ns[QUEUES];
};

/* What a PHY advertises, in the bits of its registers. */
struct abilities {
	u16 base, gigabit, eee;
};

struct phy {
	u16 registers[32], mmd_address;
	struct abilities negotiated; /* what it offered when the link came up */
};

/* For tests; a reset keeps them. */
struct counters {
	u64 resets, schedules, clock_steps, filler_frames, expired_launches, oversize_frames;
	u64 missed_frames, phy_accesses, wire_busy_ns;
};

struct chip {
	u32 registers[BAR_BYTES / 4];
	u8 config[256];
	struct phy phy;
	struct chip *peer;
	int first_irq;
	s64 quiet_until_ns[VECTORS];

	/* SYSTIM read clock_ns at the true time clock_set_ns. Rates are errors, in 2^-32. */
	s64 clock_ns, clock_set_ns, rate, drift;

	struct queue queues[QUEUES];
	int last_queue;
	struct schedule previous_gates, gates;
	s64 wire_free_ns; /* true time */

	struct counters counters;
};

/* When the chips will next change by themselves, and when a driver could first learn of that. */
struct outlook {
	s64 change_ns, news_ns;
};

extern struct chip *chips[2];
extern bool is_i210;
extern u32 link_mbps; /* 0 without a link */

/* engine.c. engine_enter() takes the one lock, brings the chips up to date and returns the time. */
void engine_start(void);
void engine_stop(void);
s64 engine_enter(unsigned long *flags);
void engine_leave(unsigned long flags, s64 now);
/* Says that frames may leave, or the link come up, at other times than were worked out. */
void engine_reconsider(void);

/* Everything below runs under that lock, and "now" is true time. */
void raise_cause(struct chip *chip, u32 cause);
void raise_queue(struct chip *chip, int queue, bool transmit);

/* registers.c */
void chip_reset(struct chip *chip, s64 now);

/* known.c */
void known_registers_init(void);
void report_if_unknown(u32 offset, u32 value);

/* clock.c */
s64 clock_at(const struct chip *chip, s64 true_ns);
s64 clock_to_true(const struct chip *chip, s64 clock_ns, s64 now);
void clock_reset(struct chip *chip, s64 now);
void clock_set(struct chip *chip, s64 clock_ns, s64 now);
void clock_set_rate(struct chip *chip, u32 timinca, s64 now);
void clock_split(s64 clock_ns, u32 words[2]);
void stamp_sent_frame(struct chip *chip, u32 command, s64 clock_ns);
void stamp_release(struct chip *chip, u32 offset);

/* phy.c. phy_run() returns when it has more to do. */
u32 phy_access(struct chip *chip, u32 mdic, s64 now);
void phy_reset(struct chip *chip, s64 now);
u32 phy_status(void);
bool phy_has_eee(void);
s64 phy_run(s64 now);
s64 phy_latency_ns(bool transmit);

/* gates.c. Its times are on the chip's clock. */
void gates_latch(struct chip *chip, s64 now);
void gates_step(struct chip *chip, s64 from_ns, s64 to_ns);
bool has_launch_times(const struct chip *chip, int queue);
s64 gates_earliest(const struct chip *chip, int queue, const struct frame *frame, s64 from_ns,
		   s64 length_ns);
void gates_note_start(struct chip *chip, int queue, const struct frame *frame, s64 start_ns);

/* fetch.c */
bool may_send(const struct chip *chip, int queue);
void fetch_clear(struct chip *chip, int queue);
void fetch_frames(struct chip *chip, int queue, s64 now);
void fetch_release_first(struct chip *chip, int queue, s64 now);

/* transmit.c. Sends what was due by now, and brings the outlook forward for what is not. */
void transmit_run(struct chip *chip, s64 now, struct outlook *outlook);

/* receive.c */
void receive(struct chip *chip, const struct frame *frame, s64 true_ns);

/* tap.c. Only tap_record() runs under the lock. */
int taps_create(void);
void taps_destroy(void);
void tap_record(const struct chip *chip, const struct frame *frame, s64 true_ns);

static inline struct frame *first_frame(const struct chip *chip, int index)
{
	const struct queue *queue = &chip->queues[index];

	return queue->count ? &queue->buffer[queue->first] : NULL;
}

static inline bool in_tsn_mode(const struct chip *chip)
{
	return REG(chip, TQAVCTRL) & TQAVCTRL_TSN;
}

/* The machine has no IOMMU, so a bus address is a physical one. */
static inline void *ring_of(const struct chip *chip, u32 low_register)
{
	return phys_to_virt((u64)REG(chip, low_register + 4) << 32 | REG(chip, low_register));
}

#endif
