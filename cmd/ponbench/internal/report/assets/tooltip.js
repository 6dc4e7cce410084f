// Says what lies under the pointer. A note is a heading and its [name, value] rows.

const count = n => n.toLocaleString("en");
const extent = (from, to) => [["From", instant(from, 1)], ["For", lasting(to - from)]];
const offset = time => (time === 0 ? "on time" : `${lasting(Math.abs(time))} ${time < 0 ? "early" : "late"}`);

function lightSeen(run, i) {
  if (!run.has(i, SEEN_START)) return "none";
  const ending = run.has(i, SEEN_END) ? `fell ${offset(run.endError[i])}` : "stayed on";
  return `rose ${offset(run.startError[i])}, ${ending}`;
}

function lightRow(run, i) {
  if (!run.hasLight) return ["Verdict", "from the plan, not from light"];
  return [run.has(i, MODELLED) ? "Modelled light" : "Light seen", lightSeen(run, i)];
}

function seamNote([time, discarded]) {
  return ["End of a segment: the light paused", [["At", instant(time, 1)], ["Bursts discarded", count(discarded)]]];
}

function burstNote(run, i) {
  const rows = [
    ["Route", `group ${run.group(i)} to receiver ${run.receiver[i]}${run.has(i, STEERED) ? ", newly set" : ""}`],
    ["Payload", run.bytes[i] ? `${count(run.bytes[i])} B` : "none, only a report"],
    ["Planned", `${instant(run.start(i), 1)} for ${lasting(run.length[i])}`],
    lightRow(run, i),
    ["After its report", lasting(run.wait[i])],
  ];
  if (run.hasSlack && run.has(i, HAS_SLACK)) rows.push(["Least slack", `${lasting(run.slack[i])}, physical`]);
  return [`ONU ${run.onu[i]}: ${VERDICTS[run.verdict(i)]}`, rows];
}

function darkNote(lane, time) {
  const { start, end } = lane.voidAt(time);
  if (time > end) return [`${lane.name}: guard`, [["With switch time", lasting(lane.run.gap)]]];
  return [`${lane.name}: void`, extent(start, end)];
}

const lightNote = ([rise, fall]) => ["Yet light was seen", extent(rise, fall)];

function spanNote(lane, from, to) {
  const before = lane.totals(from);
  const after = lane.totals(to);
  const grown = key => after[key] - before[key];
  return [`${lane.name}: ${lasting(to - from)} from ${instant(from, to - from)}`, [
    ["Bursts", count(grown("bursts"))],
    ["Collided", count(grown("collided"))],
    ["Otherwise lost", count(grown("lost") - grown("collided"))],
  ]];
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

// Shows notes beside a point of the window, or hides them if there are none.
function showNotes(notes, x, y) {
  const box = document.getElementById("details");
  box.hidden = notes.length === 0;
  box.replaceChildren(...notes.flatMap(([heading, rows]) => [
    element("b", heading),
    element("dl", ...rows.flatMap(([name, value]) => [element("dt", name), element("dd", value)])),
  ]));
  if (box.hidden) return;

  // The box is measured where no edge of the window can squeeze it.
  box.style.left = "0";
  const { offsetWidth: width, offsetHeight: height } = box;
  const margin = 8;
  const clearOfPointer = 22;
  const left = Math.min(x + 14, document.documentElement.clientWidth - width - margin);
  const fitsBelow = y + clearOfPointer + height < innerHeight;
  const top = fitsBelow ? y + clearOfPointer : y - clearOfPointer - height;
  box.style.left = `${Math.max(left, margin)}px`;
  box.style.top = `${Math.max(top, margin)}px`;
}

