// Draws a run's lanes and its overview. A view is {from, to}.

const pageStyle = getComputedStyle(document.documentElement);
const colour = name => pageStyle.getPropertyValue(`--${name}`).trim();
const [INK, MUTED, RULE, TRACK, GUARD] = ["ink", "muted", "line", "track", "guard"].map(colour);
const COLOURS = ["delivered", "collision", "collision", "clipped", "missing", "late"].map(colour);
const DASHES = { [CLIPPED]: [4, 2], [MISSING]: [1, 2] };
const AXIS_HEIGHT = 22;
const UNITS = [[1e9, "s"], [1e6, "ms"], [1e3, "µs"], [1, "ns"]];

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const unitFor = time => UNITS.find(([size]) => Math.abs(time) >= size) ?? UNITS.at(-1);

// Prints a length of time to four digits.
function lasting(time) {
  const [size, name] = unitFor(time);
  return `${Number((time / size).toPrecision(4))} ${name}`;
}

// Prints an instant finely enough to tell it from one a step away.
function instant(time, step, [size, name] = unitFor(time)) {
  const decimals = Math.max(0, Math.ceil(Math.log10(size / Math.max(step, 1)) - 1e-9));
  return `${(time / size).toFixed(decimals)} ${name}`;
}

// Returns the height of a lane, which is less if there are many.
function lanePitch(lanes) {
  if (lanes <= 8) return 36;
  return lanes <= 24 ? 26 : 18;
}

// A Surface is a canvas whose width, right of the lanes' names, shows a view.
class Surface {
  constructor(canvas) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
  }

  clear(view) {
    const { canvas, pen } = this;
    this.view = view;
    this.right = canvas.clientWidth;
    this.height = canvas.clientHeight;
    this.narrow = this.right < 560;
    this.left = this.narrow ? 34 : 84;
    this.perPixel = (view.to - view.from) / Math.max(this.right - this.left, 1);
    canvas.width = Math.round(this.right * devicePixelRatio);
    canvas.height = Math.round(this.height * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `12px ${getComputedStyle(canvas).fontFamily}`;
    pen.textBaseline = "middle";
  }

  // Far outside the canvas, x stops: a browser draws vast shapes badly.
  x(time) { return clamp(this.left + (time - this.view.from) / this.perPixel, this.left - 8, this.right + 8); }
  time(x) { return this.view.from + (x - this.left) * this.perPixel; }

  fill(style, x, y, width, height) {
    this.pen.fillStyle = style;
    this.pen.fillRect(x, y, width, height);
  }

  text(style, words, x, y, align) {
    Object.assign(this.pen, { fillStyle: style, textAlign: align });
    this.pen.fillText(words, x, y);
  }

  line(style, dashes, ...points) {
    const { pen } = this;
    pen.strokeStyle = style;
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
  }

  // Draws how busy some lanes are in each column, below a tick where a burst was lost.
  density(lanes, top, height) {
    const step = 2;
    let before = lanes.map(lane => lane.totals(this.view.from));
    for (let x = this.left; x < this.right; x += step) {
      const after = lanes.map(lane => lane.totals(this.time(x + step)));
      const grown = key => after.reduce((sum, totals, n) => sum + totals[key] - before[n][key], 0);
      const busy = Math.min(grown("lit") / (step * this.perPixel * lanes.length), 1);
      const bar = busy > 0 ? Math.max(busy * (height - 6), 2) : 0;
      this.fill(COLOURS[DELIVERED] + "70", x, top + height - bar, step, bar);
      if (grown("collided") > 0) this.fill(COLOURS[GROUP_COLLISION], x, top, step, 5);
      else if (grown("lost") > 0) this.fill(COLOURS[CLIPPED], x, top, step, 2);
      before = after;
    }
  }
}

class Overview extends Surface {
  paint(run, whole, view) {
    this.clear(whole);
    const { left, right, height } = this;
    if (!this.narrow) this.text(MUTED, "Overview", 0, height / 2, "left");
    this.fill(TRACK, left, 0, right - left, height);
    this.density(run.lanes.slice(0, run.receivers), 1, height - 2);
    const width = Math.max(this.x(view.to) - this.x(view.from), 5);
    const x = Math.min(this.x(view.from), right - width);
    this.fill(INK + "18", x, 0, width, height);
    this.pen.strokeStyle = INK;
    this.pen.lineWidth = 1.5;
    this.pen.strokeRect(x + 0.75, 0.75, width - 1.5, height - 1.5);
  }
}

class Lanes extends Surface {
  constructor(canvas, run) {
    super(canvas);
    this.run = run;
    this.pitch = lanePitch(run.lanes.length);
    canvas.style.height = `${this.top(run.lanes.at(-1)) + this.pitch}px`;
    const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
    new Surface(tile).line(COLOURS[GROUP_COLLISION] + "90", [], [0, 6], [6, 0]);
    this.hatching = this.pen.createPattern(tile, "repeat");
  }

  // The groups' lanes lie below the receivers', after a gap.
  top(lane) {
    const first = lane.isGroup ? AXIS_HEIGHT + this.pitch * this.run.receivers + 10 : AXIS_HEIGHT;
    return first + this.pitch * lane.number;
  }

  laneAt(y) { return this.run.lanes.find(lane => this.top(lane) <= y && y < this.top(lane) + this.pitch); }

  // Returns whether single bursts are shown. The marked ones get an outline.
  paint(view, marked, fault) {
    this.clear(view);
    const { run, pen, left, right, pitch } = this;
    for (const lane of run.lanes) {
      this.text(MUTED, this.narrow ? lane.name[0] + lane.number : lane.name, 0, this.top(lane) + pitch / 2, "left");
      this.fill(TRACK, left, this.top(lane) + 1, right - left, pitch - 2);
    }
    this.axis();
    pen.beginPath();
    pen.rect(left, 0, right - left, this.height);
    pen.clip();
    const count = lane => lane.endedBy(view.to) - lane.endedBy(view.from);
    this.detailed = run.lanes.every(lane => count(lane) < (right - left) / 2);
    for (const lane of run.lanes) {
      if (this.detailed) this.bursts(lane, marked);
      else this.density([lane], this.top(lane) + 2, pitch - 3);
    }
    this.seams();
    if (fault) this.outline(fault.lane, fault.start, fault.end);
    if (view.to > run.to) this.beyondRecord();
    return this.detailed;
  }

  axis() {
    const { from, to } = this.view;
    const room = 20 + this.pen.measureText(instant(to, this.perPixel * 60)).width;
    const least = this.perPixel * Math.max(room, this.narrow ? 70 : 100);
    const decade = 10 ** Math.floor(Math.log10(least));
    const step = Math.max([1, 2, 5, 10].find(n => n * decade >= least) * decade, 1);
    for (let time = Math.ceil(from / step) * step; time <= to; time += step) {
      const x = Math.round(this.x(time));
      this.fill(RULE, x, AXIS_HEIGHT - 4, 1, this.height);
      if (x + room / 2 - 10 < this.right) this.text(MUTED, instant(time, step, unitFor(to)), x, 9, "center");
    }
  }

  // Marks where segments meet: across the lanes, or by ticks above them where lines would hide the bursts.
  seams() {
    const seams = this.run.seamsWithin(this.view.from, this.view.to);
    const crowded = seams.length > (this.right - this.left) / 12;
    const bottom = crowded ? AXIS_HEIGHT : this.height;
    for (const x of new Set(seams.map(([time]) => Math.round(this.x(time)) + 0.5))) {
      this.line(INK, crowded ? [] : [5, 3], [x, AXIS_HEIGHT - 6], [x, bottom]);
    }
  }

  beyondRecord() {
    const x = this.x(this.run.to);
    this.fill("#fff", x, AXIS_HEIGHT, this.right - x, this.height);
    if (this.right - x > 150) this.text(MUTED, "end of this timeline", x + 12, this.height / 2, "left");
  }

  // Returns where the plan of a span lies. The light that was seen goes below it.
  box(lane, start, end) {
    const x = this.x(start);
    return [x, this.top(lane) + 3.5, Math.max(this.x(end) - x, 1), this.pitch - 12];
  }

  outline(lane, start, end) {
    const [x, y, width] = this.box(lane, start, end);
    Object.assign(this.pen, { strokeStyle: INK, lineWidth: 2 });
    this.pen.setLineDash([]);
    this.pen.strokeRect(x - 1.5, y - 1.5, width + 3, this.pitch - 4);
    this.pen.lineWidth = 1;
  }

  bursts(lane, marked) {
    const { run, view } = this;
    const bursts = lane.within(view.from, view.to + run.gap);
    const overlaps = [];
    let busyUntil = view.from;
    bursts.forEach((i, n) => {
      const start = run.start(i);
      const end = run.end[i];
      const overlapsEarlier = n > 0 && start < busyUntil;
      if (overlapsEarlier) overlaps.push([start, Math.min(end, busyUntil)]);
      else if (lane.exclusive) this.darkness(lane, busyUntil, start);
      const overlapsNext = n + 1 < bursts.length && run.start(bursts[n + 1]) < end;
      this.burst(lane, i);
      if (!overlapsEarlier && !overlapsNext) this.label(lane, i);
      busyUntil = Math.max(busyUntil, end);
    });
    if (lane.exclusive) {
      this.darkness(lane, busyUntil, view.to + run.gap);
      for (const [start, end] of overlaps) this.overlap(lane, start, end);
    }
    for (const [rise, fall] of lane.pulses(view.from, view.to)) this.light(lane, rise, fall);
    for (const i of bursts.filter(i => marked.includes(i))) this.outline(lane, run.start(i), run.end[i]);
  }

  // Draws what lies between two bursts: a void, then the guard.
  darkness(lane, from, to) {
    const guardStart = Math.max(to - this.run.gap, from);
    const [x, y, width, height] = this.box(lane, from, guardStart);
    const middle = Math.round(y + height / 2) + 0.5;
    if (width > 6) this.line(MUTED + "a0", [1, 3], [x + 2, middle], [x + width - 1, middle]);
    this.fill(GUARD, this.x(guardStart), middle - 3.5, this.x(to) - this.x(guardStart), 7);
  }

  burst(lane, i) {
    const { run, pen } = this;
    const verdict = run.verdict(i);
    const start = run.start(i);
    const end = run.end[i];
    const box = this.box(lane, start, end);
    const [x, y, width, height] = box;
    if (width < 3) {
      this.fill(COLOURS[verdict], ...box);
    } else {
      if (verdict !== MISSING) this.fill(COLOURS[verdict] + "2e", ...box);
      if (run.collided(i)) this.fill(this.hatching, ...box);
      if (verdict === LATE) this.fill(COLOURS[LATE], x, y, Math.min(width, 4), height);
      pen.strokeStyle = COLOURS[verdict];
      pen.setLineDash(DASHES[verdict] ?? []);
      pen.strokeRect(x + 0.5, y, width - 1, height);
    }
    if (run.has(i, SEEN_START) && !lane.hasPulsesFor(i)) {
      this.light(lane, start + run.startError[i], end + run.endError[i]);
    }
  }

  // Writes on a burst the longest of its labels that fits.
  label(lane, i) {
    const { run, pen } = this;
    const [x, y, width, height] = this.box(lane, run.start(i), run.end[i]);
    if (width < 16 || height < 12) return;
    const route = lane.isGroup ? `receiver ${run.receiver[i]}` : `group ${run.group(i)}`;
    const labels = [`ONU ${run.onu[i]} · ${route}`, `ONU ${run.onu[i]}`, `${run.onu[i]}`];
    const label = labels.find(words => pen.measureText(words).width + 8 < width);
    if (label) this.text(INK, label, x + width / 2, y + height / 2 + 0.5, "center");
  }

  light(lane, rise, fall) {
    const [x, y, width, height] = this.box(lane, rise, fall);
    this.fill(INK, x, y + height + 2.5, width, 3);
  }

  overlap(lane, start, end) {
    const box = this.box(lane, start, end);
    const [x, y, width, height] = box;
    this.fill(COLOURS[GROUP_COLLISION], ...box);
    // A cross too wide for the overlap stands out dark instead.
    const style = width > 10 ? "#fff" : INK;
    const midX = x + width / 2;
    const midY = y + height / 2;
    this.pen.lineWidth = 1.5;
    this.line(style, [], [midX - 3, midY - 3], [midX + 3, midY + 3]);
    this.line(style, [], [midX - 3, midY + 3], [midX + 3, midY - 3]);
    this.pen.lineWidth = 1;
  }
}

