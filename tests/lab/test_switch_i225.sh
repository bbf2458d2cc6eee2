#!/bin/bash
# A daisy-chained PC forwards and talks through the four queues of a simulated i225, whose gates
# follow its own clock. The capture is timed by the hardware clock at the cable's far end.
# seconds: 60
. tests/lab/lib/lab.sh
. tests/lab/lib/simnic.sh
plan=$scratch/plan.json

lab_prepare() {
	simnic_build 6.1 6.12
	cat >"$scratch/network.yaml" <<-EOF
		slot: 500us
		guard: 110us
		hosts: [sensor, gm]
		switches: [pc]
		grandmasters: [sensor, gm]
		links: [[sensor:eth0, pc:in], [pc:out, gm:eth0]]
		streams:
		  - {name: forwarded, talker: sensor, listeners: gm, size: 1000, frames: 2,
		     period: 2500us, phase: 0}
		  - {name: own, talker: pc, listeners: gm, size: 500, period: 1500us, phase: 0}
	EOF
	gh2 plan "$scratch/network.yaml" -o "$plan" >/dev/null
}
lab_enter --vm 6.1 6.12

warm judge
node_add sensor pc gm
cable_add sensor:eth0 pc:in
simnic_add i225 pc:out gm:eth0
port_set gm:eth0 up
agent_start pc "$plan"
hardware_ptp_start gm eth0 --priority1 100
hardware_ptp_start pc out
phc2sys_start pc
WAIT_INTERVAL=0.5 wait_until 90 may_send pc

# The nodes share the system clock that phc2sys steers, so the sensor can be its own grandmaster.
ptp_start --master --default-profile sensor eth0
agent_start sensor "$plan"
# The servos ring for some seconds after they lock.
sleep 4
agent_wait sensor pc

expect_status 0 tc -n pc qdisc show dev out
expect_stdout "flags 0x2"
expect_equal "$(grep -c '^qdisc etf.*offload on' "$stdout")" 1 "the number of queues with etf"

hardware_capture_start out gm:eth0
start forwarded sensor gh2 talk forwarded --count 300
start own pc gh2 talk own --count 300
finish forwarded
finish own
capture_stop out
expect_on_time out "$plan" pc:out --tai-offset 0 --periods 300
expect_json '.seen == 900 and .fullest_slot == 2 * 1020 + 520' "$scratch/out.json"
