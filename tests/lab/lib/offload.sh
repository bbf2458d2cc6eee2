# shellcheck shell=bash
# A talker, plc, and a stock grandmaster, gm, on the simulated NIC, with the settings for
# linuxptp that we ship. The grandmaster's hardware clock times the capture.

. tests/lab/lib/simnic.sh
: "${scratch:?}" "${stdout:?}"
plan=$scratch/plan.json

# offload_prepare KERNEL...: for lab_prepare. The paper's slot, and every other setting's default.
offload_prepare() {
	simnic_build "$@"
	cat >"$scratch/network.yaml" <<-'YAML'
		slot: 125us
		hosts: [plc, gm]
		links: [[plc:eth0, gm:eth0]]
		streams:
		  - {name: watch, talker: plc, listeners: gm, size: 64, period: 20125us}
		  - {name: odd, talker: plc, listeners: gm, size: 1500, period: 1ms, phase: 0,
		     deadline: 1ms}
		  - {name: burst, talker: plc, listeners: gm, size: 300, frames: 3, period: 1ms,
		     phase: 0, deadline: 1ms}
		  - {name: even, talker: plc, listeners: gm, size: 128, period: 1ms, phase: 375us,
		     deadline: 1ms}
	YAML
	gh2 plan "$scratch/network.yaml" -o "$plan" >/dev/null
}

# offload_plug_in CHIP [PARAMETER=VALUE...]: the talker's port is left down, with pause frames on.
#
# What is not known of the silicon is assumed one way on one kernel, and the other way on the other.
offload_plug_in() {
	local unknowns=({done_when_fetched,gates_follow_clock,first_always_waits,late_launch_waits}"=1"
		{window_overruns,new_schedule_stops_old,reset_keeps_rate,oversize_hangs}"=1"
		"wire_kept_for_launch=1")
	[[ $LAB_KERNEL == 6.1 ]] || unknowns=()
	warm judge phc_ctl rmmod
	[[ -d $scratch/plc ]] || node_add plc gm
	simnic_add "$1" plc:eth0 gm:eth0 "${unknowns[@]}" "${@:2}"
	port_set gm:eth0 up
	hardware_ptp_start gm eth0 --priority1 100
}

# offload_start PLAN [OPTION...]: the talker's daemons, until it may send.
offload_start() {
	agent_start plc "$@"
	hardware_ptp_start plc eth0
	phc2sys_start plc
	await_sending
}

# offload_replan PLAN [OPTION...]: an agent that starts afresh with it.
offload_replan() {
	stop gh2d-plc
	rm -r "$scratch/plc/state"
	agent_start plc "$@"
	await_sending 0
}

status_says() {
	local text
	text=$(on plc gh2 status --json) || true
	echo "$text"
	[[ $text == *"$1"* ]]
}

# await_silence TEXT: the talker is silent, and status gives that as the reason.
await_silence() {
	WAIT_INTERVAL=0.5 wait_until 60 status_says "$1"
	is_silenced plc >/dev/null || fail "plc may send although status says: $1"
}

# The servos ring for some seconds after they lock, and may silence the talker once more.
await_sending() {
	WAIT_INTERVAL=0.5 wait_until 90 may_send plc
	sleep "${1:-4}"
	WAIT_INTERVAL=0.5 wait_until 90 may_send plc
}

nic_settings() {
	on plc bash -c 'ethtool -l eth0; ethtool -a eth0; ethtool --show-eee eth0 | grep -o "status: ."
		tc qdisc show dev eth0 root | cut -d " " -f 2
		cat /sys/class/net/eth0/queues/tx-*/byte_queue_limits/limit_min'
}

# expect_new_resets AT_MOST WHAT: of the chip, since the last call.
expect_new_resets() {
	local earlier=${resets:-0}
	resets=$(nic_count plc:eth0 resets)
	echo "$((resets - earlier)) resets: $2"
	((resets - earlier <= $1)) || fail "$((resets - earlier)) resets, expected at most $1: $2"
}

# expect_frames CAPTURE JUDGE_OPTION...
expect_frames() {
	expect_on_time "$1" "$plan" plc:eth0 --tai-offset 0 "${@:2}"
}

# send_burst PERIODS: every frame of the three fast streams must arrive in its slot.
send_burst() {
	hardware_capture_start burst gm:eth0
	talker_start burst plc odd burst even --count "$1"
	finish burst || fail "gh2 talk missed frames: $(<"$scratch/burst.out")"
	capture_stop burst
	expect_frames burst --stream odd --stream burst --stream even --periods "$1"
}

# offload_life CHIP ROOT_QDISC RESETS [PARAMETER=VALUE...]
#
# From power-on to teardown, under a talker that never stops.
offload_life() {
	local found counter
	offload_plug_in "$1" "${@:4}"
	port_set plc:eth0 up
	wait_until 10 port_has_carrier plc:eth0
	found=$(nic_settings)
	resets=$(nic_count plc:eth0 resets)
	hardware_capture_start all gm:eth0
	offload_start_37_s_off
	expect_new_resets "$3" programming
	offload_check_programming "$@"
	offload_restart_agent
	offload_reset_link "$1"
	offload_step_grandmaster "$1"

	step "no frame was ever in a wrong slot"
	capture_stop all
	expect_frames all --allow-loss --except "$unseen_step"
	for counter in filler_frames tx_hwtstamp_skipped; do
		expect_equal "$(nic_count plc:eth0 $counter)" 0 "$counter"
	done

	step "teardown puts everything back"
	stop gh2d-plc
	expect_status 0 on plc gh2 teardown
	sleep 0.2
	wait_until 10 port_has_carrier plc:eth0
	expect_equal "$(nic_settings)" "$found" "the port"
}

offload_start_37_s_off() {
	step "clocks that start a day apart, and a kernel whose TAI offset is 37 s short"
	agent_start plc "$plan" --keep-tai-offset
	hardware_ptp_start plc eth0
	phc2sys_start plc
	wait_until 10 status_says waiting_for
	talker_start watch plc watch
	ptp_wait plc
	sleep 2
	await_silence "TAI offset is 0 s and PTP's is 37 s"
	expect_equal "$(labclock tai)" 0 "the TAI offset, which gh2d was told to keep,"
	expect_equal "$(nic_count plc:eth0 schedules)" 0 "the number of schedules on a wrong clock"
	stop gh2d-plc
	agent_start plc "$plan"
	await_sending
	has_logged gh2d-plc "set the kernel's TAI offset" || fail "gh2d did not say what it set"
}

offload_check_programming() {
	local etf="delta 150000 offload on"
	step "the port is programmed for an $1, and every frame is in its slot under load"
	expect_status 0 on plc gh2 status
	expect_stdout "$1"
	expect_status 0 tc -n plc qdisc show dev eth0
	expect_match "^qdisc $2 .* root"
	if [[ $2 == taprio ]]; then
		expect_stdout "flags 0x2"
		etf="delta 120664 offload off"
	fi
	expect_equal "$(grep -c "^qdisc etf .* $etf .*skip_sock_check on" "$stdout")" 2 "the etf queues"
	expect_status 0 on plc gh2 doctor --config "$plan" --node plc --ptp-socket "$scratch/plc/ptp4l"
	expect_match "ok +eth0 eee +off"
	expect_match "ok +eth0 pause +off"
	expect_match "ok +eth0 queues +4"
	expect_match "ok +eth0 timestamps"
	expect_match "ok +eth0 queue-limits"
	address_add plc:eth0 192.0.2.1
	address_add gm:eth0 192.0.2.2
	load_start plc gm 192.0.2.2
	send_burst 400
	load_stop plc gm
}

offload_restart_agent() {
	step "a restart of the agent costs no reset and no frame"
	hardware_capture_start restart gm:eth0
	sleep 0.1
	stop gh2d-plc KILL
	agent_start plc "$plan"
	await_sending 1
	capture_stop restart
	expect_frames restart --stream watch
	expect_new_resets 0 "a restart"
}

offload_reset_link() {
	step "a reset of the card silences the talker, is named, and is ridden out"
	on plc ethtool -r eth0
	await_silence "no link"
	[[ $1 != i210 ]] || wait_until 1 has_logged gh2d-plc "an i210 reset reloaded it"
	await_sending
	send_burst 50
	expect_new_resets 1 "the reset itself"
}

# Forward on one kernel and back on the other. An i225 is reset as its schedule goes and as the
# next one comes, and once more if its gates wait for a time long past and so hang the card.
offload_step_grandmaster() {
	local before schedules seconds=350 most_resets=0
	[[ $LAB_KERNEL == 6.1 ]] || seconds=-350
	[[ $1 != i225 ]] || seconds=$((-seconds))
	[[ $1 != i225 ]] || most_resets=$((2 + (seconds < 0)))
	step "the grandmaster's clock steps by $seconds s, and so the NIC's"
	schedules=$(nic_count plc:eth0 schedules)
	before=$(tai_now)
	on gm phc_ctl -q eth0 -- adj "$seconds.00006" >/dev/null
	# Nobody can know before the next Sync, 125 ms on, and gh2d asks ptp4l every 100 ms.
	unseen_step=$((before + seconds * 10 ** 9)):$(($(tai_now) + (seconds * 1000 + 225) * 10 ** 6))
	wait_until 5 has_logged gh2d-plc "its clock stepped by ${seconds%50}"
	await_sending
	send_burst 50
	[[ $1 == i210 ]] || (($(nic_count plc:eth0 schedules) > schedules)) ||
		fail "the gates were not programmed again"
	expect_new_resets "$most_resets" "a step of the clock"
}
