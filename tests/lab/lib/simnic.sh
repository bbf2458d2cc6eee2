# shellcheck shell=bash
# The simulated NIC of tests/simnic: Linux's own igb and igc, on a model of the chips. Source this
# after lab.sh, and use lab_enter --vm. docs/testing.md lists the model's parameters.

. tests/lab/lib/kernel_log.sh
: "${scratch:?}"
declare -A simnic_ids=([i210]=0x1533 [i225]=0x15f2 [i226]=0x125b)

# simnic_build KERNEL...: call it from lab_prepare.
simnic_build() {
	local kernel kernels modules
	need_vm
	read -ra kernels <<<"$(lab_kernels "$@" 2>/dev/null)"
	for kernel in "${kernels[@]}"; do
		modules=$(scripts/lab/build-simnic "$kernel")
		mkdir -p "$scratch/modules-$kernel"
		xargs -d '\n' cp -t "$scratch/modules-$kernel" <<<"$modules"
	done
}

# simnic_load CHIP [PARAMETER=VALUE...]: makes sim0 and sim1, which are down.
#
# CHIP is i210, i225, i226, or a PCI id of igc's such as 0x125f. The parameters are the model's, to
# which $LAB_MODEL adds, and offset_ms=N,N: how far each clock starts from CLOCK_REALTIME.
simnic_load() {
	local parameter parameters offsets=-5000321,86400789 port
	read -ra parameters <<<"${LAB_MODEL:-}"
	for parameter in "${@:2}"; do
		case $parameter in
		offset_ms=*) offsets=${parameter#*=} ;;
		*) parameters+=("$parameter") ;;
		esac
	done
	kernel_log_watch
	simnic_driver=igc
	[[ $1 != i210 ]] || { simnic_driver=igb && modprobe -a dca i2c-algo-bit; }
	insmod "$scratch/modules-$LAB_KERNEL/simnic.ko" "device_id=${simnic_ids[$1]:-$1}" "${parameters[@]}"
	insmod "$scratch/modules-$LAB_KERNEL/$simnic_driver.ko"
	for port in 0 1; do
		parameter=(/sys/bus/pci/devices/7e57:00:0"$port".0/net/*)
		ip link set dev "${parameter[0]##*/}" name "sim$port"
	done
	simnic_offset_clock sim0 "${offsets%,*}"
	simnic_offset_clock sim1 "${offsets#*,}"
	# The far end's ring must outlast a stall, and a capture that waits for the CPU.
	ethtool -G sim1 rx 4096
	ethtool -i sim0 | sed -n 1p
}

# simnic_offset_clock INTERFACE MILLISECONDS: both drivers start a clock at CLOCK_REALTIME.
simnic_offset_clock() {
	(($2 == 0)) || phc_ctl -q "$1" -- adj "$2e-3" >/dev/null
}

# simnic_add CHIP PORT FAR_PORT [PARAMETER=VALUE...]
simnic_add() {
	simnic_load "$1" "${@:4}"
	ip link set dev sim0 netns "${2%:*}" name "${2#*:}"
	ip link set dev sim1 netns "${3%:*}" name "${3#*:}"
}

simnic_remove() {
	stop_all
	rmmod "$([[ -d /sys/module/igb ]] && echo igb || echo igc)" simnic
}

# simnic_set PARAMETER VALUE: while the model runs. "cable_mbps 0" pulls the cable.
simnic_set() {
	echo "$2" >"/sys/module/simnic/parameters/$1"
}

nic_counters() {
	on "${1%:*}" cat "/sys/class/net/${1#*:}/device/model_counters"
}

# nic_count PORT COUNTER: one of "struct counters" in model.h, or else of the driver's "ethtool -S".
nic_count() {
	local line="(^|[[:space:]])$2: ([0-9]+)"
	[[ $(nic_counters "$1") =~ $line || $(on "${1%:*}" ethtool -S "${1#*:}") =~ $line ]] ||
		fail "$1 has no counter $2"
	echo "${BASH_REMATCH[2]}"
}

# hardware_ptp_start NODE INTERFACE [PTP4L_OPTION...]: with the settings that we ship.
hardware_ptp_start() {
	start "ptp4l-$1" "$1" chrt -f 20 ptp4l -f configs/linuxptp/ptp4l.conf -m -q -i "$2" \
		--uds_address "$scratch/$1/ptp4l" "${@:3}"
}

# phc2sys_start NODE: all nodes share the system clock, so only one may steer it.
phc2sys_start() {
	start "phc2sys-$1" "$1" chrt -f 20 phc2sys -f configs/linuxptp/phc2sys.conf -m -q \
		-a -rr -R 8 -u 8 -z "$scratch/$1/ptp4l"
}

# hardware_capture_start NAME PORT: tagged frames, timed by that port's own clock, which is on TAI.
# It needs ptp4l on the port, to turn timestamps on. End it with capture_stop.
hardware_capture_start() {
	start "capture-$1" "${2%:*}" chrt -f 1 stamped_capture "${2#*:}" "$scratch/$1.pcap"
	WAIT_INTERVAL=0.02 wait_until 20 has_logged "capture-$1" "listening on"
}

# wire_capture_start NAME PORT: the same, from a tap on the cable before that port. The far driver
# then has no frames to handle, which spares the lab's one CPU work that a real talker never has.
wire_capture_start() {
	local address
	address=$(on "${2%:*}" realpath "/sys/class/net/${2#*:}/device")
	start "capture-$1" "${2%:*}" chrt -f 1 tap_capture "/proc/simnic/tap${address: -3:1}" \
		"$scratch/$1.pcap"
	WAIT_INTERVAL=0.02 wait_until 20 has_logged "capture-$1" "listening on"
}

# wire_use PORT: prints the true time, and for how much of it the port has sent, both in ns.
wire_use() {
	[[ $(nic_counters "$1") =~ true_ns:\ ([0-9]+).*wire_busy_ns:\ ([0-9]+) ]]
	echo "${BASH_REMATCH[1]} ${BASH_REMATCH[2]}"
}

# fill_start PORT: best-effort traffic takes all of the link that it is left.
fill_start() {
	start fill "${1%:*}" chrt -f 2 fill_link "${1#*:}"
	WAIT_INTERVAL=0.02 wait_until 20 has_logged fill filling
	fill_port=$1 fill_began=$(wire_use "$1")
}

# fill_stop: sets $wire_busy_percent, for all of that port's frames since fill_start.
fill_stop() {
	local before after
	read -ra before <<<"$fill_began"
	read -ra after <<<"$(wire_use "$fill_port")"
	is_running fill || fail "the traffic that was to fill $fill_port ended: $(<"$scratch/fill.log")"
	stop fill
	wire_busy_percent=$((100 * (after[1] - before[1]) / (after[0] - before[0])))
	echo "the wire from $fill_port was busy for $wire_busy_percent % of the time"
}

# stalls_start MICROSECONDS [MEAN_INTERVAL_US]: $LAB_SEED picks their times.
stalls_start() {
	echo "stalls of $1 us, ${2:-2000} us apart on average, seed ${LAB_SEED:-1}"
	insmod "$scratch/modules-$LAB_KERNEL/stall.ko" "length_us=$1" "interval_us=${2:-2000}" \
		"seed=${LAB_SEED:-1}"
}

# stalls_stop: sets $stall_count. $scratch/stalls has each one's beginning and end on CLOCK_TAI.
stalls_stop() {
	echo 0 >/sys/module/stall/parameters/length_us
	stall_count=$(</sys/module/stall/parameters/count)
	cat /proc/stalls >"$scratch/stalls"
	rmmod stall
	((stall_count > 0)) || fail "there was no stall"
}
