#!/bin/bash
# Each fault of a host's set-up is made on a simulated i210. gh2 doctor names it, and where it
# would spoil the timing, the agent names it too and keeps the talker silent.
# seconds: 50
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
# shellcheck source=tests/lab/lib/offload.sh
. tests/lab/lib/offload.sh

lab_prepare() {
	offload_prepare 6.12
	sed -E '/^(tx_timestamp_timeout|step_threshold)/d' configs/linuxptp/ptp4l.conf \
		>"$scratch/stock.conf"
	sed '1a lead: 2us' "$scratch/network.yaml" >"$scratch/hasty.yaml"
}
lab_enter --vm 6.12

# examine STATUS [OPTION...]
examine() {
	expect_status "$1" on plc "${as_user[@]}" gh2 doctor --config "$plan" --node plc \
		--ptp-socket "$scratch/plc/ptp4l" "${@:2}"
}

as_user=()
offload_plug_in i210 cpus=2
resets=$(nic_count plc:eth0 resets)

step "a host that has nothing right; doctor changes none of it"
rmmod sch_etf
mount -t tmpfs none /usr/lib/modules
found=$(nic_settings)
examine 1 --config "$scratch/hasty.yaml"
umount /usr/lib/modules
expect_match "failed +modules .* lacks sch_etf$"
expect_match "failed +wake-up .*lead is 2 us"
expect_match "failed +ptp4l +no answer"
expect_match "ok +eth0 chip +i210"
expect_match "warning +eth0 queues +only 2 of its 4"
expect_match "failed +eth0 speed +it is down"
expect_match "warning +eth0 eee +on"
expect_match "warning +eth0 pause +on"
expect_match "failed +eth0 schedule .*lead is 2 us"
expect_equal "$(grep -c cure: "$stdout")" "$(grep -cE '^(failed|warning)' "$stdout")" "the cures"
expect_equal "$(nic_settings)" "$found" "the port"
expect_new_resets 0 doctor

step "a user with no privileges"
cp "$BUILD/gh2" "$scratch"
as_user=(setpriv --reuid 65534 --regid 65534 --clear-groups env PATH="$scratch")
examine 1
expect_match "failed +privileges"
expect_match "warning +eth0 hardware-clock .*Permission denied"
as_user=()

step "linuxptp's own defaults, a priority of ours, and phc2sys with another profile"
port_set plc:eth0 up
start ptp4l-plc plc ptp4l -f "$scratch/stock.conf" -m -q -i eth0 --socket_priority=13 \
	--uds_address "$scratch/plc/ptp4l"
start phc2sys-plc plc phc2sys -a -r -q -z "$scratch/plc/ptp4l"
sleep 1
examine 1
expect_match "failed +ptp4l-timeout +it waits 1 ms"
expect_match "warning +ptp4l-step"
expect_match "failed +ptp4l-priority +13"
expect_match "failed +phc2sys .*waits for ptp4l"
expect_stdout "--transportSpecific=1"
expect_match "failed +tai-offset .*37 s off"
stop ptp4l-plc
stop phc2sys-plc

step "with our settings all is well, and a listener behind the i210's VLAN filter hears"
agent_start plc "$plan"
agent_start gm "$plan"
hardware_ptp_start plc eth0
phc2sys_start plc
await_sending
talker_start watch plc watch
resets=$(nic_count plc:eth0 resets)
examine 0
expect_stdout "0 warnings, 0 failed"
expect_status 0 on gm gh2 listen watch --count 5 --duration 1s
stop gh2d-gm

step "phc2sys dies; 5 us is within what a hand-over allows, across a restart of the agent too"
stop phc2sys-plc
clock_step 0.000005
await_sending 1
offload_restart_agent

step "the system clock strays further; then an NTP daemon takes it"
clock_step 0.00005
await_silence "phc2sys is not running"
hardware_capture_start silence gm:eth0
cp "$(type -P sleep)" "$scratch/chronyd"
start rival plc "$scratch/chronyd" 600
await_silence "chronyd, a rival NTP daemon"
examine 1
expect_match "failed +phc2sys +not running"
expect_match "failed +time-daemons +chronyd"
expect_match "failed +eth0 hardware-clock"
capture_stop silence
[[ $(stat -c %s "$scratch/silence.pcap") == 24 ]] || fail "the talker was not silent"
stop rival
phc2sys_start plc
await_sending 0

step "someone deletes the offloads: one reset for that, one for the repair, and no loop"
tc -n plc qdisc delete dev eth0 root
wait_until 1 has_logged gh2d-plc "somebody changed our qdiscs"
await_sending
send_burst 20
expect_new_resets 2 "a repair"

step "another program turns the timestamps off"
on plc hwstamp_ctl -i eth0 -t 1 -r 0 >/dev/null
examine 1
expect_match "failed +eth0 timestamps .*receive"
on plc hwstamp_ctl -i eth0 -t 1 -r 1 >/dev/null

step "the link comes up at 100 Mbit/s"
simnic_set cable_mbps 100
await_silence "slower than the plan assumes"
examine 1
expect_match "failed +eth0 speed +100 Mbit/s, and the network file says 1 Gbit/s"
simnic_set cable_mbps 1000

step "an offload that the chip lacks is refused aloud, with no fall back to software"
stop gh2d-plc
agent_start plc "$plan" --nic eth0=i225
await_silence "the kernel refused taprio"
expect_status 0 tc -n plc qdisc show dev eth0
expect_no_output taprio
