# shellcheck shell=bash
# What every lab test starts with:
#
#	# seconds: 40
#	# shellcheck source=tests/lab/lib/lab.sh
#	. tests/lab/lib/lab.sh
#	lab_enter 6.1 6.12
#
# It has all of tests/support/shell.sh, and the helpers of the files beside this one.

. tests/support/shell.sh
. tests/lab/lib/processes.sh
. tests/lab/lib/topology.sh
. tests/lab/lib/ptp.sh
. tests/lab/lib/agent.sh
. tests/lab/lib/traffic.sh

lab_arguments=("$@")

# lab_enter [--vm] [--real-time] KERNEL...
#
# Start this script again in the lab, once for each kernel: the lines after this call run only
# there. Where this machine's kernel has taprio and etf, the lab is one run in namespaces,
# unless --vm is given, as it must be to touch a clock or load a module. LAB=vm forces the VM,
# and LAB_KERNELS overrides the list. On Debian 13, 6.12 takes the place of 6.1.
#
# Programs are some twenty times slower in the VM, so a test may define two functions that run
# outside: lab_prepare, once before, whose files in $scratch appear in the lab's $scratch; and
# lab_conclude, after each run, which finds in $LAB_OUT what the run left in its $LAB_OUT.
lab_enter() {
	local where=${LAB:-any} options=() kernel kernels
	if [[ -v LAB_INSIDE ]]; then
		lab_settle_in
		return
	fi
	while [[ $1 == --* ]]; do
		where=vm
		[[ $1 != --real-time ]] || options+=(-r)
		shift
	done
	! declare -F lab_prepare >/dev/null || lab_prepare
	export LAB_FILES=$scratch
	if [[ $where != vm ]] && scripts/lab/namespaces --usable; then
		lab_run namespaces scripts/lab/namespaces
		exit
	fi
	need_vm
	read -ra kernels <<<"$(lab_kernels "$@")"
	for kernel in "${kernels[@]}"; do
		lab_run "$kernel" scripts/lab/vm -k "$kernel" "${options[@]}"
	done
	exit
}

# lab_kernels KERNEL...: prints those to run on, and says so if they are not those asked for.
lab_kernels() {
	local asked found
	read -ra asked <<<"${LAB_KERNELS:-$*}"
	found=$(scripts/lab/series "${asked[@]}")
	[[ " ${asked[*]} " != *" 6.1 "* || " $found " == *" 6.1 "* ]] ||
		echo "lab: this distribution has no Linux 6.1, so this runs on $found" >&2
	echo "$found"
}

need_vm() {
	need qemu-system-x86_64 busybox cpio
	[[ $(uname -m) == x86_64 ]] || skip "the lab VM runs this machine's programs: it needs x86-64"
}

# lab_run LABEL LAUNCHER...
lab_run() {
	local -x LAB_OUT
	LAB_OUT=$BUILD/lab/$(basename "$0" .sh)-$1
	rm -rf "$LAB_OUT" && mkdir -p "$LAB_OUT"
	echo "== lab: $1"
	"${@:2}" bash "$0" "${lab_arguments[@]}" || exit
	! declare -F lab_conclude >/dev/null || lab_conclude
}

lab_settle_in() {
	[[ ! -d ${LAB_FILES:-} ]] || cp -r "$LAB_FILES/." "$scratch"
	# For the talkers and listeners that run without privileges.
	chmod 755 "$scratch"
	at_exit lab_leave
	exec {lab_silence}<> <(:)
	lab_hurry_softirqs
	warm "$BUILD"/{gh2,gh2d} "$BUILD"/tests/tools/{bulk,labclock}
}

# Starting a process costs the VM as much as a hundred frames, and tests poll a great deal.
sleep() {
	if [[ -v lab_silence ]]; then
		read -rt "$1" -u "$lab_silence" || true
	else
		command sleep "$1"
	fi
}

# As on any real-time host, etf's deferred work must not wait behind other programs.
# On PREEMPT_RT its timer runs in the thread ktimers.
lab_hurry_softirqs() {
	local task name
	[[ $LAB_INSIDE == vm ]] || return 0
	for task in /proc/[0-9][0-9]/comm; do
		read -r name 2>/dev/null <"$task" || continue
		[[ $name != @(ksoftirqd|ktimers)/* ]] || chrt -f -p 60 "${task//[^0-9]/}"
	done
}

# After a failure, or with LAB_KEEP set, show the logs and keep the scratch files in build/lab/.
lab_leave() {
	local log
	stop_all
	# shellcheck disable=SC2154 # set by run_exit_actions
	((exit_status != 0 && exit_status != 77)) || [[ -v LAB_KEEP ]] || return 0
	for log in "$scratch"/*.log; do
		[[ ! -s $log ]] || printf '== %s\n%s\n' "${log##*/}" "$(tail -n 15 "$log")"
	done
	find "$scratch" -maxdepth 1 -type f -exec cp -t "$LAB_OUT" {} +
}

# warm PROGRAM...: read programs and their libraries into memory. A program that has to wait
# for a host file stalls for milliseconds, so do this for all that first runs in a timed part.
warm() {
	local program path files=() line
	[[ $LAB_INSIDE == vm ]] || return 0
	for program; do
		path=$(type -P "$program") || continue
		files+=("$path")
		while read -r line; do
			[[ ! $line =~ \ (/[^ ]+) ]] || files+=("${BASH_REMATCH[1]}")
		done < <(/lib64/ld-linux-x86-64.so.2 --list "$path" 2>/dev/null || true)
	done
	((${#files[@]} == 0)) || cat "${files[@]}" >/dev/null
}

# Nanoseconds on CLOCK_TAI, as the judge takes them.
tai_now() {
	labclock now
}

# clock_step SECONDS: forward, or back if negative; with decimals. Needs lab_enter --vm.
clock_step() {
	labclock step "$1"
}
