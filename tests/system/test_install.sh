#!/bin/bash
# From a fresh copy of the source: make install and make deb, lintian, and then both at work
# with that copy gone.
# seconds: 60
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh
need scdoc dpkg-buildflags lintian systemd-analyze pkg-config

source=$scratch/source prefix=$scratch/opt/gh2 unpacked=$scratch/unpacked
mkdir "$source"
shopt -s nullglob
cp -r Makefile ./*.md agent configs core docs netlink scripts tests "$source"

step "make deb"
expect_status 0 make -j1 -C "$source" BUILD=build deb
cp "$source"/build/gh2_*.deb "$scratch/gh2.deb"
expect_status 0 lintian --fail-on error "$scratch/gh2.deb"
cat "$stdout"
dpkg-deb -x "$scratch/gh2.deb" "$unpacked"

step "make install keeps the administrator's settings; make uninstall leaves only those"
places=(-C "$source" BUILD=build/deb "DESTDIR=$scratch" PREFIX=/opt/gh2)
expect_status 0 make "${places[@]}" install
echo "# mine" >"$scratch/etc/gh2/ptp4l.conf"
expect_status 0 make "${places[@]}" uninstall
expect_equal "$(find "$prefix" ! -type d)" "" "what is left"
expect_status 0 make "${places[@]}" install
expect_equal "$(<"$scratch/etc/gh2/ptp4l.conf")" "# mine"
expect_in_file "$prefix/lib/systemd/system/gh2d.service" ExecStart=/opt/gh2/sbin/gh2d
rm -r "$source"
cd "$scratch"

# try_out PREFIX PKG_CONFIG_ROOT
try_out() {
	local library page flags
	expect_status 0 "$1/bin/gh2" plan "$1/share/doc/gh2/examples/cell.yaml" -o plan.json
	expect_status 0 "$1/bin/gh2" report plan.json -o plan.html
	expect_status 0 "$1/sbin/gh2d" --dry-run --nic i226 --state-dir state --node controller \
		--config "$1/share/doc/gh2/examples/two-hosts.yaml"
	expect_stdout taprio
	expect_status 0 "$1/sbin/gh2-acceptance" --help
	for page in 1/gh2 8/gh2d 5/gh2-network 3/libgh2 8/gh2-acceptance; do
		expect_status 0 man -M "$1/share/man" -w "${page%/*}" "${page#*/}"
	done
	expect_status 0 bash -c ". $1/share/bash-completion/completions/gh2d && complete -p gh2 gh2d"

	library=$(dirname "$(find "$1/lib" -name libgh2.so)")
	read -ra flags < <(PKG_CONFIG_SYSROOT_DIR=$2 PKG_CONFIG_LIBDIR=$library/pkgconfig \
		pkg-config --keep-system-cflags --keep-system-libs --cflags --libs libgh2)
	expect_status 0 cc -Wall -Werror -o talker "$1/share/doc/gh2/examples/talker.c" "${flags[@]}"
	expect_status 0 readelf -d talker
	expect_stdout "[libgh2.so.1]"
	expect_status 1 env LD_LIBRARY_PATH="$library" GH2_SOCKET="$scratch/none" ./talker command
	expect_stderr "$scratch/none"
}

step "both, away from the source"
try_out "$prefix" "$scratch"
try_out "$unpacked/usr" "$unpacked"

step "the agent's unit is hardened: systemd rates its exposure under 4 of 10"
expect_status 0 systemd-analyze security --offline=true --threshold=40 \
	"$(find "$unpacked" -name gh2d.service)"
tail -n 1 "$stdout"
