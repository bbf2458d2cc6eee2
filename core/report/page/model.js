// The plan as report.c writes it, and what follows from it. Times are in ns.

/**
 * @typedef {{title: string, release: string, digest: string, planner: number, slot: number,
 *   lead: number, sync: number, overhead: number, from: ?string, anyOrder: boolean}} Facts
 * @typedef {{name: string, isSwitch: boolean}} PlanNode
 * @typedef {{node: number, port: string, speed: number, capacity: number, peak: number,
 *   isBound: boolean}} Arc One direction of a link; arc ^ 1 is the other.
 * @typedef {{every: number, at: number, send_slot: number}} Subflow
 * @typedef {{mac: string, phase: number, send: number, latency: number, subflows: Subflow[],
 *   hops: [number, number][], interval_ns?: number, interval_frames?: number}} Placement
 *   A hop is an arc and its depth. Only an asynchronous stream has an interval.
 * @typedef {{name: string, talker: number, listeners: number[], size: number, frames: number,
 *   vlan: number, period: number, deadline: number}} Definition
 * @typedef {Definition & {placed: Placement}} Stream
 * @typedef {Definition & {reason: string}} Rejection
 * @typedef {{stream: Stream, depth: number}} Crossing
 */

/** @type {{facts: Facts, nodes: PlanNode[], arcs: Arc[], streams: (Stream | Rejection)[]}} */
const plan = JSON.parse(document.getElementById("plan")?.textContent ?? "");
const admitted = /** @type {Stream[]} */ (plan.streams.filter((each) => "placed" in each));
const rejected = /** @type {Rejection[]} */ (plan.streams.filter((each) => "reason" in each));

/** @type {Crossing[][]} */
const crossings = plan.arcs.map(() => []);
for (const stream of admitted)
  for (const [arc, depth] of stream.placed.hops) crossings[arc].push({ stream, depth });

/** @type {(arc: number) => string} */
const portName = (arc) => `${plan.nodes[plan.arcs[arc].node].name}:${plan.arcs[arc].port}`;

/** @type {(arc: number) => number} */
const arcUse = (arc) => plan.arcs[arc].peak / Math.max(1, plan.arcs[arc].capacity);

/** @type {(stream: Definition) => string} */
const listenerNames = (stream) => stream.listeners.map((node) => plan.nodes[node].name).join(", ");

/** @type {(stream: Stream) => number} */
const periodSlots = (stream) => (stream.placed.interval_ns ?? stream.period) / plan.facts.slot;

/** @type {(stream: Stream) => number} */
const streamBytes = (stream) =>
  (stream.placed.interval_frames ?? stream.frames) * (stream.size + plan.facts.overhead);

/** @type {(a: number, b: number) => number} */
const gcd = (a, b) => (b ? gcd(b, a % b) : a);

/** Slots after which a link's pattern repeats; Infinity when that is past counting.
 * @param {number} arc @returns {number} */
function hyperperiod(arc) {
  let slots = 1;
  for (const { stream } of crossings[arc]) {
    for (const every of [1, ...stream.placed.subflows.map((subflow) => subflow.every)]) {
      const cycle = every * periodSlots(stream);
      slots *= cycle / gcd(slots, cycle);
      if (slots > Number.MAX_SAFE_INTEGER) return Infinity;
    }
  }
  return slots;
}

/** @param {Placement} placed @param {number} k @returns {number} */
function sendSlot(placed, k) {
  for (const { every, at, send_slot } of placed.subflows)
    if ((k - at) % every === 0) return send_slot;
  return placed.send;
}

/** Calls visit with each slot from first on, less first, in which the stream crosses the link.
 * @param {Crossing} crossing @param {number} first @param {number} count
 * @param {(index: number) => void} visit */
function eachFrame({ stream, depth }, first, count, visit) {
  const period = periodSlots(stream), placed = stream.placed;
  // Sub-flows move a frame by less than a period.
  const firstFrame = Math.floor((first - depth - sendSlot(placed, 0)) / period) - 1;
  for (let k = firstFrame; k <= firstFrame + 3 + count / period; k++) {
    const index = k * period + sendSlot(placed, k) + depth - first;
    if (index >= 0 && index < count) visit(index);
  }
}

/** The bytes in each of a run of slots.
 * @param {number} arc @param {number} first @param {number} count @returns {Uint32Array} */
function occupancy(arc, first, count) {
  const bytes = new Uint32Array(count);
  for (const crossing of crossings[arc]) {
    const load = streamBytes(crossing.stream);
    eachFrame(crossing, first, count, (index) => { bytes[index] += load; });
  }
  return bytes;
}
