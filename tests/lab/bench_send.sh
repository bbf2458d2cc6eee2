#!/bin/bash
# What libgh2 costs for each frame, against a bare sendmsg loop with SO_TXTIME, in one run.
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/faults.sh

# Four streams share the single one's slot and go before it. The planner spreads those that have
# no phase over the eight slots of their period.
lab_prepare() {
	cell_plan "slot: 1250us" \
		"- {name: "{a,b,c,d,single}", size: 128, period: 2500us, phase: 0}" \
		"- {name: together"{1..32}", size: 128, period: 5ms, phase: 1500us, deadline: 2250us}" \
		"- {name: spread"{1..32}", size: 128, period: 10ms}"
}

lab_enter --vm 6.1 6.12
warm send_cost
cell_start
missed=0
step "one stream"
on plc chrt -f 50 send_cost eth0 120 single || missed=1
step "32 streams that are released together"
on plc chrt -f 50 send_cost eth0 100 together{1..32} || missed=1
step "32 streams that the planner spreads, four to a wake-up"
on plc chrt -f 50 send_cost eth0 120 spread{1..32} || missed=1
((!missed))
