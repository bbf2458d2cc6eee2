#!/bin/bash
# An i210's launch times, on a host that stalls and has many streams.
# seconds: 60
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/stalls.sh

lab_prepare() {
	stalls_prepare 6.12
}
lab_conclude() {
	stalls_conclude
}
lab_enter --vm 6.12

stalls_plug_in i210
short_stalls
long_stalls 150
many_streams
