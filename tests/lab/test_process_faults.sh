#!/bin/bash
# The agent is killed, restarted and pestered; talkers die, stall and send too much.
# seconds: 50
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/faults.sh

lab_prepare() {
	cell_plan "- {name: other, size: 200, period: 5ms, phase: 0}"
	# Where a user with no privileges can run them, and as "another version" of the agent.
	mkdir "$scratch/examples"
	cp "$BUILD"/{gh2,gh2d,libgh2.so.1} "$BUILD"/tests/tools/{greedy_talker,rude_client} "$scratch"
	cp "$BUILD/examples/talker" "$scratch/examples"
}

lab_conclude() {
	judge_claims
}

agent_returns() {
	agent_start plc "$scratch/plan.json" --group users
	restarted gh2d-plc
	await gh2d-plc "sending allowed"
	! has_logged gh2d-plc "installed the schedule" || fail "the new agent did not adopt the qdiscs"
}

member=(setpriv --reuid nobody --regid users --clear-groups)
stranger=(setpriv --reuid nobody --regid nogroup --clear-groups)

lab_enter 6.1 6.12
cell_start
stop gh2d-plc
agent_returns
qdiscs=$(tc -n plc qdisc show dev eth0)
capture_start wire drive:eth0
start talker plc chrt -f 50 "${member[@]}" "$scratch/gh2" talk fast slow
sleep 0.2
begin=$(tai_now)

step "kill -9, a restart and an upgrade"
stop gh2d-plc KILL
sleep 0.5
agent_returns
stop gh2d-plc
PATH=$scratch:$PATH agent_returns
expect_equal "$(tc -n plc qdisc show dev eth0)" "$qdiscs" "the port's qdiscs"
sleep 1.6
run on plc gh2 status --prometheus
expect_output 'gh2_stream_open{stream="fast"} 1'

step "a second agent is refused, with this socket or another"
expect_status 1 on plc gh2d --config "$scratch/plan.json" --node plc --state-dir "$scratch/second"
expect_output "another gh2d is running"
expect_status 1 on plc gh2d --config "$scratch/plan.json" --node plc --state-dir "$scratch/second" \
	--socket "$scratch/second/control"
expect_output "eth0: another gh2d has this port"

step "who may do what"
expect_status 0 on plc "${member[@]}" "$scratch/gh2" status
for command in teardown rollback "apply --cancel"; do
	# shellcheck disable=SC2086 # a command and its option
	expect_status 1 on plc "${member[@]}" "$scratch/gh2" $command
	expect_output "only root"
done
expect_status 1 on plc "${stranger[@]}" "$scratch/gh2" talk other
expect_output "join the group"
# CAP_NET_ADMIN, CAP_NET_RAW and, unless it is to keep the TAI offset, CAP_SYS_TIME.
run grep -h CapPrm "/proc/${pids[gh2d-plc]}"/task/*/status
! grep -vE '000000000[02]003000$' "$stdout" || fail "the agent kept more capabilities than it needs"

step "silent and babbling clients"
start rude plc "${member[@]}" "$scratch/rude_client" babble 600
await rude holding
expect_status 0 on plc gh2 status
stop rude
start rude plc "${member[@]}" "$scratch/rude_client" unread 300
await rude holding
expect_status 0 on plc gh2 status
stop rude
send_signal gh2d-plc STOP
start rude plc "${member[@]}" "$scratch/rude_client" linger
await rude holding
send_signal gh2d-plc CONT
expect_status 0 on plc gh2 status
stop rude

step "one stream has one sender, which may die, stall or send too much"
expect_status 1 on plc gh2 talk fast
expect_output "has a sender already"
start neighbour plc gh2 talk other
sleep 0.1
send_signal neighbour STOP
sleep 0.2
send_signal neighbour CONT
sleep 0.1
stop neighbour KILL
expect_status 0 on plc chrt -f 45 "${member[@]}" "$scratch/greedy_talker" other 40
wire_must be_whole "$begin" "$(tai_now)" "the other streams lost nothing" --stream fast --stream slow

step "with no agent the lease runs out"
stop gh2d-plc KILL
killed=$(tai_now)
await talker "the lease ran out"
sleep 0.3
wire_must be_whole "$killed" "$((killed + HOLDOVER - 400 * MS))" "talkers go on for holdover" \
	--stream fast --stream slow
wire_must be_silent "$((killed + HOLDOVER + 10 * MS))" "$(tai_now)" "and no longer"
agent_returns
traffic_returns "$(tai_now)" "the agent's return"
capture_stop wire

step "the manual's talker, with no privileges"
start text drive tcpdump -i eth0 -Z root -n -A -c 3 --immediate-mode "vlan 100 and len < 64"
await text "listening on"
start example plc chrt -f 45 "${member[@]}" "$scratch/examples/talker" other
wait_until 10 has_ended text
has_logged text "period $(($(tai_now) / (5 * MS) / 100000))" || fail "its text did not arrive"
on plc gh2 teardown
wait_until 5 has_ended example
finish example
keep_evidence
