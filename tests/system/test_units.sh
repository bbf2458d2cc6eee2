#!/bin/bash
# Our linuxptp units and the distribution's never start together, as systemd itself works it out.
# seconds: 5
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

systemd=/lib/systemd/systemd
[[ -x $systemd && -r /lib/systemd/system/ptp4l@.service ]] || skip "it needs systemd and linuxptp"
as_user=()
((EUID)) || as_user=(setpriv --reuid nobody --regid nogroup --clear-groups)
chmod 755 "$scratch"
cp configs/systemd/gh2-*@.service "$scratch"

# started_by UNIT...: prints the services that a target which wants these would start.
started_by() {
	printf '[Unit]\nWants=%s\n' "$*" >"$scratch/trial.target"
	SYSTEMD_UNIT_PATH=$scratch:/lib/systemd/system "${as_user[@]}" $systemd --test --system \
		--unit trial.target --no-pager 2>/dev/null |
		sed -nE 's/.*Action: (.*(ptp4l|phc2sys|timemaster).*)\.service -> start/\1/p' | sort -u | xargs
}

expect_equal "$(started_by ptp4l@eth1.service)" ptp4l@eth1 "what starts without ours"
for theirs in ptp4l@eth1 phc2sys@eth1 timemaster; do
	expect_equal "$(started_by $theirs.service gh2-ptp4l@eth1.service)" \
		"gh2-phc2sys@eth1 gh2-ptp4l@eth1" "what starts beside $theirs"
done
