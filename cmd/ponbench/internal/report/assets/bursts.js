// Unpacks a run's bursts, and indexes them by lane. timeline.go writes what this
// reads. Times are nanoseconds, and a burst is its index in the columns.

const VERDICTS = ["delivered", "group collision", "receiver collision", "clipped", "missing", "late"];
const [DELIVERED, GROUP_COLLISION, RECEIVER_COLLISION, CLIPPED, MISSING, LATE] = VERDICTS.keys();
const [MODELLED, SEEN_START, SEEN_END, STEERED, HAS_SLACK] = [8, 16, 32, 64, 128];
const COLUMNS = {
  end: Float64Array, length: Float64Array, onu: Uint32Array, receiver: Uint16Array, flags: Uint8Array,
  bytes: Float64Array, startError: Float32Array, endError: Float32Array, wait: Float32Array, slack: Float32Array,
};

async function inflate(base64) {
  const text = atob(base64);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// Fills a column with signed varints, and returns where they end. It multiplies,
// because JavaScript shifts only 32 bits.
function readColumn(bytes, at, column) {
  for (let i = 0; i < column.length; i++) {
    let value = 0;
    let weight = 1;
    let byte;
    // The lowest bit is the sign, as Go's binary.AppendVarint writes it.
    const negative = bytes[at] & 1;
    do {
      byte = bytes[at++];
      value += (byte & 127) * weight;
      weight *= 128;
    } while (byte > 127);
    column[i] = negative ? -(value + 1) / 2 : value / 2;
  }
  return at;
}

function accumulate(steps) {
  for (let i = 1; i < steps.length; i++) steps[i] += steps[i - 1];
}

// Returns the first index below count for which reached is true, or else count.
function search(count, reached) {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (reached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

// Adds a span that ends last of all to a list, merged with those that it overlaps.
function addMerged(spans, span) {
  while (spans.length > 0 && spans.at(-1).end > span.start) {
    span.start = Math.min(span.start, spans.pop().start);
  }
  spans.push(span);
}

class Run {
  static async unpack({ packed, ...facts }) {
    const run = Object.assign(new Run(), facts);
    const bytes = await inflate(packed);
    let at = 0;
    for (const [name, Column] of Object.entries(COLUMNS)) {
      run[name] = new Column(run.count);
      at = readColumn(bytes, at, run[name]);
    }
    accumulate(run.end);
    run.edges = run.pulses.map(pulses => new Float64Array(2 * pulses));
    for (const edges of run.edges) {
      at = readColumn(bytes, at, edges);
      accumulate(edges);
    }
    run.virtual = new Set(run.virtual);
    run.dealToLanes();
    run.findFaults();
    return run;
  }

  start(i) { return this.end[i] - this.length[i]; }
  group(i) { return this.groups[this.onu[i]]; }
  verdict(i) { return this.flags[i] & 7; }
  has(i, flag) { return (this.flags[i] & flag) !== 0; }
  collided(i) { return this.verdict(i) === GROUP_COLLISION || this.verdict(i) === RECEIVER_COLLISION; }

  // Returns the seams between segments within a span, each as [time, bursts discarded].
  seamsWithin(from, to) {
    const upTo = time => search(this.seams.length, n => this.seams[n][0] > time);
    return this.seams.slice(upTo(from), upTo(to));
  }

  dealToLanes() {
    const members = Array.from({ length: this.receivers + this.groupLanes }, () => []);
    for (let i = 0; i < this.count; i++) {
      members[this.receiver[i]].push(i);
      members[this.receivers + this.group(i)]?.push(i);
    }
    this.lanes = members.map((bursts, n) => new Lane(this, n, Uint32Array.from(bursts)));
  }

  // A group collision shows in its group's lane, if the group has one.
  laneOfFault(i) {
    const receiverLane = this.lanes[this.receiver[i]];
    if (this.verdict(i) !== GROUP_COLLISION) return receiverLane;
    return this.lanes[this.receivers + this.group(i)] ?? receiverLane;
  }

  // Lists the faults of each kind in time order. Bursts that collide with each
  // other make one fault, in the lane where they meet.
  findFaults() {
    const stray = this.lanes.flatMap(lane => lane.strays());
    this.faults = { collision: [], clipped: [], missing: [], late: [], stray };
    const collisions = new Map(this.lanes.map(lane => [lane, []]));
    for (let i = 0; i < this.count; i++) {
      if (this.verdict(i) === DELIVERED) continue;
      const fault = { lane: this.laneOfFault(i), start: this.start(i), end: this.end[i] };
      if (this.collided(i)) addMerged(collisions.get(fault.lane), fault);
      else this.faults[VERDICTS[this.verdict(i)]].push(fault);
    }
    this.faults.collision = [...collisions.values()].flat();
    for (const list of Object.values(this.faults)) list.sort((a, b) => a.start - b.start);
  }
}

// A Lane holds the bursts of one receiver or group, in order of their ends. Its
// running totals sum up any span with two searches, however many bursts it has.
class Lane {
  constructor(run, index, bursts) {
    this.run = run;
    this.bursts = bursts;
    this.isGroup = index >= run.receivers;
    this.number = this.isGroup ? index - run.receivers : index;
    this.name = `${this.isGroup ? "Group" : "Receiver"} ${this.number}`;
    this.exclusive = !this.isGroup || run.groupsCollide;
    // A receiver's rises and falls, in turn. A group has none of its own.
    this.edges = this.isGroup ? [] : run.edges[index];
    this.longest = 0;
    this.lit = new Float64Array(bursts.length + 1);
    this.collided = new Uint32Array(bursts.length + 1);
    this.lost = new Uint32Array(bursts.length + 1);
    for (let n = 0; n < bursts.length; n++) {
      const i = bursts[n];
      this.longest = Math.max(this.longest, run.length[i]);
      this.lit[n + 1] = this.lit[n] + run.length[i];
      this.collided[n + 1] = this.collided[n] + run.collided(i);
      this.lost[n + 1] = this.lost[n] + (run.verdict(i) !== DELIVERED);
    }
  }

  endedBy(time) { return search(this.bursts.length, n => this.run.end[this.bursts[n]] > time); }

  // Returns the totals up to a time. A burst under way counts in part towards lit.
  totals(time) {
    const n = this.endedBy(time);
    const part = n < this.bursts.length ? Math.max(time - this.run.start(this.bursts[n]), 0) : 0;
    return { bursts: n, lit: this.lit[n] + part, collided: this.collided[n], lost: this.lost[n] };
  }

  // Returns the bursts that touch a span, in order of their starts.
  within(from, to) {
    const { run } = this;
    const near = this.bursts.subarray(this.endedBy(from), this.endedBy(to + this.longest));
    return Array.from(near.filter(i => run.start(i) < to)).sort((a, b) => run.start(a) - run.start(b));
  }

  // Returns the pulses of light that touch a span, each as [rise, fall].
  pulses(from, to) {
    const { edges } = this;
    const pulses = [];
    const firstEdge = search(edges.length, n => edges[n] > from);
    // Rises have the even places.
    for (let rise = firstEdge - (firstEdge % 2); edges[rise] < to; rise += 2) {
      pulses.push([edges[rise], edges[rise + 1]]);
    }
    return pulses;
  }

  // Whether the lane's pulses tell what was seen of a burst.
  hasPulsesFor(i) { return this.run.start(i) < this.edges.at(-1) && !this.run.virtual.has(this.run.onu[i]); }

  // Returns the pulses that touch no planned burst.
  strays() {
    const { run, edges, bursts } = this;
    const strays = [];
    let next = 0;
    for (let n = 0; n < edges.length; n += 2) {
      const start = edges[n];
      const end = edges[n + 1];
      while (next < bursts.length && run.end[bursts[next]] <= start) next++;
      // At either end of the timeline, its burst may just have been left out.
      if (next === bursts.length || start < run.from || run.start(bursts[next]) < end) continue;
      if (this.within(start, end).length === 0) strays.push({ lane: this, start, end });
    }
    return strays;
  }

  // Returns the free time round an instant that no burst touches: from the end
  // of one burst to the guard of the next.
  voidAt(time) {
    const { run, bursts } = this;
    const n = this.endedBy(time);
    const start = n > 0 ? run.end[bursts[n - 1]] : run.from;
    if (n === bursts.length) return { start, end: run.to };
    // The next burst to end need not be the next to start.
    const [next = bursts[n]] = this.within(time, run.end[bursts[n]]);
    return { start, end: run.start(next) - run.gap };
  }
}

