#!/bin/bash
# Announcements and LLDP. a and b hang on a switch of another make, a plain bridge with lldpd.
# Behind it is a ring of Linux switches with no bridge at all, and c on that.
# seconds: 25
. tests/lab/lib/lab.sh
. tests/lab/lib/plant.sh
need lldpd unshare

# network SIZE
network() {
	cat <<-EOF
		slot: 1ms
		lead: 1ms
		sync: 20us
		guard: 200us
		hosts: [a, b, c]
		switches: [vendor, r1, r2, r3]
		links:
		  - [a:eth0, vendor:p1]
		  - [b:eth0, vendor:p2]
		  - {endpoints: [vendor:p3, r1:up], lldp: vendor:Gi1/3}
		  - [r1:next, r2:back]
		  - [r2:next, r3:back]
		  - [r3:next, r1:back]
		  - [c:eth0, r3:host]
		streams: [{name: s, talker: a, listeners: c, size: $1, period: 10ms}]
	EOF
}

lab_prepare() {
	network 100 >"$scratch/network.yaml"
	plant_prepare "$scratch/network.yaml"
	network 200 >"$scratch/other.yaml"
	gh2 plan "$scratch/other.yaml" -o "$scratch/other.json" >/dev/null
}

lab_conclude() {
	local other
	other=$(jq -r .digest "$scratch/other.json")
	# shellcheck disable=SC2016 # jq's variable
	expect_json '.neighbours | [.agree[].node] == ["a", "r1", "r2", "r3"] and
		[.differ[] | .node, .digest] == ["b", $other] and [.silent[].node] == ["vendor"]' \
		"$LAB_OUT/c.json" --arg other "$other"
	expect_in_file "$LAB_OUT/c.txt" "differ   b (${other:0:8})"
	expect_json '.neighbours | [.silent[].node] == ["c", "vendor"] and
		.cables == [{port: "eth0", planned: "vendor:p1", verdict: "matches", heard: ["vendor:p1"]}]' \
		"$LAB_OUT/a.json"
	expect_json '[.neighbours.cables[] | select(.verdict != "silent") | .port, .verdict] ==
		["up", "matches"]' "$LAB_OUT/r1.json"
	expect_in_file "$LAB_OUT/b.txt" "eth0 should lead to vendor:p2, but leads to spare:down"
}
lab_enter 6.1

# lldp_start NODE: lldpd, under the node's name.
lldp_start() {
	printf 'configure %s\n' "lldp tx-interval 1" "ports p3 lldp portidsubtype local Gi1/3" \
		>"$scratch/lldpd.conf"
	# shellcheck disable=SC2016 # the inner shell's
	start "lldpd-$1" "$1" unshare --uts sh -c 'echo "$0" >/proc/sys/kernel/hostname && exec "$@"' \
		"$1" lldpd -d -u "$scratch/$1/lldpd" -p "$scratch/$1/lldpd.pid" -O "$scratch/lldpd.conf"
}

plant_read
node_add "${plant_nodes[@]}" spare
for cable in "${plant_cables[@]}"; do
	[[ $cable == b:eth0* ]] || link_add "${cable% *}" "${cable#* }"
done
step "someone has put a switch between b and its planned one"
link_add b:eth0 spare:down
link_add spare:up vendor:p2
plant_ports[spare]="up down"
for node in vendor spare; do
	bridge_add $node
	lldp_start $node
done
agent_start b "$scratch/other.json"
for node in a c r1 r2 r3; do
	agent_start $node "$scratch/plan.json"
done
wait_until 20 has_logged gh2d-c "b runs another plan"
wait_until 20 has_logged gh2d-b "LLDP says that it is cabled to spare:down"

step "each announcement comes once a second, untagged, and none goes round the ring"
capture_start heard a:eth0 "ether proto 0x88b6 and ether[58:2] = 0x0163"
sleep 4.9
capture_stop heard
[[ $(<"$scratch/capture-heard.log") =~ $'\n'[56]\ packets\ captured ]] ||
	fail "in 5 s a heard from c: $(<"$scratch/capture-heard.log")"
save_status c c
save_status b b
save_status r1 r1

step "an agent that stops is silent"
stop gh2d-c
wait_until 10 has_logged gh2d-a "c has stopped announcing"
save_status a a
stop lldpd-vendor
stop lldpd-spare
