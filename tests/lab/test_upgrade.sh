#!/bin/bash
# The first release runs an i226. This build takes over its port, its state and its talker, and moves
# the port to gate release only when the link restarts.
# seconds: 100
. tests/lab/lib/lab.sh
. tests/lab/lib/offload.sh

commit=928be76
release=$(realpath -m "$BUILD/release-$commit")

# At the default share, that release's delta is shorter than the lab's timers are late.
lab_prepare() {
	git cat-file -e $commit 2>/dev/null || skip "the first release is not in this copy's history"
	expect_status 0 make BUILD="$BUILD" CFLAGS=-O1 "$BUILD/release-$commit/build/gh2"
	expect_status 0 make -C "$release" BUILD=build CFLAGS=-O1 all
	simnic_build 6.12
	cat >"$scratch/network.yaml" <<-'YAML'
		slot: 125us
		share: 50%
		hosts: [plc, gm]
		links: [[plc:eth0, gm:eth0]]
		streams:
		  - {name: watch, talker: plc, listeners: gm, size: 64, period: 10125us}
	YAML
	"$release/build/gh2" plan "$scratch/network.yaml" -o "$scratch/first.json" >/dev/null
	printf '  - {name: %s, talker: plc, listeners: gm, size: 1500, period: 2ms, phase: 0, deadline: 500us}\n' \
		a b c d >>"$scratch/network.yaml"
	"$release/build/gh2" plan "$scratch/network.yaml" --from "$scratch/first.json" -o "$plan" >/dev/null
}
lab_enter --vm 6.12

# as_released COMMAND...: with that release's gh2 and gh2d.
as_released() {
	PATH=$release/build:$PATH "$@"
}

qdiscs() {
	tc -n plc qdisc show dev eth0
}

# send_late LIBRARY_FOLDER STREAM NANOSECONDS: that far into the slot.
send_late() {
	local sent
	hardware_capture_start late gm:eth0
	expect_status 0 on plc env LD_LIBRARY_PATH="$1" chrt -f 50 "$BUILD/tests/last_moment_talker" \
		"$2" 100 "$3"
	sent=$(<"$stdout")
	capture_stop late
	expect_frames late --stream "$2" --allow-loss
	echo "$2: $sent of 100 frames met that moment"
	expect_json ".streams.$2.in_slot == $sent and .streams.$2.in_slot >= 75" "$scratch/late.json"
}

warm "$release"/build/{gh2,gh2d} "$BUILD/tests/last_moment_talker"
offload_plug_in i226
port_set plc:eth0 up
wait_until 10 port_has_carrier plc:eth0
found=$(nic_settings)

step "the release runs a plan that was applied over the configured one"
# It asks for EEE by ioctl, once a second.
allow_kernel_line "doesn't support passing EEE linkmodes"
as_released offload_start "$scratch/first.json"
expect_status 0 as_released on plc gh2 apply "$plan"
as_released talker_start watch plc watch
await_sending 1
before=$(qdiscs)
[[ $before == *"offload on"* ]] || fail "the release did not use launch times: $before"
as_released on plc gh2 status --json >"$scratch/before.json"
resets=$(nic_count plc:eth0 resets)

step "this build takes over, with no reset and no frame lost"
hardware_capture_start takeover gm:eth0
stop gh2d-plc
agent_start plc "$scratch/first.json"
await_sending 2
capture_stop takeover
expect_frames takeover --stream watch
expect_new_resets 0 "the upgrade"
expect_equal "$(qdiscs)" "$before" "the qdiscs"
expect_status 0 on plc gh2 status --json
# shellcheck disable=SC2016 # jq's variable
expect_json '.plan == $before[0].plan and .plan.origin == "applied" and .plan.previous and
	(.ports[0] | .installs == 0 and .release == "launch-time" and (.warning | test("0\\.1"))) and
	([$before[0] | paths] - [paths] == [])' "$stdout" --slurpfile before "$scratch/before.json"
expect_status 0 as_released on plc gh2 status

step "the link is restarted as the warning says, and the same talker goes on under gate release"
hardware_capture_start restart gm:eth0
on plc ethtool -r eth0
await_silence "no link"
await_sending
capture_stop restart
expect_frames restart --stream watch --allow-loss
expect_equal "$(qdiscs | grep -c '^qdisc etf .* offload off .* skip_sock_check on')" 2 "the etf queues"
expect_new_resets 3 "the restart itself, the old schedule and the new"
! has_logged gh2d-plc refused || fail "the schedule was offered while the link was resetting"
offload_restart_agent

step "a talker that only just met the release's send_by_ns is carried"
# That was 1 us into the slot for the first stream, and 42.4 us for the fourth.
send_late "$release/build" a 500
send_late "$BUILD" d 42000

step "the release's gh2 goes back a plan, and tears down to what the release had found"
expect_status 0 as_released on plc gh2 rollback
expect_status 0 as_released on plc gh2 teardown
sleep 0.2
wait_until 10 port_has_carrier plc:eth0
expect_equal "$(nic_settings)" "$found" "the port"
