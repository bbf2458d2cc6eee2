#!/bin/bash
# Stream lists and network files as spreadsheets and editors save them give one plan.
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh
cd "$scratch"
mkdir plant

topology='slot: 125us
hosts: [plc, drive, Förderband 1]
switches: [sw]
links: [[plc:0, sw:0], [drive:0, sw:1], [Förderband 1:0, sw:2]]'
cat >plain.yaml <<EOF
$topology
streams:
  - {name: a, talker: plc, listeners: [drive, Förderband 1], size: 128, period: 1500us, phase: 125us}
  - {name: 'é "€"', talker: drive, listeners: [plc], size: 1200, period: 2ms, route: [drive, sw, plc]}
EOF
gh2 plan plain.yaml -o wanted.json >/dev/null
printf '%s\nstreams: list.csv\n' "$topology" >plant/network.yaml

same_plan() {
	expect_status 0 gh2 plan "$1" -o found.json
	expect_same_file found.json wanted.json
}

# These take the CSV file on standard input.
same_csv() {
	cat >plant/list.csv
	same_plan plant/network.yaml
}

refused_csv() {
	cat >plant/list.csv
	expect_status 2 gh2 plan plant/network.yaml
	expect_stderr "plant/list.csv:$1"
}

step "delimiters, titles, columns, units and decimal signs"
cat >commas.csv <<'EOF'
name,talker,listeners,size,period,phase,route
a,plc,"drive, Förderband 1",128,1.5ms,125µs,
"é ""€""",drive,plc,1200,2 ms,,"[drive, sw, plc]"
EOF
same_csv <commas.csv
same_csv <<'EOF'
sep=;
Packing line 2, streams;;;
Size, period and talker were checked in May

;Period [ms];"Talker";NAME;Size (bytes);Listeners;Phase in us;Route;Cable;Deadlin note
;1,5; plc ;a;128;"drive
Förderband 1";125;-;"C1; blue";
;;;;;;;;;
;2000 us;drive;"é ""€""";1 200;plc;;drive > sw > plc
EOF
expect_stderr 'note: plant/list.csv: columns that are not used: "Cable", "Deadlin note" (did you mean deadline?)'
tr '|' '\t' <<'EOF' | same_csv
name|talker|listener|size|period|phase_ms|route
|||B|[ms]||
a|plc|drive; Förderband 1|128.0|1.5|0.125
# spare
é "€"|drive|plc|1200|2E+00||drive sw plc|||
EOF

step "encodings and line ends"
for form in 'iconv -t UTF-16' 'iconv -t UTF-16LE' 'iconv -t UTF-16BE' 'iconv -t UTF-32' \
	'iconv -t CP1252' 'sed 1s/^/\xef\xbb\xbf/' 'sed s/$/\r/' 'tr \n \r' 'head -c -1' \
	'sed s/ö/o\xcc\x88/'; do
	$form <commas.csv | same_csv
	$form <plain.yaml >saved.yaml
	same_plan saved.yaml
done
iconv -t CP1252 commas.csv | same_csv
expect_stderr "was read as Windows-1252"
printf '%s\nstreams: plant\\list.csv\n' "$topology" >windows.yaml
same_plan windows.yaml

step "what is ambiguous or wrong is named, with its place"
header='name;talker;listeners;size;period [ms]'
refused_csv '2:17: stream "a": period: "1,000 ms" is ambiguous' <<<"$header"$'\na;plc;drive;128;1,000'
refused_csv '2:17: stream "a": period: "1.000 ms" is ambiguous' <<<"$header"$'\na;plc;drive;128;1.000'
refused_csv '2:17: stream "a": period: "500" is ambiguous' <<<"${header% *}"$'\na;plc;drive;128;500'
refused_csv '1:40: two columns give "period"' <<<"$header;Period"
refused_csv '1:28: column "period [rpm]": unknown unit' <<<"${header/ms/rpm}"
refused_csv '1:40: column "Deadlin [ms]" is not known; did you mean deadline?' <<<"$header;Deadlin [ms]"
refused_csv '1:1: the header has no column "size"' <<<"${header/size/length}"
refused_csv '1:1: found no header' <<<'a;plc;drive;128;1'
refused_csv "2:3: this cell's quote is never closed" <<<"$header"$'\na;"plc;drive;128;1'
printf 'PK\3\4\0\0' | refused_csv '1:1: found a workbook'
printf '%s\nä\xe4' "$header" | refused_csv '2:2: found another encoding'
refused_csv '2:17: this row has more commas' <<<"${header//;/,},frames"$'\na,plc,drive,128,1,5,\nb,plc,drive,64,1,'
refused_csv '2:19: found 6 cells under 5 headings' <<<"${header//;/,}"$'\na,plc,drive,128,1,5\nb,plk,drive,64,1'
expect_stderr 'list.csv:3:3: stream "b": talker: unknown node "plk"; the nearest in hosts and switches is "plc"'

step "bad input leaves the output file as it was"
rm plant/list.csv
expect_status 2 gh2 plan plant/network.yaml -o found.json
expect_stderr 'plant/network.yaml:5:10: streams: cannot read the CSV file "list.csv": No such file'
expect_status 2 gh2 plan wanted.json -o found.json
expect_stderr "found a plan; expected a network file"
expect_same_file found.json wanted.json
