#!/bin/bash
# One Linux switch under strays and faults, with a talker running throughout. Each step's time
# span is noted, and judged afterwards from the captures at the two listeners.
# seconds: 60
. tests/lab/lib/lab.sh
. tests/lab/lib/plant.sh

# network SLOT GUARD
network() {
	cat <<-EOF
		slot: $1
		lead: 1ms
		sync: 20us
		guard: $2
		holdover: 1s
		hosts: [talker, one, two]
		switches: [sw]
		links: [[talker:eth0, sw:in], [one:eth0, sw:p1], [two:eth0, sw:p2]]
		streams:
		  - {name: s, talker: talker, listeners: [one, two], size: 100, period: 5ms,
		     mac: "03:00:00:00:00:01"}
	EOF
}

lab_prepare() {
	network 125us 45us >"$scratch/short.yaml"
	network 1ms 200us >"$scratch/network.yaml"
	plant_prepare "$scratch/network.yaml"
}

# during SPAN PORT FILTER: the judge's report of that span on that link satisfies the filter.
during() {
	local capture=$LAB_OUT/$2.pcap
	plant_judge "$capture" --plan "$scratch/plan.json" --window "$(<"$LAB_OUT/$1.span")" || true
	echo "$1 at $2: $(jq -c '{seen, wrong, lost, unknown}' "${capture%.pcap}.json")"
	expect_json "$3" "${capture%.pcap}.json"
}

lab_conclude() {
	during strays sw:p1 '.ok and .unknown == 20'
	expect_json '[.forwarding.ports[] | [.name, .unplanned, .wrong_port]] | sort ==
		[["in", 0, 0], ["p1", 0, 0], ["p2", 20, 30]]' "$LAB_OUT/strays.json"
	during restart sw:p1 '.ok and .seen > 300'
	during no-agent sw:p1 '.ok and .seen >= 150 and .seen <= 201'
	during filter-removed sw:p1 '.wrong <= 20 and .lost == 0 and .duplicated == 0'
	during filter-back sw:p1 '.ok and .seen > 30'
	during filter-back sw:p2 '.ok and .seen > 30'
	during qdisc-removed sw:p2 '.wrong <= 20'
	during qdisc-removed sw:p1 '.ok'
	during qdisc-back sw:p2 '.ok and .seen > 30'
	during port-replaced sw:p1 '.ok'
	during no-sync sw:p1 '.seen == 0'
	during no-sync talker:eth0 '.ok and .seen > 30'
	expect_json 'all(.forwarding.ports[]; .state == "stopped") and
		any(.forwarding.ports[]; .stopped > 0)' "$LAB_OUT/no-sync.json"
	during sync-back sw:p1 '.ok and .seen > 30'
	plant_judge "$LAB_OUT/new-port/sw:p2.pcap" --plan "$scratch/plan.json" ||
		fail "a port that came back does not forward"
}
lab_enter --vm 6.1

# span NAME COMMAND...: note when the command ran.
span() {
	local from
	from=$(tai_now)
	"${@:2}"
	echo "$from:$(tai_now)" >"$LAB_OUT/$1.span"
}

# The frames that have left by the two gated queues of a port.
gated_frames() {
	tc -n sw -s qdisc show dev "$1" invisible |
		awk '/^qdisc/ { gated = /parent 6732:[12] / } gated && /Sent/ { sum += $4 } END { print sum }'
}

stream_frame="030000000001 020000000009 8100 c064 88b5"
other_frame="030000000002 020000000009 8100 c064 88b5"
send_strays() {
	on two inject eth0 30 "$stream_frame"
	on two inject eth0 20 "$other_frame"
	sleep 0.2
}

warm "$BUILD/tests/tools/inject"
plant_build tree
plant_start talker
plant_watch talker:eth0 sw:p1 sw:p2
start s talker gh2 talk s
sleep 0.3

step "strays stay out of the CQF queues, and are counted"
# gh2d has sent a frame through each queue, so that the kernel applies its byte limit.
primed=$(gated_frames in)
span strays send_strays
expect_equal "$(($(gated_frames in) - primed))" 0 "the number of strays in the gated queues"
(($(gated_frames p1) > 0)) || fail "the gated queues count nothing"
save_status sw strays

step "kill -9 and a restart lose no frame"
restart() {
	stop gh2d-sw KILL
	sleep 0.3
	agent_start sw "$scratch/plan.json"
	sleep 1.5
}
span restart restart
has_logged gh2d-sw "took over forwarding" || fail "the new agent did not take over"

step "with no agent, forwarding lasts for holdover and then stops"
stop gh2d-sw KILL
span no-agent sleep 1.6
agent_start sw "$scratch/plan.json"
agent_wait sw

step "a deleted filter, and a deleted qdisc, are put back"
sabotage() {
	tc -n sw qdisc del dev "$1" "$2"
	sleep 0.3
}
span filter-removed sabotage in clsact
# That also stops the port's software gates, though tc shows them as before.
sabotage p2 clsact
span filter-back sleep 0.2
has_logged gh2d-sw "our ingress filter was removed" || fail "the repair was not logged"
span qdisc-removed sabotage p2 root
agent_wait sw
span qdisc-back sleep 0.2

step "a switch that loses sync stops forwarding"
# Without this the talker, which is grandmaster, would fall silent with no PTP neighbour.
link_add talker:spare one:spare
stop ptp4l-talker
stop ptp4l-one
ptp_start --master talker eth0 spare
ptp_start one eth0 spare
ptp_wait one
agent_wait talker sw
stop ptp4l-sw
wait_until 10 is_silenced sw
sleep 0.1
span no-sync sleep 0.3
save_status sw no-sync
ptp_start sw in p1 p2
agent_wait sw talker
span sync-back sleep 0.3

step "a port goes away and comes back, and the other listener never notices"
capture_stop sw:p2
plant_captures=(talker:eth0 sw:p1)
replace_port() {
	ip -n sw link del p2
	ip -n two link del eth0
	sleep 0.3
	cable_add two:eth0 sw:p2
	port_set sw:p2 master br0
	sleep 2
}
span port-replaced replace_port
plant_hand_over .
plant_watch sw:p2
sleep 0.2
plant_hand_over new-port
stop s

step "with no agent, a step of the clock stops forwarding at once"
agent_wait sw
capture_start stepped one:eth0
stop gh2d-sw KILL
on talker inject eth0 5 "$stream_frame"
clock_step 0.0005
on talker inject eth0 7 "$stream_frame"
capture_stop stepped
has_logged capture-stepped $'\n5 packets captured' || fail "$(<"$scratch/capture-stepped.log")"

step "teardown needs no agent, and leaves the bridge and other filters"
tc -n sw filter add dev p1 ingress pref 99 matchall action ok
expect_status 0 on sw gh2 teardown
expect_status 0 tc -n sw qdisc show
expect_no_output taprio
expect_equal "$(grep -c clsact "$stdout")" 1 "the number of clsact qdiscs left"
expect_status 0 tc -n sw filter show dev p1 ingress
expect_no_output bpf
expect_stdout matchall
expect_status 0 ip -n sw link show master br0
expect_no_output PROMISC
expect_stdout "p1@"

step "a slot that software cannot keep is refused by name, and so is a chip without gates"
run on sw gh2d --config "$scratch/short.yaml" --node sw --dry-run
((status != 0)) || fail "a dry run accepted the slot"
expect_output "sw:in: a slot of 125 us is too short for forwarding in software"
run on sw gh2d --config "$scratch/plan.json" --node sw --dry-run --nic i210
((status != 0)) || fail "a dry run accepted the chip"
expect_output "an i210 has no gates"
expect_status 0 on sw gh2d --config "$scratch/plan.json" --node sw --dry-run
expect_stdout "03:00:00:00:00:01 vlan 100 from in to p1 p2: s"
