# shellcheck shell=bash
# What every shell test starts with:
#
#	# shellcheck source=tests/support/shell.sh
#	. tests/support/shell.sh
#
# The test then stops at its first error, finds the programs of $BUILD on its PATH, and has
# a folder $scratch that is removed when it ends. The expect_* checks end it when they fail.

set -Eeuo pipefail
export LC_ALL=C.UTF-8
unset GH2_SOCKET NOTIFY_SOCKET

BUILD=$(realpath -m "${BUILD:-build}")
export BUILD PATH=$BUILD:$BUILD/tests/tools:$PATH:/usr/sbin:/sbin
scratch=$(mktemp -d)
stdout=$scratch/.stdout
stderr=$scratch/.stderr
status=0
last_command=
exit_actions=()

# at_exit COMMAND...: run it when the test ends, the latest first. It sees $exit_status.
at_exit() {
	exit_actions=("$(printf '%q ' "$@")" "${exit_actions[@]}")
}

run_exit_actions() {
	local action exit_status=$?
	trap - ERR
	set +e
	for action in "${exit_actions[@]}"; do
		eval "$action"
	done
	rm -rf "$scratch"
	exit "$exit_status"
}
trap run_exit_actions EXIT
trap 'exit 143' TERM INT
trap '((BASH_SUBSHELL)) || echo "${BASH_SOURCE[0]}:$LINENO: status $?: $BASH_COMMAND" >&2' ERR

# fail MESSAGE: end the test, naming the line of the test that got here.
fail() {
	local frame
	echo "FAILED: $*" >&2
	for ((frame = 1; frame < ${#BASH_SOURCE[@]}; frame++)); do
		[[ ${BASH_SOURCE[frame]} == "${BASH_SOURCE[0]}" ]] ||
			echo "  at ${BASH_SOURCE[frame]}:${BASH_LINENO[frame - 1]}" >&2
	done
	exit 1
}

skip() {
	echo "$*"
	exit 77
}

# need PROGRAM...: skip the test unless all are installed.
need() {
	local program
	for program; do
		command -v "$program" >/dev/null || skip "$program is not installed"
	done
}

# step TEXT: say what the test does next, for whoever reads its log.
step() {
	echo "-- $*"
}

# run COMMAND...: keep its exit status in $status, its output in the files $stdout and $stderr.
run() {
	last_command=$*
	status=0
	"$@" >"$stdout" 2>"$stderr" || status=$?
}

fail_with_output() {
	printf '$ %s\n' "$last_command" >&2
	head -n 60 "$stdout" >&2
	head -n 60 "$stderr" >&2
	fail "$@"
}

# expect_status STATUS COMMAND...: run it, as above, and check how it exits.
expect_status() {
	local wanted=$1
	shift
	run "$@"
	((status == wanted)) || fail_with_output "exit status $status, expected $wanted"
}

# These look for fixed text in what the last command printed: on either stream, or on one.
expect_output() {
	grep -qF -- "$1" "$stdout" "$stderr" || fail_with_output "the output lacks \"$1\""
}

expect_stdout() {
	grep -qF -- "$1" "$stdout" || fail_with_output "standard output lacks \"$1\""
}

# The same for a sentence that may have been folded over several lines.
expect_words() {
	[[ $(tr -s ' \n' ' ' <"$stdout") == *"$1"* ]] || fail_with_output "standard output lacks \"$1\""
}

expect_stderr() {
	grep -qF -- "$1" "$stderr" || fail_with_output "standard error lacks \"$1\""
}

expect_no_output() {
	! grep -qF -- "$1" "$stdout" "$stderr" || fail_with_output "the output has \"$1\""
}

# expect_match REGEX: some line of the last command's output matches this extended expression.
expect_match() {
	grep -qE -- "$1" "$stdout" "$stderr" || fail_with_output "no line matches /$1/"
}

# expect_equal FOUND WANTED [WHAT]
expect_equal() {
	[[ $1 == "$2" ]] || fail "${3:-the value} is \"$1\", expected \"$2\""
}

expect_same_file() {
	cmp -s -- "$1" "$2" || fail "$1 and $2 differ:"$'\n'"$(diff -- "$1" "$2" | head -n 20)"
}

# expect_in_file FILE TEXT
expect_in_file() {
	grep -qF -- "$2" "$1" || fail "$1 lacks \"$2\"; it ends:"$'\n'"$(tail -n 20 "$1")"
}

# expect_json FILTER [FILE [JQ_OPTION...]]: the jq filter is true of FILE (default $stdout).
expect_json() {
	local filter=$1 file=${2:-$stdout}
	shift $(($# < 2 ? $# : 2))
	# jq -e succeeds on empty input.
	[[ -s $file ]] && jq -e "$@" "$filter" "$file" >/dev/null && return
	head -c 4000 "$file" >&2
	fail "not true of $file: $filter"
}

# wait_until SECONDS COMMAND...: repeat it until it succeeds; fail once that long has passed.
# Time is read from the uptime, which a test that steps the clock does not disturb.
wait_until() {
	local seconds=$1 start now
	shift
	read -r start _ </proc/uptime
	until "$@" >"$scratch/.waited" 2>&1; do
		read -r now _ </proc/uptime
		if ((10#${now/./} - 10#${start/./} > seconds * 100)); then
			tail -n 40 "$scratch/.waited" >&2
			fail "still not true after $seconds s: $*"
		fi
		sleep "${WAIT_INTERVAL:-0.1}"
	done
}
