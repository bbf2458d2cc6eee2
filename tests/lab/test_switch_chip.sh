#!/bin/bash
# The gate action's offload, against a simulated switch chip: by gh2d, and by the exported script.
# seconds: 70
. tests/lab/lib/lab.sh
. tests/lab/lib/plant.sh

lab_prepare() {
	local headers
	cat >"$scratch/network.yaml" <<-EOF
		slot: 500us
		lead: 1ms
		sync: 20us
		guard: 60us
		holdover: 1s
		hosts: [a, b, c]
		switches: [sw]
		links: [[a:ext0, sw:swp0], [b:ext1, sw:swp1], [c:ext2, sw:swp2]]
		streams:
		  - {name: group, talker: a, listeners: [b, c], size: 300, period: 3500us,
		     mac: "03:00:00:00:00:01"}
		  - {name: single, talker: a, listeners: c, size: 64, period: 4500us,
		     mac: "02:00:00:00:00:02"}
		  - {name: twin, talker: a, listeners: b, size: 64, period: 4500us,
		     mac: "02:00:00:00:00:02", vlan: 20}
	EOF
	plant_prepare "$scratch/network.yaml"
	gh2 export tc "$scratch/plan.json" --node sw -o "$scratch/sw.sh"
	sed '/name: single/,$d' "$scratch/network.yaml" >"$scratch/fewer.yaml"
	gh2 plan "$scratch/fewer.yaml" --from "$scratch/plan.json" -o "$scratch/fewer.json" >/dev/null
	{
		cat "$scratch/network.yaml"
		printf '  - {name: s%d, talker: b, listeners: c, size: 64, period: 500ms}\n' {1..180}
	} >"$scratch/most.yaml"
	gh2 plan "$scratch/most.yaml" --from "$scratch/plan.json" -o "$scratch/most.json" >/dev/null
	need_vm
	headers=$(scripts/lab/kernel "$(scripts/lab/series 6.1)" headers)
	mkdir -p "$BUILD/simswitch"
	cp -u tests/simnic/switch/* "$BUILD/simswitch"
	env -i PATH="$PATH" make -s -C "$headers" M="$BUILD/simswitch" CONFIG_DEBUG_INFO_BTF_MODULES=
	cp "$BUILD/simswitch/simswitch.ko" "$scratch"
}

lab_conclude() {
	expect_plant_on_time agent --periods 300
	expect_plant_on_time repaired --periods 50
	expect_plant_on_time upgraded --periods 150
	expect_plant_on_time most --periods 50
	expect_plant_on_time script --periods 50
	expect_json '.forwarding | .mode == "hardware" and (.degraded | not) and
		[.ports[] | [.received, .unplanned]] == [[900, 0], [0, 12], [0, 0]]' "$LAB_OUT/sw.json"
}
LAB_KERNELS=6.1 lab_enter --vm 6.1

talk() {
	plant_watch sw:swp0 sw:swp1 sw:swp2
	start a a gh2 talk group single twin --count "$2"
	"${@:3}"
	finish a
	plant_hand_over "$1"
}

# Each gate action that the kernel has, and so each timer, as INDEX:FILTERS.
gates_are() {
	local found
	found=$(tc -n sw actions list action gate |
		awk '$1 == "index" { printf "%s%s:%s", gap, $2, $6; gap = " " }')
	echo "the gates are $found"
	[[ $found == "$1" ]]
}

modprobe -a ptp act_gate 8021q
insmod "$scratch/simswitch.ko"
warm "$BUILD/tests/tools/inject"
plant_read
node_add "${plant_nodes[@]}"
for port in a:ext0 b:ext1 c:ext2 sw:swp{0,1,2}; do
	ip link set dev "${port#*:}" netns "${port%:*}" up
done
bridge_add sw vlan_filtering 1
plant_synchronise a
ptp_wait sw b c
agent_start a "$scratch/plan.json"

step "the bridge must have the streams' VLAN, and the agent says so"
agent_start sw "$scratch/plan.json" --nic ls1028a
wait_until 20 has_logged gh2d-sw "each port the streams' VLAN"
for port in swp{0,1,2}; do
	bridge -n sw vlan add dev "$port" vid 100
	bridge -n sw vlan add dev "$port" vid 20
done
agent_wait a sw

step "streams, strays and a restart of the agent"
disturb() {
	on b inject ext1 5 "030000000001 020000000009 8100 c064 88b5"
	on b inject ext1 7 "030000000009 020000000009 8100 c064 88b5"
	stop gh2d-sw KILL
	agent_start sw "$scratch/plan.json" --nic ls1028a
}
talk agent 300 disturb
save_status sw sw
tc -n sw filter show dev swp0 ingress >"$scratch/by-agent"
expect_in_file "$scratch/by-agent" "in_hw"
wait_until 1 gates_are 183:3

step "deleted filters are put back"
tc -n sw qdisc del dev swp0 clsact
wait_until 2 has_logged gh2d-sw "filters were removed"
talk repaired 50

step "a switch that loses sync stops forwarding"
stop ptp4l-sw
wait_until 10 is_silenced sw
capture_start stopped c:ext2
on a inject ext0 5 "030000000001 020000000009 8100 c064 88b5"
capture_stop stopped
has_logged capture-stopped $'\n0 packets captured' || fail "a switch without sync forwards"
ptp_start sw swp0 swp1 swp2
agent_wait a sw

step "streams that an earlier agent gave a gate each are taken over with no frame lost"
give_own_gate() {
	local place=(dev swp0 ingress chain 30000 pref 26601 protocol 802.1Q) handle
	handle=$(tc -n sw filter show "${place[@]}" | awk -v mac="$1" '
		/handle/ { handle = $NF } /vlan_id/ { vlan = $2 } $2 == mac && vlan == 100 { print handle }')
	tc -n sw filter del "${place[@]}" handle "$handle" flower
	tc -n sw filter add "${place[@]}" handle "$handle" flower skip_sw dst_mac "$1" \
		vlan_id 100 action gate base-time 0 sched-entry open 500000ns 6 -1 \
		sched-entry open 500000ns 7 -1 clockid CLOCK_TAI index "$2"
}
stop gh2d-sw KILL
give_own_gate 03:00:00:00:00:01 1
give_own_gate 02:00:00:00:00:02 176
talk upgraded 150 agent_start sw "$scratch/plan.json" --nic ls1028a
wait_until 5 has_logged gh2d-sw "swp0: 2 streams keep a gate action each"
wait_until 1 gates_are "1:1 176:1 183:1"

step "more streams than the chip has stream filters share one gate"
expect_status 0 on sw gh2 apply "$scratch/most.json"
WAIT_INTERVAL=0.5 wait_until 20 gates_are "1:1 183:182"
expect_equal "$(tc -n sw filter show dev swp1 ingress chain 30000 | grep -c '^ *in_hw')" 180 \
	"the number of swp1's gate filters in the chip"
agent_wait a sw
talk most 50
expect_status 0 on sw gh2 apply "$scratch/plan.json"
WAIT_INTERVAL=0.5 wait_until 20 gates_are "1:1 183:2"

step "the last gate of that kind goes when its link restarts"
ip -n sw link set dev swp0 down
wait_until 5 gates_are 183:3
ip -n sw link set dev swp0 up
agent_wait a sw

step "a new plan takes one stream out of the chip, and leaves the other's filters as they are"
group_filters() {
	tc -n sw filter show dev swp0 ingress | grep -B 2 "dst_mac 03:" | grep handle
}
before=$(group_filters)
expect_status 0 on sw gh2 apply "$scratch/fewer.json"
sleep 0.5
expect_equal "$(group_filters)" "$before" "the untouched stream's filters"
expect_status 0 on sw sh -c "tc filter show dev swp0 ingress && bridge fdb"
expect_no_output 02:00:00:00:00:02

step "teardown"
stop gh2d-sw
on sw gh2 teardown
expect_equal "$(tc -n sw qdisc show | grep -c 'clsact\|taprio')" 0 "the number of our qdiscs left"
expect_equal "$({ bridge -n sw mdb && bridge -n sw fdb; } | grep -c ':00:00:00:00:0[12] ')" 0 \
	"the number of our entries left"
wait_until 2 gates_are ""

step "the exported script installs the same filters, and they forward alike"
on sw sh "$scratch/sw.sh" offload
tc -n sw filter show dev swp0 ingress >"$scratch/by-script"
for who in agent script; do
	sed 's/handle 0x[0-9a-f]*//; / 183 /!s/index [0-9]*//; /used_hw_stats/d' "$scratch/by-$who" |
		sort >"$scratch/$who.sorted"
done
expect_same_file "$scratch/agent.sorted" "$scratch/script.sorted"
talk script 50

step "the script leaves alone a gate that is somebody else's"
on sw sh "$scratch/sw.sh" remove
wait_until 2 gates_are ""
tc -n sw actions add action gate base-time 0 sched-entry open 1s 0 -1 clockid CLOCK_TAI index 183
on sw sh "$scratch/sw.sh" offload
wait_until 1 gates_are "182:3 183:0"

step "and so does the agent, which has the plan with one stream"
on sw sh "$scratch/sw.sh" remove
wait_until 2 gates_are 183:0
agent_start sw "$scratch/plan.json" --nic ls1028a
wait_until 20 gates_are "182:1 183:0"
