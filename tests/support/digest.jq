# The lines that a plan's digest is the hash of, written from docs/plan-file.md.
def amount:
  capture("(?<number>[0-9.]+)(?<unit>.*)")
  | (.number | tonumber) * {"ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9, "%": 1e4,
                            "bit/s": 1, "M": 1e6, "G": 1e9}[.unit] | round;
def optional(f): if . == null then -1 else f end;
def flag: if . then 1 else 0 end;
def list(f): length, (.[] | f);
def address:
  gsub(":"; "") | explode | reduce .[] as $c (0; . * 16 + $c - (if $c > 57 then 87 else 48 end));

. as $plan | .network
| (.hosts + .switches | sort) as $nodes
| [.links[].endpoints[]] as $ports
| def node: . as $name | $nodes | index([$name]);
  def port: capture("(?<node>[^:]*):(?<interface>.*)") | (.node | node), .interface;
  "gh2 plan 1", $plan.slot_ns, (.lead, .sync, .holdover | amount), .overhead,
  (has("grandmasters") | flag),
  (. as $network | $nodes | list(., (IN($network.switches[]), IN($network.grandmasters[]?) | flag))),
  (.links | list((.endpoints[] | port), (.speed, .guard, .share | amount), .queue, .blocking)),
  (.links[] | .endpoints as $ends | .lldp[]? | capture("(?<node>[^:]*:)(?<id>.*)") as $named
    | ($ends[] | select(startswith($named.node))) as $port | "lldp", ($ports | index([$port])), $named.id),
  (.streams | list(
    .name, (.talker | node), (.listeners | list(node)), .size, .frames, .rank,
    (.period, .phase, .deadline, .jitter | optional(amount)), .vlan, .ethertype, .priority,
    (.mac | optional(address)), (.route // [] | list(list(node))))),
  (.streams | to_entries[] | select(.value.asynchronous) | "asynchronous", .key, .value.backlog),
  (.streams[].name as $name | $plan.streams | map(select(.name == $name))[0] | flag,
    (values | (.mac | address), .phase_ns, .send_slot, (.subflows | list(.every, .at, .send_slot)),
      (.route | list(.[0] as $from | $ports | index([$from]))),
      (.interval_ns, .interval_frames | values)))
