// The table of streams, and one stream's way through the network.

/**
 * @typedef {{heading: string, key: (stream: Stream) => string | number,
 *   show?: (stream: Stream) => Child, isNumber?: boolean}} Column
 */

/** @type {(stream: Stream) => number} */
const deadlineUse = (stream) => stream.placed.latency / stream.deadline;

/** @type {(stream: Definition) => string} */
const sizeText = (stream) => `${stream.frames > 1 ? `${stream.frames} \u00d7 ` : ""}${stream.size} B`;

/** @param {Stream} stream @returns {HTMLElement} */
function deadlineMeter(stream) {
  const filled = html("div", ""), meter = html("div", "meter", filled);
  meter.title = filled.style.width = percent(deadlineUse(stream));
  return meter;
}

/** @type {Column[]} */
const COLUMNS = [
  { heading: "Stream", key: (s) => s.name },
  { heading: "Talker", key: (s) => plan.nodes[s.talker].name },
  { heading: "Listeners", key: listenerNames },
  { heading: "Address", key: (s) => s.placed.mac, isNumber: true },
  { heading: "Size", key: (s) => s.frames * s.size, show: sizeText, isNumber: true },
  { heading: "Period", key: (s) => s.period, isNumber: true,
    show: (s) => `${s.placed.interval_ns ? "~" : ""}${duration(s.period)}` },
  { heading: "Send slot", key: (s) => s.placed.send, isNumber: true,
    show: (s) => [...new Set([s.placed.send, ...s.placed.subflows.map((sub) => sub.send_slot)])]
      .map((slot, i) => (i < 3 ? slot : "\u2026")).slice(0, 4).join(", ") },
  { heading: "Latency", key: (s) => s.placed.latency, show: (s) => duration(s.placed.latency),
    isNumber: true },
  { heading: "Deadline", key: (s) => s.deadline, show: (s) => duration(s.deadline),
    isNumber: true },
  { heading: "Of deadline", key: deadlineUse, show: deadlineMeter },
];

const collator = new Intl.Collator("en", { numeric: true });

/** @type {(stream: Stream) => string} */
const searchText = (stream) => [stream.name, stream.placed.mac, plan.nodes[stream.talker].name,
  ...stream.placed.hops.map(([arc]) => plan.nodes[plan.arcs[arc ^ 1].node].name)].join("\n");

class StreamTable {
  /** @param {(stream: Stream) => void} choose */
  constructor(choose) {
    /** @type {LongTable<Stream>} */
    this.table = new LongTable("stream", 100, (stream) => choiceRow(COLUMNS.map((column) =>
      (column.isNumber ? numberCell : cell)(column.show?.(stream) ?? `${column.key(stream)}`)),
    () => choose(stream)));
    this.filter = /** @type {HTMLInputElement} */ (byId("filter"));
    this.filter.oninput = () => this.refresh();
    this.headings = COLUMNS.map((column, index) => html("th", column.isNumber ? "number" : "",
      button(column.heading, () => this.sortBy(index))));
    byId("stream-headings").append(...this.headings);
    /** @type {Stream[]} */
    this.sorted = [];
    this.sortBy(0);
  }

  /** @param {number} index */
  sortBy(index) {
    const falling = this.headings[index].getAttribute("aria-sort") === "ascending";
    for (const heading of this.headings) heading.removeAttribute("aria-sort");
    this.headings[index].setAttribute("aria-sort", falling ? "descending" : "ascending");
    this.sorted = admitted.map((stream) => ({ stream, key: COLUMNS[index].key(stream) }))
      .sort(({ key: a }, { key: b }) => (falling ? -1 : 1) *
        (typeof a === "number" ? a - Number(b) : collator.compare(a, `${b}`)))
      .map(({ stream }) => stream);
    this.refresh();
  }

  /** Every word must be in a stream's name, its address, or a node on its route. */
  refresh() {
    const words = this.filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const found = this.sorted.filter((stream) =>
      words.every((word) => searchText(stream).toLowerCase().includes(word)));
    byId("stream-count").textContent = words.length
      ? `${found.length} of ${admitted.length} streams match "${this.filter.value}"`
      : `${admitted.length} admitted`;
    this.table.show(found);
  }
}

/** @param {Stream} stream @returns {HTMLElement} */
function hopTable({ placed }) {
  const headings = ["From", "To", "Slot",
    placed.interval_ns ? "Crosses in interval" : "Crosses after release", "Fullest slot", "Used"];
  const rows = placed.hops.map(([arc, depth]) => {
    const start = (placed.send + depth) * plan.facts.slot - placed.phase;
    return html("tr", "", cell(portName(arc)), cell(portName(arc ^ 1)),
      numberCell(`${placed.send + depth}`),
      numberCell(`${duration(start)} to ${duration(start + plan.facts.slot)}`),
      numberCell(peakText(arc)), numberCell(percent(arcUse(arc))));
  });
  return html("table", "", html("thead", "", html("tr", "",
    ...headings.map((heading, i) => html("th", i > 1 ? "number" : "", heading)))),
  html("tbody", "", ...rows));
}

/** @param {Stream} stream @returns {[string, string][]} */
function timingFacts(stream) {
  const { interval_ns: interval, interval_frames: frames = 0, phase } = stream.placed;
  const slots = `${periodSlots(stream)}`;
  if (!interval)
    return [["Frames", `${sizeText(stream)} every ${duration(stream.period)}`],
      ["Phase", duration(phase)], ["Slots a period", slots]];
  return [["Frames", `${sizeText(stream)} in any ${duration(stream.period)}, asynchronous`],
    ["Reserved", `${sizeText({ ...stream, frames })} every ${duration(interval)}`],
    ["Slots an interval", slots]];
}

/** @param {Stream} stream @returns {HTMLElement[]} */
function streamDetail(stream) {
  const placed = stream.placed;
  const subflows = placed.subflows.map(({ every, at, send_slot }) => html("p", "remark",
    `Frames k with k mod ${every} = ${at} leave in slot ${send_slot} instead.`));
  return [
    html("h3", "", stream.name),
    html("dl", "", ...definitions([
      ...timingFacts(stream),
      ["Latency", duration(placed.latency)], ["Deadline", duration(stream.deadline)],
      ["Address", placed.mac], ["VLAN", `${stream.vlan}`],
    ])),
    hopTable(stream),
    ...subflows,
  ];
}
