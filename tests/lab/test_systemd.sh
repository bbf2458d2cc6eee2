#!/bin/bash
# Real systemd boots a host that has the Debian package, a port that nothing else brings up and
# a stock grandmaster. With no command typed, a talker's frames are in their slots.
#
# This script runs three times: outside; as the VM's first process, which installs the package
# and becomes systemd; and as a service, which watches.
# seconds: 150
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/simnic.sh

# 1000 streams on a line of switches. The first switch is the grandmaster, and is watched.
write_network() {
	local i
	printf '%s\n' "slot: 125us" \
		"hosts: [plc$(printf ', h%d' {0..9})]" \
		"switches: [s0$(printf ', s%d' {1..9})]" links: "  - [plc:eth1, s0:plc]"
	for i in {0..9}; do
		echo "  - [h$i:eth0, s$i:host]"
		((i == 0)) || echo "  - [s$((i - 1)):right, s$i:left]"
	done
	printf '%s\n' streams: "  - {name: watch, talker: plc, listeners: h0, size: 64, period: 10125us}"
	for i in {1..999}; do
		echo "  - {name: s$i, size: $((64 + i * 37 % 400)), period: $((2 << i % 4))ms," \
			"deadline: 20ms," \
			"talker: $( ((i % 10)) && echo "h$((i % 10))" || echo plc)," \
			"listeners: h$(((i % 10 + 1 + i / 10 % 9) % 10))}"
	done
}

outside() {
	local kernel
	kernel=$(LAB_KERNELS=6.1 lab_kernels)
	need dpkg-buildflags scdoc /lib/systemd/systemd
	simnic_build "$kernel"
	expect_status 0 make deb DEB_BUILD="$BUILD" BUILD="$scratch"
	write_network >"$scratch/network.yaml"
	expect_status 0 gh2 plan "$scratch/network.yaml" -o "$scratch/plan.json"
	chmod 755 "$scratch"
	LAB_FILES=$scratch lab_run "$kernel" scripts/lab/vm -1 -k "$kernel"
}

# Of this machine's own services, none may start in the guest.
make_systemd_plain() {
	local unit
	mount -t tmpfs -o mode=755 none /etc/systemd/system
	mount -t tmpfs none /lib/systemd/system-generators
	for unit in /lib/systemd/system/{sysinit,multi-user,sockets,timers}.target.wants/*; do
		[[ $unit == *journald* ]] || echo "${unit##*/}"
	done | sort -u | (cd /etc/systemd/system && xargs touch)
	rm -f /.dockerenv /etc/default/gh2d
	echo plc >/etc/hostname
}

# A database of its own spares dpkg from reading every package's list of files.
install_package() {
	mkdir -p /run/dpkg/{info,updates}
	: >/run/dpkg/status
	expect_status 0 dpkg --admindir /run/dpkg --force-depends -i "$LAB_FILES"/gh2_*.deb
	cp "$LAB_FILES/network.yaml" /etc/gh2
	SYSTEMD_OFFLINE=1 systemctl --quiet enable gh2-ptp4l@eth1
}

# add_unit NAME SETTING...
add_unit() {
	printf '%s\n' "${@:2}" >"/etc/systemd/system/$1.service"
	ln -s "../$1.service" /etc/systemd/system/multi-user.target.wants/
}

plug_in() {
	simnic_load "$1"
	ip link set dev sim0 name eth1
	ip link set dev sim1 netns s0 name eth0 up
}

power_off() {
	# shellcheck disable=SC2154 # set by run_exit_actions
	((exit_status == 0)) || journalctl --no-pager -q -n 60 -o short-monotonic
	((exit_status == 0)) || /usr/bin/gh2 status
	echo "$exit_status" >/run/out/.status
	sleep 0.1
	echo b >/proc/sysrq-trigger
}

boot() {
	at_exit power_off
	cp -r "$LAB_FILES"/modules-* "$scratch"
	make_systemd_plain
	install_package
	add_unit talker "[Unit]" After=gh2d.service "[Service]" "ExecStart=/usr/bin/gh2 talk watch" \
		User=nobody SupplementaryGroups=gh2 CPUSchedulingPolicy=fifo CPUSchedulingPriority=50
	add_unit watcher "[Service]" "WorkingDirectory=$PWD" "ExecStart=/bin/bash $0" \
		"Environment=BUILD=$BUILD LAB_FILES=$LAB_FILES LAB_KERNEL=$LAB_KERNEL" \
		"Environment=LAB_INSIDE=vm LAB_OUT=$LAB_OUT TMPDIR=$TMPDIR" \
		StandardOutput=file:/dev/hvc0
	node_add s0
	plug_in i210
	exec /lib/systemd/systemd --unit=multi-user.target --show-status=no
}

# logged_us UNIT TEXT: when it last logged that, in microseconds since boot.
logged_us() {
	journalctl -q -u "$1" -o short-monotonic | grep -F "$2" | tail -n 1 | cut -d ']' -f 1 | tr -dc 0-9
}

property() {
	systemctl show --value -p "$2" "$1"
}

# expect_sending SECONDS [COMMAND...]: every frame is in its slot, after the command too.
expect_sending() {
	hardware_capture_start frames s0:eth0
	"${@:2}"
	sleep "$1"
	capture_stop frames
	expect_on_time frames "$scratch/plan.json" plc:eth1 --tai-offset 0 --stream watch
}

# comes_up CHIP
comes_up() {
	step "$1: the talker starts by itself"
	hardware_ptp_start s0 eth0 --priority1 100
	WAIT_INTERVAL=1 wait_until 90 /usr/bin/gh2 status
	# The servos ring for some seconds after they lock.
	sleep 8
	WAIT_INTERVAL=1 wait_until 30 /usr/bin/gh2 status
	expect_sending 1
	expect_status 0 /usr/bin/gh2 status
	expect_stdout "$1"
	expect_equal "$(</sys/class/net/eth1/queues/tx-1/byte_queue_limits/limit_min)" 16777216 \
		"the byte queue limit that the unit must let gh2d raise"
	(($(property gh2d ActiveEnterTimestampMonotonic) <= \
		$(property gh2-ptp4l@eth1 ExecMainStartTimestampMonotonic))) ||
		fail "ptp4l started before gh2d was ready"
}

start_again_with() {
	systemctl stop talker gh2d gh2-ptp4l@eth1
	simnic_remove
	plug_in "$1"
	# One transaction, as at boot.
	systemctl start multi-user.target
	comes_up "$1"
}

# The qdiscs are there already, since a card that is given them drops its link, and so PTP.
measure_start() {
	local ready_us
	systemctl stop talker gh2d
	rm -r /var/lib/gh2
	systemctl start gh2d
	wait_until 10 /usr/bin/gh2 status
	ready_us=$((10#$(logged_us gh2d "sending allowed") - $(property gh2d ExecMainStartTimestampMonotonic)))
	echo "benchmark, in the lab: with PTP locked, gh2d plans 1000 streams and lets talkers send" \
		"in $((ready_us / 1000)) ms (target 1000);" \
		"its peak resident size is $(awk '/VmHWM/ { print $2 }' \
			"/proc/$(property gh2d MainPID)/status") kB (target 10000)"
	systemctl start talker
}

become_a_switch() {
	step "the unit's restrictions let a switch load its classifier"
	cat >/etc/gh2/network.yaml <<-'YAML'
		{slot: 1ms, guard: 300us, share: 40%, hosts: [a, b], switches: [plc],
		 links: [[plc:eth1, a:eth0], [plc:eth2, b:eth0]],
		 streams: [{name: s, talker: b, listeners: a, size: 64, period: 10ms}]}
	YAML
	ip link add name eth2 numtxqueues 4 type veth peer name far numtxqueues 4
	ip link set dev far up
	systemctl stop talker gh2d
	rm -r /var/lib/gh2
	systemctl start gh2d
	wait_until 10 bash -c 'tc filter show dev eth2 ingress | grep bpf'
}

watch() {
	at_exit power_off
	lab_settle_in
	mkdir "$scratch/s0"
	comes_up i210
	((10#$(logged_us gh2d "installed the schedule") < \
		$(property gh2-ptp4l@eth1 ExecMainStartTimestampMonotonic))) ||
		fail "the i210 was programmed, and so reset, after ptp4l had started"

	step "the watchdog replaces an agent that hangs, and the talker loses no frame"
	expect_sending 6 kill -STOP "$(property gh2d MainPID)"
	expect_equal "$(property gh2d NRestarts)" 1 "the number of restarts"
	expect_status 0 systemctl reload gh2d
	expect_status 0 /usr/bin/gh2 status
	measure_start
	start_again_with i225
	start_again_with i226
	step "this host as the grandmaster"
	sed -i 's/^priority1.*/priority1 50/' /etc/gh2/ptp4l.conf
	start_again_with i210
	has_logged ptp4l-s0 "to SLAVE" || fail "the far end does not follow this host"
	become_a_switch

	step "after a teardown the agent stays down"
	expect_status 0 /usr/bin/gh2 teardown
	sleep 2
	expect_equal "$(property gh2d ActiveState)" inactive "the unit"
	expect_status 0 tc qdisc show
	expect_no_output etf
}

if [[ ! -v LAB_INSIDE ]]; then
	outside
elif (($$ == 1)); then
	boot
else
	watch
fi
