// The page's controls. The command owns the marks and the settings; a tab keeps only how it looks at them.
import { Pictures } from "./pictures.js";
import { listenToPointers } from "./pointers.js";
import { ask, Server } from "./server.js";
import { Timeline } from "./timeline.js";
import { View } from "./view.js";

const CLICK = 4; // screen pixels; a shorter drag is a click

const BRUSHES = ["brush", "eraser", "restore", "clone"];
const HINTS = {
  restore: "Brush where the original should come back.",
  clone: "Click where to copy from, then brush. Alt-click picks another place.",
};

const byId = (id) => document.getElementById(id);
const input = await ask("input");
const server = new Server(await ask("state"), onChange, (error) => say(error.message, true));
const kept = JSON.parse(sessionStorage.getItem(location.pathname)) ?? {};
const ui = { tool: kept.tool ?? "brush", after: kept.after ?? true, moving: false, drawing: null, readings: 0 };
const clone = { from: null, offset: null }; // the place that was picked; once brushed from, the way to it
let strokes = []; // that are on their way, each with the version that has it, once that is known

const largestBrush = Math.max(8, Math.max(input.width, input.height) / 3);
const brushSize = () => Math.round(largestBrush ** (byId("size").value / 100));
const currentTool = () => (ui.moving ? "pan" : ui.tool);
const isBox = (tool) => tool === "rectangle" || tool === "object";
const isIn = (span) => Boolean(span) && span[0] <= timeline.frame && timeline.frame <= span[1];
const showsResult = () => ui.after && isIn(server.state.filled);
const where = () => ({ frame: timeline.frame, onResult: showsResult() });
const change = (settings) => server.send("settings", settings);

function say(text, isWrong = false) {
  byId("message").textContent = isWrong ? `Error: ${text}` : text;
  byId("message").classList.toggle("wrong", isWrong);
}

function tell({ running, title, notes, share, outcome, error }) {
  if (running && share) byId("progress").value = share;
  else byId("progress").removeAttribute("value");
  if (running) say([`${title}…`, ...notes.slice(-1)].join(" "));
  else say(error ?? [outcome, ...notes].join(" "), Boolean(error));
}

function onChange(old) {
  const { run, after, hasChanged } = server.state;
  if (JSON.stringify(run) !== JSON.stringify(old.run)) tell(run);
  if (after && after !== old.after && run.title !== "Touching up") ui.after = true;
  if (old.hasChanged && !hasChanged) ui.readings += 1;
  render();
}

function keep() {
  const { tool, after } = ui;
  const looks = { tool, after, size: byId("size").value, frame: timeline.frame, place: view.place };
  sessionStorage.setItem(location.pathname, JSON.stringify(looks));
}

function showPictures() {
  const showsAfter = showsResult() && Boolean(pictures.images.after);
  byId("after").hidden = !showsAfter;
  byId("flip").hidden = !isIn(server.state.filled);
  byId("show-before").ariaPressed = !showsAfter;
  byId("show-after").ariaPressed = showsAfter;
  view.draw();
}

function render() {
  const { state } = server;
  const isBusy = state.run.running;
  if (server.ended) return Promise.resolve();
  byId("stage").dataset.tool = currentTool();
  for (const button of document.querySelectorAll("button[data-tool]")) button.ariaPressed = button.dataset.tool === ui.tool;
  for (const id of ["fill", "another", "find", "people", "method", "save-mask", "save-result"]) byId(id).disabled = isBusy;
  byId("earlier").disabled = isBusy || !state.seed;
  byId("undo").disabled = !state.lastTool;
  byId("redo").disabled = !state.canRedo;
  byId("shots").hidden = input.count > 1;
  byId("shot-names").textContent = state.shots.join(", ");
  byId("drop-shots").hidden = !state.shots.length;
  byId("inside").disabled = state.lastTool !== "rectangle";
  byId("running").hidden = !isBusy;
  byId("changed").hidden = !state.hasChanged;
  byId("size-value").textContent = `${brushSize()} px`;
  byId("method").value = state.method;
  byId("shadow").checked = state.shadow;
  for (const [what, name] of Object.entries(state.names)) {
    if (document.activeElement !== byId(`${what}-name`)) byId(`${what}-name`).value = name;
  }
  byId("no-command").textContent = state.whyNoCommand || "It shows once these marks are saved as a mask.";
  byId("no-command").hidden = state.commands.length > 0;
  for (const [at, id] of ["command", "folder-command"].entries()) {
    if (byId(id).textContent !== (state.commands[at] ?? "")) byId(id).textContent = state.commands[at] ?? "";
    byId(id).parentElement.hidden = !state.commands[at];
  }
  timeline.show(state);
  showPictures();
  const { frame } = timeline;
  const after = isIn(state.filled) && { after: `filled/${frame}?${state.after}` };
  return pictures.show({ before: `frame/${frame}?${ui.readings}`, holes: `holes/${frame}?${state.revision}`, ...after }, state);
}

function setUi(changes) {
  Object.assign(ui, changes);
  render();
}

function chooseTool(tool) {
  if (tool === "object" && ui.tool !== tool) server.send("prepare");
  if (tool === "clone") Object.assign(clone, { from: null, offset: null });
  if (HINTS[tool]) say(server.state.filled ? HINTS[tool] : "Press Fill first. This tool works on a result.");
  setUi({ tool, after: ui.after || tool in HINTS });
}

function fill() {
  ui.after = true;
  return server.send("fill", { frame: timeline.frame });
}

function drawAgain(step) {
  server.inTurn(() => server.now("settings", { seed: server.state.seed + step }));
  fill();
}

function save(what) {
  ui.after ||= what === "result";
  server.inTurn(async () => {
    const { exists } = await server.now(`save/${what}`, {});
    if (!exists) return;
    if (confirm(`${exists} exists. Replace it?`)) await server.now(`save/${what}`, { replace: true });
    else say("Nothing was written. You can give another name under Files.");
  });
}

async function done() {
  if (!server.state.run.running) await server.send("settings");
  const { run, unsaved } = server.state;
  const loss = run.running ? "Something is still running." : unsaved.length && `The ${unsaved.join(" and the ")} will not be saved.`;
  if (loss && !confirm(`${loss} Stop anyway?`)) return;
  server.ended = true;
  await ask("done", {}).catch(() => {}); // it may be gone before it answers
  for (const control of document.querySelectorAll("button, input, select")) control.disabled = true;
  say("srtd draw has stopped. You can close this tab.");
}

function markObject({ points, erases }) {
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => points.map((point) => point[axis]).sort((a, b) => a - b));
  const isClick = Math.min(right - left, bottom - top) * view.scale < CLICK;
  const place = isClick ? { point: points[0] } : { box: [left, top, right - left, bottom - top].map(Math.round).join(",") };
  server.send("object", { ...place, erases, ...where() });
}

function addStroke(mark) {
  const place = where();
  const stroke = { ...mark, ...place, version: Infinity };
  strokes.push(stroke);
  server.inTurn(async () => {
    try {
      const { version, scope, span } = await server.now("marks", { mark, ...place });
      stroke.version = version;
      if (scope === "span" && !isIn(span)) say("That mark covers the chosen span, which this frame is not in.");
    } finally {
      if (stroke.version === Infinity) stroke.version = 0;
      render();
    }
  });
}

function showSource(pointer) {
  const [origin, far] = [[0, 0], clone.offset ?? clone.from].map((point) => view.fromPicture(point));
  const place = clone.offset ? pointer.map((at, axis) => at + far[axis] - origin[axis]) : far;
  [byId("source").style.left, byId("source").style.top] = place.map((pixels) => `${pixels}px`);
}

function addShots({ target }) {
  for (const file of target.files) server.send(`shots?name=${encodeURIComponent(file.name)}`, file);
  target.value = "";
  say("Press Fill to fill from the other shots.");
}

const pictures = new Pictures(({ version, after, run }) => {
  const isDone = (stroke) => stroke.version <= version && (!stroke.onResult || stroke.version <= after || !run.running);
  strokes = strokes.filter((stroke) => !isDone(stroke));
  showPictures();
});
const timeline = new Timeline(input, render, change);
const view = new View(
  byId("stage"),
  byId("picture"),
  byId("marks"),
  input,
  () => ({
    holes: byId("after").hidden && pictures.images.holes,
    strokes: ui.drawing ? [...strokes, ui.drawing] : strokes,
    boxes: server.state.waiting,
  }),
  ({ scale }) => (byId("fit").textContent = `${Math.round(100 * scale)}%`),
);

listenToPointers(view, {
  tool: () => (server.ended ? "pan" : currentTool()),
  begin(tool, point, erases) {
    if (tool === "clone" && (erases || !clone.from)) {
      Object.assign(clone, { from: point, offset: null });
      return say("Now brush where it should go.");
    }
    if (tool === "clone") clone.offset ??= clone.from.map((at, axis) => at - point[axis]);
    const corner = tool === "rectangle" ? point.map(Math.round) : point;
    const points = isBox(tool) ? [corner, corner] : [point];
    setUi({ drawing: { tool, erases, size: brushSize(), points, offset: clone.offset } });
  },
  extend(point) {
    if (!ui.drawing) return;
    const { tool, points } = ui.drawing;
    if (isBox(tool)) points[1] = tool === "rectangle" ? point.map(Math.round) : point;
    else if (Math.hypot(point[0] - points.at(-1)[0], point[1] - points.at(-1)[1]) * view.scale >= 1) points.push(point);
    view.redraw();
  },
  finish() {
    const mark = ui.drawing;
    if (!mark) return;
    const isEmpty = mark.tool === "rectangle" && [0, 1].some((axis) => mark.points[0][axis] === mark.points[1][axis]);
    if (mark.tool === "object") markObject(mark);
    else if (!isEmpty) addStroke(mark);
    setUi({ drawing: null });
  },
  abandon: () => setUi({ drawing: null }),
  hover(place) {
    const { style } = byId("cursor");
    byId("cursor").hidden = !place || !BRUSHES.includes(currentTool());
    byId("source").hidden = !place || currentTool() !== "clone" || !clone.from;
    if (!byId("source").hidden) showSource(place);
    if (place) [style.left, style.top] = place.map((pixels) => `${pixels}px`);
    [style.width, style.height] = [input.aspect, 1].map((stretch) => `${brushSize() * view.scale * stretch}px`);
  },
});

const find = (kind) => server.send("find", { kind, inside: byId("inside").checked, ...where() });
const actions = {
  fill,
  done,
  undo: () => server.send("undo", where()),
  redo: () => server.send("redo", where()),
  find: () => find(byId("kind").value),
  people: () => (chooseTool("object"), find("person")),
  another: () => drawAgain(1),
  earlier: () => drawAgain(-1),
  cancel: () => server.now("cancel", {}).catch(server.onError),
  read: () => server.send("read"),
  fit: () => view.fit(),
  "add-shot": () => byId("shot-files").click(),
  "drop-shots": () => server.send("shots/none"),
  "zoom-in": () => view.zoom(1.5),
  "zoom-out": () => view.zoom(1 / 1.5),
  "show-before": () => setUi({ after: false }),
  "show-after": () => setUi({ after: true }),
  "save-mask": () => save("mask"),
  "save-result": () => save("result"),
};
for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
for (const button of document.querySelectorAll("button[data-tool]")) button.onclick = () => chooseTool(button.dataset.tool);
for (const what of ["mask", "result"]) {
  byId(`${what}-name`).onchange = (event) => server.send(`name/${what}`, { name: event.target.value });
}
byId("shot-files").onchange = addShots;
byId("size").oninput = render;
byId("method").onchange = (event) => change({ method: event.target.value });
byId("shadow").onchange = (event) => change({ shadow: event.target.checked });

const press = (id) => () => byId(id).click();
const resize = (steps) => () => (byId("size").stepUp(steps), render());
const choose = (tool) => () => chooseTool(tool);
const plainKeys = {
  b: choose("brush"), r: choose("rectangle"), e: choose("eraser"), m: choose("pan"), x: choose("object"),
  t: choose("restore"), k: choose("clone"),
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
  const isControls = event.target.matches("select, [type=text]") || (event.target.matches("input") && key.startsWith("arrow"));
  // Space presses the button that has the focus, unless the pointer is over the picture.
  const move = key === " " && !isControls && byId("stage").matches(":hover") && (() => setUi({ moving: true }));
  const action = isCommand && !event.target.matches("[type=text]") ? commandKeys[event.shiftKey && key === "z" ? "y" : key] : move || (!isControls && plainKeys[key]);
  if (!action || server.ended) return;
  event.preventDefault();
  action();
});
addEventListener("keyup", (event) => event.key === " " && ui.moving && (event.preventDefault(), setUi({ moving: false })));
addEventListener("blur", () => setUi({ moving: false }));
addEventListener("beforeunload", (event) => server.state.unsaved.length && !server.ended && event.preventDefault());
addEventListener("pagehide", keep);

document.title = `${input.name} – srtd draw`;
byId("name").textContent = input.name;
byId("dimensions").textContent = `${input.width}×${input.height}`;
byId("method").append(...input.methods.map((name) => new Option(name)));
byId("kind").append(...input.kinds.map((kind) => new Option(kind, kind, false, kind === (input.count > 1 ? "logo" : "text"))));
byId("size").value = kept.size ?? (100 * Math.log(Math.max(3, largestBrush / 10))) / Math.log(largestBrush);
view.place = kept.place;
if (server.state.run.number) tell(server.state.run);
else say("Brush over what should go, or press Object and click it. Then press Fill.");
timeline.seek(kept.frame ?? 0);
server.watch();
