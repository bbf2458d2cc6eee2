#!/bin/bash
# The kernel's TAI offset follows the grandmaster's: one that announces too little, one that
# changes, and a leap second.
# seconds: 20
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/faults.sh

lab_prepare() {
	cell_network | sed 's/^holdover.*//' >"$scratch/network.yaml"
	gh2 plan "$scratch/network.yaml" -o "$scratch/plan.json" >/dev/null
}

lab_conclude() {
	judge_claims
}

# serve_tai AHEAD ANNOUNCED: the nodes share a clock, so latencies put the grandmaster's ahead.
serve_tai() {
	ptp_start --master drive eth0 -- --egressLatency "$(($1 * SECOND))" \
		--ingressLatency "$((-$1 * SECOND))"
	wait_until 5 test -S "$scratch/drive/ptp4l"
	ptp_ask drive "SET GRANDMASTER_SETTINGS_NP clockClass 248 clockAccuracy 0xfe
		offsetScaledLogVariance 0xffff currentUtcOffset $2 leap61 0 leap59 0
		currentUtcOffsetValid 0 ptpTimescale 1 timeTraceable 0 frequencyTraceable 0
		timeSource 0xa0" >/dev/null
}

restart_agent() {
	! is_running gh2d-plc || stop gh2d-plc
	agent_start plc "$scratch/plan.json" "$@"
	restarted gh2d-plc
}

lab_enter --vm 6.12
node_add plc drive
link_add plc:eth0 drive:eth0
labclock tai 0

step "ptp4l believes no less than its own utc_offset, and that is the one that counts"
serve_tai 1 0
ptp_start plc eth0 -- --slaveOnly 1 --utc_offset 1
restart_agent --keep-tai-offset
await gh2d-plc "the kernel's TAI offset is 0 s and PTP's is 1 s"
expect_status 1 on plc gh2 doctor --config "$scratch/plan.json" --node plc \
	--ptp-socket "$scratch/plc/ptp4l"
expect_match "failed +tai-offset +the kernel's is 0 s and PTP's is 1 s"
restart_agent
await gh2d-plc "sending allowed"
expect_equal "$(labclock tai)" 1 "the TAI offset"

step "the grandmaster's offset changes: the agent corrects what it set before its restart"
restart_agent
stop ptp4l-drive
serve_tai 2 2
await gh2d-plc "corrected the kernel's TAI offset from 1 s"
agent_wait plc
expect_equal "$(labclock tai)" 2 "the TAI offset"

step "an offset that somebody else has set is left alone, and holdover does not excuse it"
log_mark gh2d-plc
labclock tai 5
await gh2d-plc "the kernel's TAI offset is 5 s and PTP's is 2 s"
stop ptp4l-plc
stop ptp4l-drive
sleep 1.5
! logged_since_mark gh2d-plc "sending allowed" || fail "it sent with a wrong TAI offset"
expect_equal "$(labclock tai)" 5 "the TAI offset"

# A real ptp4l cannot show this here: its master's clock would leap too.
step "a leap second costs no frame"
stop gh2d-plc
labclock tai 0
clock_step "$((2 * 86400 - $(tai_now) / SECOND % 86400 - 6))"
labclock leap 1
start ptp4l-plc plc ptp4l_stand_in "$scratch/plc/ptp4l" eth0 utc_offset=37 leap=1
restart_agent
await gh2d-plc "sending allowed"
capture_start wire drive:eth0
talker_start talker plc fast slow
sleep 0.3
expect_equal "$(labclock tai)" 37 "the TAI offset before midnight"
log_mark gh2d-plc
sleep 11
expect_equal "$(labclock tai)" 38 "the TAI offset after it"
! logged_since_mark gh2d-plc "silent" || fail "the leap second silenced the port"
expect_status 0 on plc gh2 status --json
expect_json '.clock.tai_offset_s == 38 and ([.streams[].missed[]] | add) == 0'
wire_must be_whole "$(($(tai_now) - 2 * SECOND))" "$(tai_now)" "every frame after the leap second" \
	--tai-offset 38
capture_stop wire
keep_evidence
