#!/bin/bash
# Where the silicon's behaviour is not known, the model has a switch. Each changes what it says.
# seconds: 35
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/simnic.sh

lab_prepare() {
	simnic_build 6.12
}
lab_enter --vm 6.12

# Priority 12 goes to queue 0. Its gate is open for the first half of each 250 us.
classes="num_tc 3 map 2 2 2 2 2 2 2 2 2 2 2 2 0 1 2 2 queues 1@0 1@1 2@2"

qdisc() {
	tc -n a -batch - <<<"qdisc $1 dev eth0 $2"
	sleep 0.3
}

gates_from() {
	qdisc replace "root handle 1: taprio $classes flags 2 base-time $1 \
		sched-entry S 5 125000 sched-entry S 6 125000"
}

etf() {
	qdisc delete "parent 1:1" 2>/dev/null || true
	qdisc add "parent 1:1 etf clockid CLOCK_TAI delta $*"
}

# Without drift the clocks stay within microseconds of CLOCK_TAI, and need no ptp4l.
plug_in() {
	simnic_add "$1" a:eth0 b:eth0 offset_ms=0,0 drift_ppb=0,0 link_ms=50
	port_set a:eth0 mtu 2000 up
	port_set b:eth0 up
	address_add a:eth0 192.0.2.1
	address_add b:eth0 192.0.2.2
	ip -n a neighbour add 192.0.2.2 dev eth0 lladdr 02:00:00:00:01:01
	ip -n b neighbour add 192.0.2.1 dev eth0 lladdr 02:00:00:00:01:00
	wait_until 10 port_has_carrier a:eth0
}

# both_ways SWITCH WHEN_OFF WHEN_ON COMMAND...: what the command prints matches these expressions.
both_ways() {
	local value found wanted=("$2" "$3")
	for value in 0 1; do
		simnic_set "$1" "$value"
		"${@:4}" >"$scratch/found"
		found=$(<"$scratch/found")
		echo "$1=$value: $found"
		[[ $found =~ ^(${wanted[value]})$ ]] || fail "expected ${wanted[value]}"
	done
	simnic_set "$1" 0
}

# arrival_us AIM_US: the latest that any of 20 frames came in its millisecond.
arrival_us() {
	wire_capture_start frames b:eth0
	on a chrt -f 50 launch eth0 12 "$(($1 * 1000))" 20
	capture_stop frames
	od -An -v -j 24 -w112 -t u4 "$scratch/frames.pcap" |
		awk '{ us = int($2 % 1e6 / 1e3); if (us > last) last = us } END { print last }'
}

# The gates are programmed anew, and then their clock goes 30 us forward.
arrival_after_step_us() {
	gates_from 0
	on a phc_ctl -q eth0 adj 0.00003 >/dev/null
	arrival_us 550
	on a phc_ctl -q eth0 -- adj -0.00003 >/dev/null
}

# answer PING_OPTION...
answer() {
	on a ping -c 1 -W 0.05 "$@" 192.0.2.2 &>/dev/null && echo answered || echo unanswered
}

answer_before_base_time() {
	gates_from $(($(tai_now) / 250000 * 250000 + 600000000))
	answer
	sleep 0.6
}

# in_ring_after PING_OPTION...: how many bytes the driver still waits to hear of.
in_ring_after() {
	answer "$@" >/dev/null
	on a bash -c 'cat /sys/class/net/eth0/queues/tx-*/byte_queue_limits/inflight' | sort -n | tail -n 1
	sleep 0.3
}

gain_after_reset_ms() {
	local before
	on a phc_ctl -q eth0 freq 10000000 &>/dev/null
	on a ethtool -r eth0
	before=$(clock_offset_ms)
	sleep 1
	echo $((before - $(clock_offset_ms)))
}

clock_offset_ms() {
	[[ $(on a phc_ctl -q eth0 cmp) =~ \ (-?[0-9]+)ns ]]
	echo $((BASH_REMATCH[1] / 1000000))
}

warm launch tap_capture fill_link phc_ctl od rmmod
node_add a b
# Only the test's own frames are to be in the rings.
on a bash -c 'echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6'

plug_in i226
gates_from 0
etf 125000 offload
both_ways first_always_waits '79.|80.' '54.|55.' arrival_us 550
etf 45000 offload
both_ways window_overruns '74.|75.' '61.|62.' arrival_us 624
simnic_set fetch_ns 60000
both_ways late_launch_waits '5[6-9].' '79.|80.' arrival_us 550
simnic_set fetch_ns 200000000
both_ways done_when_fetched '[1-9].*' 0 in_ring_after
simnic_set fetch_ns 2000
sleep 0.5
etf 170000
both_ways gates_follow_clock '49.|50.' '46.|47.' arrival_after_step_us
both_ways new_schedule_stops_old answered unanswered answer_before_base_time
allow_kernel_line 'over DTXMXPKTSZ'
both_ways oversize_hangs 0 '[1-9].*' in_ring_after -s 1800
both_ways reset_keeps_rate '-?[01]' '9|1[01]' gain_after_reset_ms
simnic_remove

plug_in i210
qdisc add "root handle 1: mqprio $classes hw 0"
etf 200000 offload
fill_start a:eth0
both_ways wire_kept_for_launch '55[6-9]|56.' '54.|55[0-4]' arrival_us 550
fill_stop
