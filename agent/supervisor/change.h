/*
 * Applying, rolling back, cancelling and reloading, and keeping the state stored: a state machine
 * beside supervise(). Its actions may be slow, and rounds go on while they are performed.
 */
#ifndef AGENT_SUPERVISOR_CHANGE_H
#define AGENT_SUPERVISOR_CHANGE_H

#include "agent/supervisor/rules.h"

enum change_kind {
	CHANGE_APPLY,
	CHANGE_ROLLBACK,
	CHANGE_RELOAD,
	CHANGE_CANCEL
};

enum change_phase {
	CHANGE_IDLE,
	CHANGE_QUEUED,
	CHANGE_READING, /* the configured file */
	CHANGE_LOADING,
	CHANGE_COMPARING,
	CHANGE_SAVING_PLAN,
	CHANGE_CLAIMING,
	CHANGE_RECORDING,  /* a state that names the new plan */
	CHANGE_PINNING,	   /* a state in which the same plan has another origin */
	CHANGE_CANCELLING, /* a state with no staged plan */
	CHANGE_WATCHING,   /* whether the ports take the plan */
	CHANGE_ANSWERING,
};

/* Writing one state. A running plan that is not stored yet goes first. */
struct saving {
	bool is_under_way;
	bool is_routine; /* no request waits for it */
	bool is_final;	 /* no change can go back to a state that names one plan more */
	struct state state;
	struct diag diag; /* if it is routine */
};

/* Starts zeroed. */
struct change {
	enum change_phase phase;
	enum change_kind kind;
	struct change_terms terms;
	struct diag diag; /* on success its notes say what was done */
	int result;

	struct identified_plan next; /* until it is staged */
	struct stored_plan stored;
	struct plan_change difference;
	struct state state; /* a copy, which becomes the new state */
	bool config_is_broken;
	int64_t watch_until_ns;

	struct saving saving;
	int64_t next_save_ns;
	bool is_stopping; /* the caller sets it: nothing waits any more, and the state gets one try
			   */
	bool has_tried_last_save;
};

/* Returns 0, or -EBUSY with a message in diag. ACTION_ANSWER ends the request. */
int change_submit(struct change *change, enum change_kind kind, const struct change_terms *terms,
		  struct diag *diag);

/* Whether change_step() may have something to do. Ask after each round. */
bool change_has_work(const struct change *change, const struct supervisor *supervisor,
		     int64_t now_ns);

/* As supervise(): call it again, with the results, while its actions need_results. */
void change_step(struct change *change, struct supervisor *supervisor, const struct instant *now,
		 const struct actions *done, struct actions *out);

#endif
