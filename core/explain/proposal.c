#include "core/explain/proposal.h"

#include <stdlib.h>

#include "core/explain/fit_alone.h"
#include "core/explain/widening.h"
#include "core/planner/slot_candidates.h"

#define SLOTS_PROPOSED 4
#define LEAST_LEAD_NS (50 * NS_PER_US)
#define LEAD_STEP_NS (5 * NS_PER_US)
/* After what the stream lacks, links get this much more room, then twice that, and so on. */
#define FIRST_EXTRA_BYTES 1000
#define DOUBLINGS 12

struct proposer {
	const struct setting *setting;
	const struct diagnosis *diagnosis;
	const struct stream *stream;
	struct proposals *proposals;
	struct cure blank;
	bool is_crowded; /* it would fit an empty network */
	bool is_late;	 /* it would, but for its deadline or its jitter */
	int error;
};

static void add(struct proposer *proposer, const struct cure *cure)
{
	struct proposals *proposals = proposer->proposals;

	for (uint32_t i = 0; i < proposals->count; i++)
		if (cure_equal(&proposals->cures[i], cure))
			return;
	if (cure->count && proposals->count < PROPOSALS_MAX)
		proposals->cures[proposals->count++] = *cure;
}

/* A stream whose timing is its only trouble gets no other change that leaves it with that. */
static void offer(struct proposer *proposer, struct cure cure)
{
	proposer->proposals->was_considered = true;
	if (proposer->is_crowded || proposer->is_late
		    ? cure_fits_alone(proposer->setting, &cure, &proposer->error)
		    : cure_relax_timing(proposer->setting, &cure, &proposer->error))
		add(proposer, &cure);
}

static void offer_one(struct proposer *proposer, enum cure_key key, int64_t value)
{
	struct cure cure = proposer->blank;

	cure_set(&cure, key, value);
	offer(proposer, cure);
}

static int compare_numbers(const void *left, const void *right)
{
	int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;

	return (a > b) - (a < b);
}

static void offer_timing_at(struct proposer *proposer, int64_t slot_ns)
{
	struct setting setting = *proposer->setting;
	struct cure cure = proposer->blank;

	setting.slot_ns = slot_ns;
	if (cure_relax_timing(&setting, &cure, &proposer->error))
		add(proposer, &cure);
}

/* Where the planner chooses the slot, it may take a shorter one for a smaller change. */
static void offer_timing_in_shorter_slots(struct proposer *proposer)
{
	const struct network *network = proposer->setting->network;
	int64_t slots_ns[SLOT_CANDIDATES_MAX];
	uint32_t count;

	if (slot_candidates_list(network, slot_shortest_usable(network), slots_ns, &count))
		proposer->error = -ENOMEM;
	qsort(slots_ns, count, sizeof(slots_ns[0]), compare_numbers);
	for (uint32_t i = 0; i < count && slots_ns[i] < proposer->setting->slot_ns &&
			     proposer->proposals->count < SLOTS_PROPOSED;
	     i++)
		offer_timing_at(proposer, slots_ns[i]);
}

static void propose_timing(struct proposer *proposer)
{
	const struct diagnosis *diagnosis = proposer->diagnosis;
	const struct setting *setting = proposer->setting;

	if (proposer->is_late) {
		proposer->proposals->was_considered = true;
		if (setting->network->slot_ns == NOT_GIVEN && !setting->options->earlier)
			offer_timing_in_shorter_slots(proposer);
		offer_timing_at(proposer, setting->slot_ns);
	}
	if (diagnosis->roomy_deadline_ns)
		offer_one(proposer, CURE_DEADLINE,
			  min64(diagnosis->roomy_deadline_ns, DURATION_MAX_NS));
	if (diagnosis->has_few_offsets)
		offer_one(proposer, CURE_DEADLINE,
			  min64(diagnosis->ample_deadline_ns, DURATION_MAX_NS));
}

/* Without a phase any slot will do, and it never waits for one to begin. */
static void propose_phase(struct proposer *proposer)
{
	struct cure cure = proposer->blank;

	if (proposer->stream->phase_ns == NOT_GIVEN ||
	    !(proposer->is_late || proposer->diagnosis->has_few_offsets))
		return;
	cure_set(&cure, CURE_PHASE, CURE_REMOVED);
	proposer->proposals->was_considered = true;
	if (cure_relax_timing(proposer->setting, &cure, &proposer->error))
		add(proposer, &cure);
}

static void make_asynchronous(const struct stream *stream, struct cure *cure)
{
	if (!stream->asynchronous)
		cure_set(cure, CURE_ASYNCHRONOUS, true);
	if (stream->phase_ns != NOT_GIVEN)
		cure_set(cure, CURE_PHASE, CURE_REMOVED);
}

/* It gains a stream that found no room something only if there are frames to spread. */
static void propose_asynchronous(struct proposer *proposer)
{
	struct cure cure = proposer->blank;

	if (proposer->stream->asynchronous || proposer->is_late ||
	    (proposer->is_crowded && proposer->stream->frames == 1))
		return;
	make_asynchronous(proposer->stream, &cure);
	offer(proposer, cure);
}

static struct cure with_period(const struct proposer *proposer, int64_t period_ns)
{
	struct cure cure = proposer->blank;

	cure_set(&cure, CURE_PERIOD, period_ns);
	/* The file may have left it to follow the period. */
	if (proposer->stream->deadline_ns == proposer->stream->period_ns)
		cure_set(&cure, CURE_DEADLINE, period_ns);
	if (proposer->stream->phase_ns >= period_ns)
		cure_set(&cure, CURE_PHASE, CURE_REMOVED);
	return cure;
}

/* The same frames, handed over several periods' worth at a time. No change if that is too many. */
static struct cure with_multiple(const struct proposer *proposer, int64_t times,
				 bool is_asynchronous)
{
	const struct stream *stream = proposer->stream;
	struct cure cure;

	if (times > FRAMES_MAX / stream->frames || times > DURATION_MAX_NS / stream->period_ns)
		return proposer->blank;
	cure = with_period(proposer, times * stream->period_ns);
	cure_set(&cure, CURE_FRAMES, times * stream->frames);
	if (stream->has_payload) {
		cure_set(&cure, CURE_PAYLOAD, CURE_REMOVED);
		cure_set(&cure, CURE_SIZE, stream->size_bytes);
	}
	if (is_asynchronous)
		make_asynchronous(stream, &cure);
	return cure;
}

/* The least multiple that is longer than so many slots. */
static struct cure asynchronous_over(const struct proposer *proposer, int64_t slots)
{
	return with_multiple(proposer,
			     slots * proposer->setting->slot_ns / proposer->stream->period_ns + 1,
			     true);
}

static bool period_is_too_short(const struct proposer *proposer)
{
	return proposer->stream->period_ns <
	       proposer->setting->slot_ns + proposer->stream->asynchronous;
}

static void propose_period(struct proposer *proposer)
{
	const struct stream *stream = proposer->stream;
	enum obstacle obstacle = proposer->diagnosis->obstacle;
	int64_t slot_ns = proposer->setting->slot_ns, slots = stream->period_ns / slot_ns;

	if (obstacle == OBSTACLE_PERIOD_TOO_LONG) {
		offer(proposer, with_period(proposer, PERIOD_MAX * slot_ns));
	} else if (obstacle == OBSTACLE_PERIOD_UNEVEN && slots) {
		int64_t nearest = (stream->period_ns + slot_ns / 2) / slot_ns;

		offer(proposer,
		      with_period(proposer, min64(nearest, DURATION_MAX_NS / slot_ns) * slot_ns));
	} else if (period_is_too_short(proposer) && obstacle != OBSTACLE_NO_ROUTE) {
		if (!stream->asynchronous)
			offer(proposer,
			      with_multiple(proposer, slot_ns / gcd64(slot_ns, stream->period_ns),
					    false));
		for (int64_t longer = 1; longer <= 4; longer *= 2)
			offer(proposer, asynchronous_over(proposer, longer));
	}
}

static void propose_route(struct proposer *proposer)
{
	if (proposer->stream->path_count)
		offer_one(proposer, CURE_ROUTE, CURE_REMOVED);
}

static void offer_widening(struct proposer *proposer, struct cure base, struct widening widening)
{
	const struct diagnosis *diagnosis = proposer->diagnosis;

	for (int rung = proposer->setting->is_coarse;
	     rung <= DOUBLINGS && proposer->proposals->count < PROPOSALS_MAX; rung++) {
		struct cure cure = base;

		widening.extra_bytes = rung ? (int64_t)FIRST_EXTRA_BYTES << (rung - 1) : 0;
		proposer->proposals->was_considered = true;
		if (!widening_add(proposer->setting, diagnosis, widening, &cure))
			continue;
		if (!widening.is_for_whole_route)
			offer(proposer, cure);
		else if (cure_relax_timing(proposer->setting, &cure, &proposer->error))
			add(proposer, &cure);
	}
}

static void propose_room(struct proposer *proposer, enum cure_key key)
{
	/* An asynchronous stream is sooner through a wider link. */
	bool for_speed = proposer->is_late && proposer->stream->asynchronous;
	bool lacks_room = for_speed;

	for (uint32_t i = 0; i < proposer->diagnosis->hop_count; i++)
		lacks_room |= proposer->diagnosis->lacks[i].bytes > 0;
	if (lacks_room)
		offer_widening(proposer, proposer->blank,
			       (struct widening){ .key = key, .widens_all = for_speed });
}

static void propose_whole_route(struct proposer *proposer)
{
	struct widening widening = { CURE_SPEED, .widens_all = true, .is_for_whole_route = true };
	struct cure base = proposer->blank;
	const struct stream *stream = proposer->stream;

	if (period_is_too_short(proposer))
		base = asynchronous_over(proposer, 1);
	else if (stream->period_ns % proposer->setting->slot_ns)
		make_asynchronous(stream, &base);
	if (proposer->diagnosis->hop_count)
		offer_widening(proposer, base, widening);
}

static int compare_nearness(const void *left, const void *right, void *context)
{
	int64_t a = *(const int64_t *)left, b = *(const int64_t *)right, to = *(int64_t *)context;
	int64_t a_away = llabs(a - to), b_away = llabs(b - to);

	return a_away != b_away ? compare_numbers(&a_away, &b_away) : compare_numbers(&b, &a);
}

/* Also slots that only some NICs can run: the trial says which. */
static void propose_slot(struct proposer *proposer)
{
	int64_t slots_ns[SLOT_CANDIDATES_MAX], present_ns = proposer->setting->slot_ns;
	uint32_t count;

	if (slot_candidates_list(proposer->setting->network, 1, slots_ns, &count))
		proposer->error = -ENOMEM;
	qsort_r(slots_ns, count, sizeof(slots_ns[0]), compare_nearness, &present_ns);
	for (uint32_t i = 0; i < count && proposer->proposals->count < SLOTS_PROPOSED; i++)
		if (slots_ns[i] != present_ns && proposer->diagnosis->hop_count)
			offer_one(proposer, CURE_SLOT, slots_ns[i]);
}

static void propose_lead(struct proposer *proposer)
{
	int64_t lead_ns = proposer->setting->network->lead_ns;
	struct cure cure = proposer->blank;

	if (!proposer->is_late || lead_ns <= LEAST_LEAD_NS)
		return;
	proposer->proposals->was_considered = true;
	cure_set(&cure, CURE_LEAD, LEAST_LEAD_NS);
	if (!cure_fits_alone(proposer->setting, &cure, &proposer->error))
		return;
	cure_approach(proposer->setting, &cure, CURE_LEAD, lead_ns, LEAST_LEAD_NS, LEAD_STEP_NS,
		      &proposer->error);
	add(proposer, &cure);
}

static void propose_rank(struct proposer *proposer)
{
	const struct network *network = proposer->setting->network;
	uint32_t rank = proposer->stream->rank, next = 0;

	if (!proposer->is_crowded || !rank)
		return;
	for (uint32_t i = 0; i < network->stream_count; i++)
		if (network->streams[i].rank < rank && network->streams[i].rank > next)
			next = network->streams[i].rank;
	offer_one(proposer, CURE_RANK, next);
	offer_one(proposer, CURE_RANK, 0);
}

static const struct {
	const char *name;
	void (*propose)(struct proposer *proposer); /* or NULL, to widen links by the key */
	enum cure_key key;
} remedies[REMEDY_COUNT] = {
	[REMEDY_TIMING] = { "a longer deadline or jitter limit", .propose = propose_timing },
	[REMEDY_PHASE] = { "no phase", .propose = propose_phase },
	[REMEDY_ASYNCHRONOUS] = { "an asynchronous stream", .propose = propose_asynchronous },
	[REMEDY_PERIOD] = { "another period", .propose = propose_period },
	[REMEDY_ROUTE] = { "a planned route", .propose = propose_route },
	[REMEDY_SHARE] = { "a larger share", .key = CURE_SHARE },
	[REMEDY_QUEUE] = { "a larger queue", .key = CURE_QUEUE },
	[REMEDY_BLOCKING] = { "less blocking", .key = CURE_BLOCKING },
	[REMEDY_SLOT] = { "another slot", .propose = propose_slot },
	[REMEDY_LEAD] = { "a shorter lead", .propose = propose_lead },
	[REMEDY_SPEED] = { "faster links", .key = CURE_SPEED },
	[REMEDY_RANK] = { "a more important rank", .propose = propose_rank },
	[REMEDY_WHOLE_ROUTE] = { "more room on its whole route", .propose = propose_whole_route },
};

int proposals_make(const struct setting *setting, const struct diagnosis *diagnosis,
		   enum remedy remedy, struct proposals *proposals)
{
	struct proposer proposer = {
		.setting = setting,
		.diagnosis = diagnosis,
		.stream = &setting->network->streams[diagnosis->stream],
		.proposals = proposals,
		.blank = { .stream = diagnosis->stream },
		.is_crowded = diagnosis->obstacle == OBSTACLE_NONE,
		.is_late = diagnosis->obstacle == OBSTACLE_DEADLINE ||
			   diagnosis->obstacle == OBSTACLE_JITTER,
	};

	proposals->count = 0;
	proposals->was_considered = false;
	if (remedies[remedy].propose)
		remedies[remedy].propose(&proposer);
	else
		propose_room(&proposer, remedies[remedy].key);
	return proposer.error;
}

const char *remedy_name(enum remedy remedy)
{
	return remedies[remedy].name;
}
