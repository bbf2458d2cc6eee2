#!/bin/bash
# What gh2d asks of the kernel is, attribute by attribute, what tc asks when it is given the
# commands that --dry-run prints: for each chip, and for a switch that also talks.
# seconds: 100
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/simnic.sh

# Nothing steers the NIC's clock here, and the driver puts it a microsecond off at each reset.
lab_prepare() {
	simnic_build 6.1 6.12
	cat >"$scratch/host.yaml" <<-'YAML'
		slot: 125us
		sync: 10us
		guard: 25us
		hosts: [near, far]
		grandmasters: [near]
		links: [[near:eth0, far:eth0]]
		streams: [{name: s, talker: near, listeners: far, size: 128, period: 1ms}]
	YAML
	sed 's/^slot.*/slot: 1ms\nshare: 40%/; s/^guard.*/guard: 300us/; s/period: 1ms/period: 10ms/
		s/^hosts.*/hosts: [far]\nswitches: [near]/' "$scratch/host.yaml" >"$scratch/switch.yaml"
}
lab_enter --vm 6.1 6.12

# record NAME COMMAND...: the requests for qdiscs that are made while it runs.
record() {
	start monitor near tcpdump -i monitor -Z root -s 1024 --immediate-mode \
		-w "$scratch/$1.pcap" 'link[20] == 36'
	WAIT_INTERVAL=0.02 wait_until 5 has_logged monitor "listening on"
	"${@:2}"
	sleep 0.05
	stop monitor
	qdisc_requests <"$scratch/$1.pcap" | sort >"$scratch/$1.txt"
}

program_by_agent() {
	agent_start near "$config" --nic "$mode" "${options[@]}"
	wait_until 20 has_logged gh2d-near "installed the schedule"
	stop gh2d-near
}

# Debian 12's tc cannot send max-sdu, so --dry-run names it in a comment.
take_out_max_sdu() {
	local sizes class expected=
	read -ra sizes < <(sed -n 's/^#.*max-sdu //p' "$scratch/script") || return 0
	for class in "${!sizes[@]}"; do
		expected+=$(printf '/2/12.%d/1 %02x000000,/2/12.%d/2 %02x%02x0000,' "$class" "$class" \
			"$class" $((sizes[class] & 255)) $((sizes[class] >> 8)))
	done
	expect_equal "$(grep ' /2/12' "$scratch/agent.txt" | cut -d ' ' -f 2- | sort -u | tr '\n' ,)" \
		"$expected" max-sdu
	sed -i '/ \/2\/12/d' "$scratch/agent.txt"
}

# compare CHIP MODE host|switch [OPTION...]
compare() {
	local mode=$2 config=$scratch/$3.yaml options=("${@:4}")
	step "$2 mode on a $3 ${options[*]}"
	rm -rf "$scratch"/near/{state,control*}
	# With true clocks and software timestamps there is no servo to wait for.
	simnic_add "$1" near:eth0 far:eth0 offset_ms=0,0 drift_ppb=0,0 link_ms=50
	port_set far:eth0 up
	port_set near:eth0 up
	ptp_start --default-profile near eth0 -- -2 --logAnnounceInterval -3
	on near gh2d --config "$config" --node near --nic "$mode" --state-dir "$scratch/near/state" \
		"${options[@]}" --dry-run >"$scratch/script"
	record agent program_by_agent
	expect_status 0 on near gh2 teardown
	sleep 0.1
	wait_until 5 port_has_carrier near:eth0
	grep '^tc qdisc.* \(root\|parent\) ' "$scratch/script" >"$scratch/commands"
	record tc on near sh -e "$scratch/commands"
	take_out_max_sdu
	expect_equal "$(grep -c header "$scratch/tc.txt")" "$(wc -l <"$scratch/commands")" \
		"the number of requests that tc made"
	expect_same_file "$scratch/agent.txt" "$scratch/tc.txt"
	simnic_remove
}

node_add near far
ip -n near link add name monitor up type nlmon
compare i210 i210 host
compare i225 i225 host
compare i226 software switch
[[ $LAB_KERNEL != 6.1 ]] || exit 0
compare i226 i226 host --launch-times
compare i226 software host
# These chips are not in the lab. igc takes their gate lists too, so the requests can be compared.
for mode in am65-cpsw enetc stmmac tsnep; do
	compare i226 "$mode" host
done
