#!/bin/bash
# Dependencies run one way, and the supervisor calls nothing that could reach the kernel.
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

# A module is a .c file with its .h. Prints "MODULE INCLUDED_MODULE".
includes() {
	grep -rHoP --include='*.[ch]' '^#include "\K[^"]+' "$@" | sed -E 's/\.[ch]:/ /; s/\.h$//' | sort -u
}

# forbid MODULES INCLUDED: both are patterns for the start of a path.
forbid() {
	! grep -E "^($1)[^ ]* ($2)" "$scratch/includes" || fail "$1 must not include $2"
}

includes agent core netlink >"$scratch/includes"
grep -qx 'agent/daemon/main agent/daemon/loop' "$scratch/includes" || fail "no includes were found"

step "agent -> netlink -> core"
forbid core/ 'agent/|netlink/|tests/'
forbid netlink/ 'agent/|tests/'
forbid agent/ tests/

step "nothing but gh2d includes the daemon or the supervisor, so gh2 does not by any detour"
forbid 'agent/(cli|doctor|common|runtime|ptp|lib)/' 'agent/(daemon|supervisor)/'
forbid agent/supervisor/ 'agent/(daemon|runtime)/'

step "no modules include each other, directly or in a ring"
tsort "$scratch/includes" >/dev/null || fail "the modules above include each other"

step "the supervisor, with all that it calls, needs only memory, strings and arithmetic from outside"
objects=()
for source in agent/supervisor/*.c; do
	objects+=("$BUILD/obj/${source%.c}.o")
done
"${CC:-cc}" -r -nostdlib -o "$scratch/supervisor.o" "${objects[@]}" "$BUILD/internal.a"
harmless='(mem|str)(cpy|move|set|cmp|len|r?chr|cspn|ncmp|verscmp|error)|v?snprintf|bcmp|l*abs|qsort|bsearch'
harmless+='|malloc|calloc|realloc|reallocarray|free'
of_the_compiler='__(a|ub|t)san_.*|__stack_chk_.*|__u?(div|mod|divmod|mul)[dt]i[34]|_GLOBAL_OFFSET_TABLE_'
nm -u "$scratch/supervisor.o" | awk '{ print $NF }' >"$scratch/needed"
grep -q snprintf "$scratch/needed" || fail "nm lists no symbols"
! grep -vxE "(__)?($harmless)(_chk)?|$of_the_compiler" "$scratch/needed" ||
	fail "the supervisor needs the symbols above"
