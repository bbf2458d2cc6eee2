# shellcheck shell=bash
# The VM's kernel log, which must stay clean while a real driver runs.

: "${scratch:?}"
kernel_log_flood=20
# Warnings that say nothing is wrong.
kernel_log_expected=(
	'loading out-of-tree module taints kernel'
	# What igb and igc say as they enter or leave TSN mode. Tests count resets.
	'Reset adapter$'
	# Said once, when three timers fall due within microseconds. A longer time would be a stall.
	'^hrtimer: interrupt took [0-9][0-9][0-9][0-9]? ns$'
	# igc received a frame just before it noticed the link, and so did not know the speed.
	'Imprecise timestamp$'
)
# Lines that come as often as a test pulls a cable, starts a capture or has the driver reset.
kernel_log_routine='NIC Link is|promiscuous mode|link becomes ready|renamed from'
kernel_log_routine+='|Register (Dump|Name)|: [A-Z_]+(.0-3.)? +[0-9a-f ]+$'

# kernel_log_watch: from now on. The test then ends with expect_clean_kernel_log.
kernel_log_watch() {
	[[ ! -v kernel_log_watched ]] || return 0
	kernel_log_watched=yes
	dmesg --clear
	at_exit kernel_log_conclude
}

kernel_log_conclude() {
	# shellcheck disable=SC2034 # run_exit_actions exits with it
	(expect_clean_kernel_log) || exit_status=1
}

# allow_kernel_line REGEX: lines that match this extended expression are no fault from now on.
allow_kernel_line() {
	kernel_log_expected+=("$1")
}

# expect_clean_kernel_log: since the last call the kernel has logged no warning or error, such as a
# transmit hang or the model's report of an unknown register, and has repeated no line over and over.
# What it read is added to $scratch/kernel.log.
expect_clean_kernel_log() {
	local faults IFS='|'
	faults=$(dmesg --kernel --decode --read-clear | tee -a "$scratch/kernel.log" |
		expected="${kernel_log_expected[*]}" routine=$kernel_log_routine \
			awk -v flood=$kernel_log_flood '
		{ harmless = /^kern *:(notice|info|debug)/; sub(/^kern[^]]*\] /, "") }
		$0 ~ ENVIRON["expected"] { next }
		# A line that goes on from the one before shares its fate.
		/^ / { next }
		!harmless || /WARNING|BUG|Unit Hang|WATCHDOG/ { if (++shown <= 40) print; next }
		$0 !~ ENVIRON["routine"] && ++seen[$0] == flood { print flood " times or more: " $0 }
	') || fail "the kernel's log could not be read"
	[[ -z $faults ]] || fail "the kernel's log is not clean:"$'\n'"$faults"
}
