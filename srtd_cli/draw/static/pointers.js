// Mouse, pen and touch: one pointer marks or moves the picture, and two fingers move and zoom it.

const MIDDLE_BUTTON = 1;
const PEN_ERASER_BUTTON = 5;

/** `painter` has `tool()`, `begin(tool, point, hasAlt)`, `extend(point)`, `finish()`, `abandon()` and `hover(place)`. */
export function listenToPointers(view, painter) {
  const { stage } = view;
  const held = new Map();
  let marking = false;

  stage.addEventListener("pointerdown", (event) => {
    if (event.target.closest("button") || event.button === 2) return;
    stage.setPointerCapture(event.pointerId);
    held.set(event.pointerId, view.onStage(event));
    const tool = event.button === PEN_ERASER_BUTTON ? "eraser" : painter.tool();
    marking = held.size === 1 && event.button !== MIDDLE_BUTTON && tool !== "pan";
    if (marking) painter.begin(tool, view.inPicture(event), event.altKey);
    else painter.abandon();
  });

  stage.addEventListener("pointermove", (event) => {
    const now = view.onStage(event);
    painter.hover(event.pointerType === "touch" || event.target.closest(".floating") ? null : now);
    const before = held.get(event.pointerId);
    if (!before) return;
    held.set(event.pointerId, now);
    if (marking) {
      const moves = event.getCoalescedEvents?.() ?? [];
      for (const move of moves.length ? moves : [event]) painter.extend(view.inPicture(move));
      return;
    }
    const other = [...held].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      const apart = ([x, y]) => Math.max(1, Math.hypot(x - other[0], y - other[1]));
      view.zoom(apart(now) / apart(before), [(before[0] + other[0]) / 2, (before[1] + other[1]) / 2]);
    }
    view.pan((now[0] - before[0]) / held.size, (now[1] - before[1]) / held.size);
  });

  for (const [type, ending] of [["pointerup", "finish"], ["pointercancel", "abandon"]]) {
    stage.addEventListener(type, (event) => {
      if (held.delete(event.pointerId) && marking) painter[ending]();
      marking = false;
    });
  }
  stage.addEventListener("pointerleave", () => painter.hover(null));

  function zoomByWheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    view.zoom(Math.exp(-Math.max(-120, Math.min(120, pixels * (event.ctrlKey ? 5 : 1))) / 500), view.onStage(event));
  }
  stage.addEventListener("wheel", zoomByWheel, { passive: false });
}
