// Ties the timelines to the pointer and the keys. All show one view, so that
// runs can be compared.

const SHORTEST_VIEW = 50;
const FAULT_NAMES = {
  collision: "collision", clipped: "clipped burst", missing: "missing burst", late: "late burst", stray: "stray pulse",
};
const ZOOMED_OUT_HINT = ". Bars show how busy a lane is, and ticks above them lost bursts: zoom in for single ones";
const panels = [];
const whole = { from: Infinity, to: 0 };
let view;

function show(from, span) {
  span = clamp(span, SHORTEST_VIEW, whole.to - whole.from);
  from = clamp(from, whole.from, whole.to - span);
  view = { from, to: from + span };
  showNotes([]);
  for (const panel of panels) panel.repaint();
}

const viewSpan = () => view.to - view.from;
const viewMiddle = () => (view.from + view.to) / 2;
const move = by => show(view.from + by, viewSpan());
const centre = (time, span) => show(time - span / 2, span);

function zoom(factor, about = viewMiddle()) {
  factor = Math.max(factor, SHORTEST_VIEW / viewSpan());
  show(about - (about - view.from) * factor, viewSpan() * factor);
}

class Panel {
  constructor(root, run) {
    this.run = run;
    this.part = selector => root.querySelector(selector);
    this.lanes = new Lanes(this.part(".lanes"), run);
    this.overview = new Overview(this.part(".overview"));
    this.marked = [];
    this.wireButtons();
    this.wireLanes(this.lanes.canvas);
    this.wireOverview(this.overview.canvas);
    new ResizeObserver(() => this.repaint()).observe(root);
  }

  // Paints once a frame, however many events ask for it.
  repaint() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.overview.paint(this.run, whole, view);
      const detailed = this.lanes.paint(view, this.marked, this.fault);
      const hint = detailed ? "" : ZOOMED_OUT_HINT;
      this.part(".view").value = `Showing ${lasting(viewSpan())} from ${instant(view.from, viewSpan() / 1000)}${hint}`;
    });
  }

  wireButtons() {
    const kinds = this.part("select");
    for (const [kind, faults] of Object.entries(this.run.faults)) {
      const plural = faults.length > 1 ? "s" : "";
      if (faults.length > 0) kinds.add(new Option(`${count(faults.length)} ${FAULT_NAMES[kind]}${plural}`, kind));
    }
    if (kinds.length === 0) {
      kinds.add(new Option("no collision", "collision"));
      for (const control of kinds.parentNode.children) control.disabled = true;
    }
    const commands = {
      next: () => this.step(1),
      previous: () => this.step(-1),
      in: () => zoom(0.5),
      out: () => zoom(2),
      all: () => show(whole.from, Infinity),
      earlier: () => move(-viewSpan() / 5),
      later: () => move(viewSpan() / 5),
      first: () => move(-Infinity),
      last: () => move(Infinity),
    };
    for (const button of this.part(".tools").querySelectorAll("button")) button.onclick = commands[button.className];
    const keys = {
      n: "next", p: "previous", "+": "in", "=": "in", "-": "out", 0: "all",
      arrowleft: "earlier", arrowright: "later", home: "first", end: "last",
    };
    this.onKey = event => {
      const command = commands[keys[event.key.toLowerCase()]];
      if (!command || event.ctrlKey || event.metaKey || event.altKey || event.target === kinds) return;
      event.preventDefault();
      command();
    };
  }

  // Goes to the fault after or before the chosen one, or if that is out of
  // sight, to the nearest in that direction. The ends wrap round.
  step(direction) {
    const kind = this.part("select").value;
    const faults = this.run.faults[kind];
    if (faults.length === 0) return;
    let n = faults.indexOf(this.fault);
    if (n >= 0 && this.fault.end > view.from && this.fault.start < view.to) n += direction;
    else if (direction > 0) n = search(faults.length, k => faults[k].start >= view.from);
    else n = search(faults.length, k => faults[k].start >= view.to) - 1;
    n = (n + faults.length) % faults.length;
    this.fault = faults[n];
    const { start, end, lane } = this.fault;
    const title = FAULT_NAMES[kind].replace(/./, first => first.toUpperCase());
    const place = `${lane.name.toLowerCase()} at ${instant(start, 1)}`;
    this.part(".place").value = `${title} ${count(n + 1)} of ${count(faults.length)}: ${place}`;
    // The zoom stays as it is, unless the fault would not fit or be too small to see.
    const length = end - start;
    centre(start + length / 2, clamp(viewSpan(), 1.5 * length, 30 * length));
  }

  wireLanes(canvas) {
    const { lanes } = this;
    const pointers = new Map();
    const point = event => this.point(event.offsetX, event.offsetY, event);
    canvas.addEventListener("wheel", event => {
      event.preventDefault();
      const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) move(event.deltaX * pixels * lanes.perPixel);
      else zoom(Math.exp((event.deltaY * pixels) / (event.ctrlKey ? 100 : 400)), lanes.time(event.offsetX));
    }, { passive: false });
    canvas.onpointerdown = event => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, event.offsetX);
      point(event);
    };
    canvas.onpointerup = canvas.onpointercancel = event => pointers.delete(event.pointerId);
    canvas.onpointermove = event => {
      const before = pointers.get(event.pointerId);
      const now = event.offsetX;
      if (before === undefined) return point(event);
      if (before === now) return;
      pointers.set(event.pointerId, now);
      // One pointer drags, and two pinch. The 20 pixels keep fingers that meet from zooming without end.
      const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
      if (other === undefined) move((before - now) * lanes.perPixel);
      else zoom((Math.abs(before - other) + 20) / (Math.abs(now - other) + 20), lanes.time(other));
    };
    // A finger that lifts has left too, but what it touched should stay shown.
    canvas.onpointerleave = event => {
      if (event.pointerType === "mouse") this.point(-1, -1, event);
    };
  }

  wireOverview(canvas) {
    canvas.onpointerdown = canvas.onpointermove = event => {
      if (event.buttons !== 1) return;
      canvas.setPointerCapture(event.pointerId);
      // In a sparse run, a pixel is mostly silence: go to a burst that is near.
      const { run, overview } = this;
      const time = overview.time(event.offsetX);
      const next = search(run.count, i => run.end[i] > time);
      const away = end => Math.abs(end - time);
      const neighbours = [run.end[next - 1], run.end[next]].filter(Number.isFinite);
      const [nearest] = neighbours.sort((a, b) => away(a) - away(b));
      const outOfViewButNear = away(nearest) > viewSpan() / 2 && away(nearest) < 8 * overview.perPixel;
      centre(outOfViewButNear ? nearest : time, viewSpan());
    };
  }

  point(x, y, { clientX, clientY }) {
    const { lanes, run } = this;
    const time = lanes.time(x);
    const reach = 2 * lanes.perPixel;
    const lane = x >= lanes.left && time <= run.to ? lanes.laneAt(y) : undefined;
    let notes = [];
    this.marked = [];
    if (lane && !lanes.detailed) {
      notes = [spanNote(lane, time - reach, time + reach)];
    } else if (lane) {
      const under = lane.within(time, time);
      this.marked = (under.length > 0 ? under : lane.within(time - reach, time + reach)).slice(0, 3);
      notes = this.marked.map(i => burstNote(run, i));
      if (notes.length === 0) notes = [darkNote(lane, time), ...lane.pulses(time, time).map(lightNote)];
    }
    if (lane) notes.push(...run.seamsWithin(time - reach, time + reach).slice(0, 1).map(seamNote));
    showNotes(notes, clientX, clientY);
    this.repaint();
  }
}

async function start(roots) {
  const runs = await Promise.all(roots.map(root => Run.unpack(JSON.parse(root.querySelector("script").textContent))));
  for (const [n, run] of runs.entries()) {
    whole.from = Math.min(whole.from, run.from);
    whole.to = Math.max(whole.to, run.to, whole.from + SHORTEST_VIEW);
    panels.push(new Panel(roots[n], run));
  }
  const [from, to] = runs[0].opening;
  // A narrow screen starts closer in, and keeps what the view was chosen for.
  const share = from === whole.from && to === whole.to ? 1 : Math.min(roots[0].clientWidth / 900, 1);
  show(from + ((to - from) * (1 - share)) / 4, (to - from) * share);
  // Keys go to the timeline under the pointer, or else to the one with the focus.
  addEventListener("keydown", event => {
    const root = document.querySelector(".timeline:hover") ?? event.target.closest(".timeline");
    panels[roots.indexOf(root)]?.onKey(event);
  });
  addEventListener("scroll", () => showNotes([]));
}

const roots = [...document.querySelectorAll(".timeline")];
if (roots.length > 0) {
  start(roots).catch(error => {
    const message = `This browser cannot show the timeline: ${error.message}`;
    for (const root of roots) root.querySelector(".view").value = message;
    throw error;
  });
}
