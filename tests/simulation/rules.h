/* The design's rules, with the bounds in docs/operating.md, judged by what is true of the models.
 */
#ifndef TESTS_SIMULATION_RULES_H
#define TESTS_SIMULATION_RULES_H

#include "tests/simulation/world.h"

#define RULE_LEASES "no lease while the gates or the clock are wrong"
#define RULE_PLANS "no node sends under a conflicting plan without saying so"
#define RULE_RESETS "no loop of resets"
#define RULE_RECOVERY "sending is back in time"

/* Once a tick. Returns whether the node sends all that it should. */
bool rules_check(struct model_node *node);

/* Before a fault too, so that two defects in a row are not taken for one. */
void rules_note_defects(struct model_node *node);
void rules_note_fault(struct model_node *node);
/* The agent has lived to the end of one. */
void rules_note_round(struct model_node *node);
void rules_note_agent_end(struct model_node *node);
/* ptp4l has measured its offset. */
void rules_note_sync(struct model_node *node);
/* The node has said yes to the operator's request. */
void rules_note_promise(struct model_node *node, bool is_staged);
/* The agent does something to the port that would spoil frames. */
void rules_note_disturbance(struct model_port *port);
/* The agent installs qdiscs or changes settings. */
void rules_note_attempt(struct model_port *port, bool resets_link, bool is_refused);

#endif
