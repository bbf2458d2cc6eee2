#!/bin/bash
# On a PC with one or two CPUs, igc overruns its memory if it is asked for more than two queues.
# gh2d never asks: a host does with two, and a switch is refused.
# seconds: 80
. tests/lab/lib/lab.sh
. tests/lab/lib/offload.sh

# Launch times leave a slot of 125 us a delta of 20 us, which is less than the lab's timers are late.
lab_prepare() {
	simnic_build 6.1 6.12
	cat >"$scratch/network.yaml" <<-'YAML'
		slot: 500us
		hosts: [plc, gm]
		links: [[plc:eth0, gm:eth0]]
		streams:
		  - {name: s, talker: plc, listeners: gm, size: 1000, frames: 3, period: 1500us}
	YAML
	gh2 plan "$scratch/network.yaml" -o "$plan" >/dev/null
	sed 's/^hosts.*/hosts: [gm]\nswitches: [plc]\nguard: 110us/' "$scratch/network.yaml" \
		>"$scratch/switch.yaml"
}
lab_enter --vm 6.1 6.12

queues() {
	on plc ls /sys/class/net/eth0/queues | grep -c tx-
}

# examine STATUS CONFIG
examine() {
	expect_status "$1" on plc gh2 doctor --config "$2" --node plc --ptp-socket "$scratch/plc/ptp4l"
}

tear_down() {
	expect_status "$1" on plc gh2 teardown
	sleep 0.2
	wait_until 10 port_has_carrier plc:eth0
}

cpus=2
[[ $LAB_KERNEL != 6.1 ]] || cpus=1
step "a host with $cpus sends by launch times from one queue, and says what more CPUs would give"
offload_plug_in i226 cpus=$cpus
offload_start "$plan"
expect_equal "$(queues)" 2 "the number of queues"
expect_status 0 on plc gh2 status
expect_match "warning .*more than 2 queues can crash the kernel"
expect_words "bring four CPUs online"
examine 0 "$plan"
expect_match "warning +eth0 queues .*can crash the kernel"
fill_start plc:eth0
hardware_capture_start wire gm:eth0
talker_start talker plc s --count 200
finish talker || fail "gh2 talk missed frames: $(<"$scratch/talker.out")"
capture_stop wire
fill_stop
expect_frames wire --periods 200
expect_equal "$(nic_count plc:eth0 filler_frames)" 0 "the number of filler frames"
tear_down 0
finish gh2d-plc
expect_equal "$(queues)" $cpus "the number of queues"

step "as a switch it is refused, with the cure"
rm -r "$scratch/plc/state"
agent_start plc "$scratch/switch.yaml"
await_silence "it needs 4 transmit queues, and asking igc for more than 2 can crash the kernel"
examine 1 "$scratch/switch.yaml"
expect_words "cure: the driver starts with a queue for each CPU, so bring four CPUs online"
tear_down 0
expect_equal "$(queues)" $cpus "the number of queues"
simnic_remove

step "teardown does not bring back four queues that somebody has made two"
rm -r "$scratch/plc/state"
offload_plug_in i226
agent_start plc "$plan"
wait_until 10 has_logged gh2d-plc "pause frames off"
stop gh2d-plc
on plc ethtool -L eth0 combined 2
tear_down 1
expect_output "cannot put back the queue count"
expect_equal "$(queues)" 2 "the number of queues"
[[ $LAB_KERNEL != 6.1 ]] || exit 0
simnic_remove

step "a setting that the driver refuses is named, and the next agent does not ask again"
rm -r "$scratch"/plc/{state,control*}
offload_plug_in i226 cpus=1
port_set plc:eth0 up
# While another's offload keeps it in TSN mode, igc of Linux 6.12 will not change its queues.
tc -n plc qdisc add dev eth0 root etf clockid CLOCK_TAI delta 100000 offload
wait_until 10 port_has_carrier plc:eth0
agent_start plc "$plan"
wait_until 5 has_logged gh2d-plc "will not change the queue count"
stop gh2d-plc
agent_start plc "$plan"
sleep 2
! has_logged gh2d-plc "will not change" || fail "the second agent tried again"
