#!/bin/bash
# The profiles that linuxptp ships, with software timestamps; a far domain; and a second ptp4l.
# seconds: 75
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/faults.sh

profiles=/usr/share/doc/linuxptp/configs
[[ -r $profiles/gPTP.cfg ]] || skip "linuxptp was installed without its examples, $profiles"

lab_prepare() {
	cell_plan
}

lab_conclude() {
	judge_claims
}

# run_profile NODE FILE [OPTION...]: the options are those that the lab's shared clock needs.
run_profile() {
	! is_running "ptp4l-$1" || stop "ptp4l-$1"
	start "ptp4l-$1" "$1" ptp4l -f "$2" -i eth0 -S -m -q --uds_address "$scratch/$1/ptp4l" \
		--max_frequency 1 --first_step_threshold 0 --pi_proportional_const 0.7 \
		--pi_integral_const 0.3 --tx_timestamp_timeout 50 --fault_reset_interval -1 \
		--neighborPropDelayThresh 20000000 "${@:3}"
	restarted "ptp4l-$1"
}

# with_master FILE: a unicast follower has to be told its master.
with_master() {
	sed '/^\[unicast_master_table\]/,$d' "$profiles/$1"
	printf '%s\n' "[unicast_master_table]" "table_id 1" "logQueryInterval 0" \
		"UDPv4 198.51.100.1" "[eth0]" "unicast_master_table 1"
}

start_agents() {
	local node
	for node in drive plc; do
		! is_running "gh2d-$node" || stop "gh2d-$node"
		agent_start "$node" "$scratch/plan.json"
		restarted "gh2d-$node"
	done
}

# works MASTER_FILE FOLLOWER_FILE
works() {
	step "${1##*/} and ${2##*/}"
	run_profile drive "$1" --priority1 100 --clockClass 200
	run_profile plc "$2"
	start_agents
	await gh2d-plc "sending allowed"
	agent_wait drive
	expect_status 0 on drive gh2 status
	expect_output "itself grandmaster"
}

examine() {
	run on plc gh2 doctor --config "$scratch/plan.json" --node plc --ptp-socket "$scratch/plc/ptp4l"
}

lab_enter --vm 6.1
node_add plc drive
link_add plc:eth0 drive:eth0
ptp_give_address drive:eth0
ptp_give_address plc:eth0

for profile in default.cfg gPTP.cfg G.8275.1.cfg; do
	works "$profiles/$profile" "$profiles/$profile"
done
for profile in G.8265.1.cfg G.8275.2.cfg UNICAST-SLAVE.cfg; do
	with_master $profile >"$scratch/$profile"
	works "$profiles/${profile/SLAVE/MASTER}" "$scratch/$profile"
done

# The lab's offsets are too large for the follower to slow its messages down by itself.
sed 's/^servo_offset_threshold.*/servo_offset_threshold 50000/' $profiles/automotive-slave.cfg \
	>"$scratch/automotive-slave.cfg"
works $profiles/automotive-master.cfg "$scratch/automotive-slave.cfg"
agent_wait plc
log_mark gh2d-{plc,drive}
sleep 12
for node in plc drive; do
	! logged_since_mark gh2d-$node holdover || fail "$node's verdict flaps"
done
! has_logged gh2d-plc "this node" || fail "the follower took itself for grandmaster"
stop gh2d-drive

step "transparent clocks, and a clock that nobody steers, do not suit and are named"
ip -n plc link add name second type veth peer name unused
for profile in E2E-TC.cfg P2P-TC.cfg; do
	run_profile plc $profiles/$profile -i second
	await ptp4l-plc LISTENING
	examine
	expect_match "failed +ptp4l-profile .*transparent clock"
done
expect_status 1 on plc gh2 status
run_profile plc $profiles/default.cfg --free_running 1
await ptp4l-plc LISTENING
examine
expect_match "failed +ptp4l-profile .*free_running"

step "in the last domain of linuxptp 3, a restart of the agent costs no frame"
stop ptp4l-drive
stop ptp4l-plc
ptp_start --master drive eth0 -- --domainNumber 127
ptp_start plc eth0 -- --domainNumber 127 --slaveOnly 1
agent_wait plc
capture_start wire drive:eth0
talker_start talker plc fast slow
sleep 0.3
begin=$(tai_now)
stop gh2d-plc
agent_start plc "$scratch/plan.json"
restarted gh2d-plc
sleep 2
wire_must be_whole "$begin" "$(tai_now)" "every frame while the domain is searched for"

step "a second ptp4l takes the socket: the agent says so, and goes on by the first"
ip -n plc link set second up
start second plc ptp4l -f "$scratch/plc/ptp4l.conf" -i second
await gh2d-plc "a second ptp4l has taken the socket"
expect_status 0 on plc gh2 status
expect_match "warning +a second ptp4l"
wire_must be_whole "$begin" "$(tai_now)" "and beside a second ptp4l"
capture_stop wire
stop talker
examine
expect_match "failed +ptp4l-count +2 are running"
stop second
stop ptp4l-plc
ptp_start plc eth0 -- --domainNumber 127 --slaveOnly 1
agent_wait plc
expect_status 0 on plc gh2 status
expect_no_output "second ptp4l"
keep_evidence
