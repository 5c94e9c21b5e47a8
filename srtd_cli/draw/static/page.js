// The page's state and its controls. The server keeps the marks, so that reloading loses none.

import { listenToPointers } from "./pointers.js";
import { ask, finished } from "./server.js";
import { Timeline } from "./timeline.js";
import { View } from "./view.js";

const byId = (id) => document.getElementById(id);
const state = await ask("GET", "state");
const ui = { tool: "brush", moving: false, drawing: null, after: false, busy: false, ended: false, fills: Date.now() };
let lastSent = Promise.resolve();

const largestBrush = Math.max(8, Math.max(state.width, state.height) / 3);
const brushSize = () => Math.round(largestBrush ** (byId("size").value / 100));
const currentTool = () => (ui.moving ? "pan" : ui.tool);
const isBox = (tool) => tool === "rectangle" || tool === "object";
const hasPreview = () => state.previews.includes(timeline.frame);

function say(text, isWrong = false) {
  byId("message").textContent = isWrong ? `Error: ${text}` : text;
  byId("message").classList.toggle("wrong", isWrong);
}

/** While one picture loads, later requests wait, so that scrubbing does not queue up frames. */
function load(image, address) {
  image.onload = image.onerror = render;
  if (image.complete && image.getAttribute("src") !== address) image.src = address;
}

function render() {
  const showsAfter = ui.after && hasPreview();
  load(byId("before"), `frame/${timeline.frame}`);
  if (hasPreview()) load(byId("after"), `filled/${timeline.frame}?${ui.fills}`);
  byId("after").hidden = !showsAfter;
  byId("marks").hidden = showsAfter;
  byId("flip").hidden = !hasPreview();
  byId("show-before").ariaPressed = !showsAfter;
  byId("show-after").ariaPressed = showsAfter;
  byId("stage").dataset.tool = currentTool();
  for (const button of document.querySelectorAll("button[data-tool]")) button.ariaPressed = button.dataset.tool === ui.tool;
  for (const id of ["fill", "another", "find", "method", "save-mask", "save-result"]) byId(id).disabled = ui.busy;
  byId("undo").disabled = ui.busy || !state.marks.length;
  byId("redo").disabled = ui.busy || !state.undone.length;
  byId("inside").disabled = state.marks.at(-1)?.tool !== "rectangle";
  byId("running").hidden = !ui.busy;
  byId("size-value").textContent = `${brushSize()} px`;
  byId("command").textContent = state.command;
  byId("folder-command").textContent = state.folderCommand;
  byId("folder").hidden = !state.folderCommand;
  timeline.show(state.marks, state.previews);
  view.redraw();
}

/** Changes go out in order, and each brings back what follows from it. */
function send() {
  const { marks, undone, method, seed } = state;
  const sent = lastSent.then(() => ask("PUT", "state", { marks, undone, method, seed }));
  const own = sent.then((status) => lastSent === own && (Object.assign(state, status), render()));
  lastSent = own;
  own.catch((error) => {
    lastSent = Promise.resolve();
    say(error.message, true);
  });
  return own;
}

function change(changes) {
  Object.assign(state, changes, { previews: [] }, changes.marks && { unsaved: true });
  render();
  send();
}

const addMark = (mark, marks = state.marks) => change({ marks: [...marks, { ...mark, span: timeline.span }], undone: [] });

/** Start something slow and follow it to its end. `conclude` turns its outcome into a sentence. */
async function run(start, conclude) {
  if (ui.busy) return;
  ui.busy = true;
  byId("progress").removeAttribute("value");
  render();
  try {
    await send();
    const status = await finished(await start(), ({ title, share, notes }) => {
      say([`${title}…`, ...notes.slice(-1)].join(" "));
      if (share) byId("progress").value = share;
    });
    const sentence = status.outcome ? conclude(status.outcome) : "Cancelled. Nothing was written.";
    ui.fills += 1;
    await send();
    say([sentence, ...(status.notes ?? [])].join(" "));
  } catch (error) {
    say(error.message, true);
  }
  ui.busy = false;
  render();
}

function fill() {
  return run(() => ask("POST", "fill", { frame: timeline.frame }), ({ method, seconds }) => {
    ui.after = true;
    const reach = state.count > 1 ? " Only a short stretch was used; the saved clip draws on more." : "";
    return `Filled by ${method} in ${seconds.toFixed(1)} s.${reach}`;
  });
}

function asText(box) {
  const [xs, ys] = [0, 1].map((axis) => box.points.map((point) => point[axis]).sort((a, b) => a - b));
  return [xs[0], ys[0], xs[1] - xs[0], ys[1] - ys[0]].join(",");
}

function follow(box) {
  const request = { box: asText(box), frame: timeline.frame, shadow: byId("shadow").checked };
  return run(() => ask("POST", "object", request), ({ layer }) => {
    addMark({ tool: "layer", layer });
    return "Marked. The brush and the eraser correct it.";
  });
}

function find() {
  const box = byId("inside").checked && !byId("inside").disabled ? state.marks.at(-1) : null;
  const within = box ? asText(box) : "";
  return run(() => ask("POST", "find", { kind: byId("kind").value, within }), ({ layer }) => {
    if (layer === null) return "Nothing was marked.";
    addMark({ tool: "layer", layer }, box ? state.marks.slice(0, -1) : state.marks);
    return "Marked.";
  });
}

function save(what) {
  async function start() {
    const answer = await ask("POST", `save/${what}`, {});
    if (!answer.exists) return answer;
    return confirm(`${answer.exists} exists. Replace it?`) ? ask("POST", `save/${what}`, { replace: true }) : {};
  }
  return run(start, ({ path }) => {
    ui.after ||= what === "result";
    return `Saved ${path}.`;
  });
}

async function done() {
  await lastSent.catch(() => {});
  const loss = ui.busy ? "Something is still running." : state.unsaved && "The marks are not saved.";
  if (loss && !confirm(`${loss} Stop anyway?`)) return;
  ui.ended = true;
  await ask("POST", "done", {}).catch(() => {}); // it may be gone before it answers
  for (const control of document.querySelectorAll("button, input, select")) control.disabled = true;
  say("srtd draw has stopped. You can close this tab.");
}

function setUi(changes) {
  Object.assign(ui, changes);
  render();
}

const timeline = new Timeline(state, () => render());
const view = new View(
  byId("stage"),
  byId("picture"),
  byId("marks"),
  state,
  () => {
    const shown = state.marks.filter(({ span }) => !span || (span[0] <= timeline.frame && timeline.frame <= span[1]));
    return { marks: ui.drawing ? [...shown, ui.drawing] : shown, frame: timeline.frame };
  },
  ({ scale }) => (byId("fit").textContent = `${Math.round(100 * scale)}%`),
);

listenToPointers(view, {
  tool: () => (ui.busy || ui.ended ? "pan" : currentTool()),
  begin(tool, point) {
    const corner = point.map(Math.round);
    setUi({ after: false, drawing: { tool, size: brushSize(), points: isBox(tool) ? [corner, corner] : [point] } });
  },
  extend(point) {
    const { tool, points } = ui.drawing;
    if (isBox(tool)) points[1] = point.map(Math.round);
    else if (Math.hypot(point[0] - points.at(-1)[0], point[1] - points.at(-1)[1]) * view.scale >= 1) points.push(point);
    view.redraw();
  },
  finish() {
    const mark = ui.drawing;
    const isEmpty = isBox(mark.tool) && [0, 1].some((axis) => mark.points[0][axis] === mark.points[1][axis]);
    setUi({ drawing: null });
    if (isEmpty) return;
    if (mark.tool === "object") return follow(mark);
    addMark(mark);
    const [first, last] = timeline.span ?? [0, state.count];
    if (timeline.frame < first || timeline.frame > last) say("That mark covers the chosen span, which this frame is not in.");
  },
  abandon: () => setUi({ drawing: null }),
  hover(place) {
    const { style } = byId("cursor");
    byId("cursor").hidden = !place || !["brush", "eraser"].includes(currentTool());
    if (place) [style.left, style.top] = place.map((pixels) => `${pixels}px`);
    style.width = style.height = `${brushSize() * view.scale}px`;
  },
});

const actions = {
  undo: () => change({ marks: state.marks.slice(0, -1), undone: [...state.undone, state.marks.at(-1)] }),
  redo: () => change({ marks: [...state.marks, state.undone.at(-1)], undone: state.undone.slice(0, -1) }),
  fill,
  find,
  done,
  another: () => (change({ seed: state.seed + 1 }), fill()),
  cancel: () => ask("POST", "cancel", {}),
  fit: () => view.fit(),
  "zoom-in": () => view.zoom(1.5),
  "zoom-out": () => view.zoom(1 / 1.5),
  "show-before": () => setUi({ after: false }),
  "show-after": () => setUi({ after: true }),
  "save-mask": () => save("mask"),
  "save-result": () => save("result"),
};
for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
for (const button of document.querySelectorAll("button[data-tool]")) button.onclick = () => setUi({ tool: button.dataset.tool });
byId("size").oninput = render;
byId("method").onchange = (event) => change({ method: event.target.value });

const press = (id) => () => byId(id).click();
const resize = (steps) => () => (byId("size").stepUp(steps), render());
const choose = (tool) => () => setUi({ tool });
const plainKeys = {
  b: choose("brush"), r: choose("rectangle"), e: choose("eraser"), m: choose("pan"), x: choose("object"),
  "[": resize(-4), "]": resize(4),
  f: press("fill"), n: press("another"), c: () => setUi({ after: !ui.after }),
  "+": press("zoom-in"), "=": press("zoom-in"), "-": press("zoom-out"), 0: press("fit"),
  i: press("span-start"), o: press("span-end"),
  arrowleft: () => timeline.seek(timeline.frame - 1), arrowright: () => timeline.seek(timeline.frame + 1),
};
const commandKeys = { z: press("undo"), y: press("redo"), s: press("save-result") };

addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const isCommand = (event.ctrlKey || event.metaKey) && !event.altKey;
  const isControls = event.target.matches("select") || (event.target.matches("input") && key.startsWith("arrow"));
  // Space presses the button that has the focus, unless the pointer is over the picture.
  const move = key === " " && byId("stage").matches(":hover") && (() => setUi({ moving: true }));
  const action = isCommand ? commandKeys[event.shiftKey && key === "z" ? "y" : key] : move || (!isControls && plainKeys[key]);
  if (!action || ui.ended) return;
  event.preventDefault();
  action();
});
addEventListener("keyup", (event) => event.key === " " && ui.moving && (event.preventDefault(), setUi({ moving: false })));
addEventListener("blur", () => setUi({ moving: false }));
addEventListener("beforeunload", (event) => state.unsaved && !ui.ended && event.preventDefault());

document.title = `${state.name} – srtd draw`;
byId("name").textContent = state.name;
byId("dimensions").textContent = `${state.width}×${state.height}`;
byId("method").append(...state.methods.map((name) => new Option(name, name, false, name === state.method)));
byId("kind").append(...state.kinds.map((kind) => new Option(kind, kind, false, kind === (state.count > 1 ? "logo" : "text"))));
byId("shadow").checked = state.shadow;
byId("shadow-choice").hidden = state.count === 1;
byId("size").value = (100 * Math.log(Math.max(3, largestBrush / 10))) / Math.log(largestBrush);
say("Brush over what should go, with a little to spare, and press Fill.");
setUi({ after: true });

const earlier = await ask("GET", "run");
if (earlier.running) {
  run(async () => earlier, ({ layer, path }) => {
    if (Number.isInteger(layer)) addMark({ tool: "layer", layer });
    return path ? `Saved ${path}.` : "Finished.";
  });
}
