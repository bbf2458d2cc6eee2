#!/bin/bash
# The quick tests can fail: each bug below is compiled into a copy of one, which must then catch it.
# seconds: 45
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

read -ra flags <<<"$(MAKEFLAGS='' make -s print-compiler-flags)"

# plant FILE SED_SCRIPT PROGRAM: links a copy of the program, with the changed file ahead of the real one.
plant() {
	local link
	sed -E "$2" "$1" >"$scratch/planted.c"
	! cmp -s "$1" "$scratch/planted.c" || fail "$1 has changed, and this bug no longer fits it: $2"
	"${CC:-cc}" "${flags[@]}" -w -O1 -c -o "$scratch/planted.o" "$scratch/planted.c"
	link=$(MAKEFLAGS='' make -n -W "$BUILD/internal.a" BUILD="$BUILD" "$BUILD/$3" | grep -F -- "-o $BUILD/$3 ")
	read -ra link <<<"${link/"-o $BUILD/$3 "/"-o $scratch/planted $scratch/planted.o "}"
	"${link[@]}"
}

# simulate WHAT FILE SED_SCRIPT RULE
simulate() {
	step "$1"
	plant "agent/$2" "$3" tests/simulation/simulate
	expect_status 1 "$scratch/planted"
	expect_output "breaks the rule \"$4"
	expect_output "--replay"
}

# unit_test WHAT FILE SED_SCRIPT TEST
unit_test() {
	step "$1"
	plant "$2" "$3" "tests/unit/$4"
	! "$scratch/planted" >"$scratch/result" 2>&1 || fail "$4 passes"
	grep -q FAILED "$scratch/result" || fail "$4 ends with no verdict: $(<"$scratch/result")"
}

simulate "a lease that never ends" supervisor/port_fsm.c \
	's/port->clock.word_ns \+/INT64_MAX \/ 2 +/; s/port->clock.trust != TRUST_GOOD\)/0)/' "no lease"
simulate "gates that go on after their clock has stepped" supervisor/port_fsm.c \
	's/&& nic_stepped/\&\& 0/' "no lease"
simulate "qdiscs that are replaced under the talkers" supervisor/program.c \
	's/if \(!port_is_quiet\(port, context\)\)/if (0)/' "no lease"
simulate "a staged plan that a restart puts off" supervisor/plans.c \
	's/staged_utc_ns \+/staged_utc_ns + 2000000000 +/' "no node sends under a conflicting plan"
simulate "a change that fails without a word" supervisor/plans.c \
	's/ = \*failure;/ = (struct reason){ 0 };/' "no node sends under a conflicting plan"
simulate "resets with no pause between them" supervisor/program.c \
	's/define FREE_RESETS 3/define FREE_RESETS 300/' "no loop of resets"
simulate "a refusal that is never tried again" supervisor/program.c \
	's/define REFUSAL_RETRY_NS .*/define REFUSAL_RETRY_NS (900 * NS_PER_S)/' "sending is back in time"

unit_test "even and odd swapped in the gates" core/gates/layout.c \
	's/parity \? odd : even/parity ? even : odd/' gates/test_layout
unit_test "even and odd swapped in the agent's sockets" agent/daemon/streams/sockets.c \
	's/odd_slots \?/!odd_slots ?/' daemon/test_stream_files
unit_test "even and odd swapped in the library" agent/lib/cursor.c \
	's/->parity = (.*);/->parity = !(\1);/' lib/test_group
