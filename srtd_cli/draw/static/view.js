// Where the picture lies on the stage, and the marks over it. The canvas is only as large as the stage, so
// painting costs the same at any picture size; the server makes the mask at full size.

const MARGIN = 16;
const BUTTONS = 40; // the room under a fitted picture for the buttons that float there
const MOST_ZOOM = 40;

export class View {
  scale = 1;
  left = 0;
  top = 0;
  #fitted = true;
  #requested = false;

  constructor(stage, picture, canvas, size, marksToShow, onMove) {
    Object.assign(this, { stage, picture, canvas, size, marksToShow, onMove });
    this.fit();
    new ResizeObserver(() => (this.#fitted ? this.fit() : this.#place())).observe(stage);
  }

  /** As shown: a pixel of anamorphic video is not square. */
  get #width() {
    return this.size.width * this.size.aspect;
  }

  /** Where the user has put the picture; null while it is fitted. */
  get place() {
    return this.#fitted ? null : { scale: this.scale, left: this.left, top: this.top };
  }

  set place(place) {
    if (place) Object.assign(this, place).pan(0, 0);
  }

  get fittingScale() {
    const { clientWidth, clientHeight } = this.stage;
    const [across, down] = [clientWidth - 2 * MARGIN, clientHeight - 2 * MARGIN - BUTTONS];
    return Math.max(1e-3, Math.min(across / this.#width, down / this.size.height));
  }

  fit() {
    this.scale = this.fittingScale;
    this.left = (this.stage.clientWidth - this.#width * this.scale) / 2;
    this.top = (this.stage.clientHeight - BUTTONS - this.size.height * this.scale) / 2;
    this.#fitted = true;
    this.#place();
  }

  zoom(factor, [x, y] = [this.stage.clientWidth / 2, this.stage.clientHeight / 2]) {
    const scale = Math.min(Math.max(this.scale * factor, this.fittingScale / 4), Math.max(MOST_ZOOM, this.fittingScale));
    const growth = scale / this.scale;
    this.scale = scale;
    this.pan((x - this.left) * (1 - growth), (y - this.top) * (1 - growth));
  }

  /** Some of the picture always stays in sight. */
  pan(across, down) {
    const kept = (at, length, room) => Math.min(Math.max(at, 3 * MARGIN - length * this.scale), room - 3 * MARGIN);
    this.left = kept(this.left + across, this.#width, this.stage.clientWidth);
    this.top = kept(this.top + down, this.size.height, this.stage.clientHeight);
    this.#fitted = false;
    this.#place();
  }

  onStage(event) {
    const box = this.stage.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  inPicture(event) {
    const [x, y] = this.onStage(event);
    return [(x - this.left) / this.scale / this.size.aspect, (y - this.top) / this.scale].map((value) => Math.round(value * 10) / 10);
  }

  fromPicture([x, y]) {
    return [this.left + x * this.scale * this.size.aspect, this.top + y * this.scale];
  }

  #place() {
    const [width, height] = [this.#width, this.size.height];
    const box = { left: this.left, top: this.top, width: width * this.scale, height: height * this.scale };
    for (const [side, pixels] of Object.entries(box)) this.picture.style[side] = `${pixels}px`;
    this.picture.classList.toggle("enlarged", this.scale > 3);
    this.onMove(this);
    this.redraw();
  }

  redraw() {
    if (this.#requested) return;
    this.#requested = true;
    requestAnimationFrame(() => {
      this.#requested = false;
      this.draw();
    });
  }

  draw() {
    const ratio = devicePixelRatio;
    this.canvas.width = this.stage.clientWidth * ratio;
    this.canvas.height = this.stage.clientHeight * ratio;
    const pen = this.canvas.getContext("2d");
    pen.setTransform(this.scale * this.size.aspect * ratio, 0, 0, this.scale * ratio, this.left * ratio, this.top * ratio);
    pen.rect(0, 0, this.size.width, this.size.height);
    pen.clip();
    pen.imageSmoothingEnabled = this.scale < 1;
    pen.lineCap = pen.lineJoin = "round";
    const { holes, strokes, boxes } = this.marksToShow();
    if (holes) pen.drawImage(holes, 0, 0, this.size.width, this.size.height);
    for (const stroke of strokes) this.#drawStroke(pen, stroke, Boolean(holes));
    pen.globalCompositeOperation = "source-over";
    pen.lineWidth = 3 / this.scale;
    for (const [[left, top], [right, bottom]] of boxes) pen.strokeRect(left - 2, top - 2, right - left + 4, bottom - top + 4);
    pen.globalCompositeOperation = "source-in";
    pen.fillStyle = getComputedStyle(this.canvas).getPropertyValue("--mark");
    pen.fillRect(0, 0, this.size.width, this.size.height);
  }

  /** One that the holes do not show yet. */
  #drawStroke(pen, { tool, points, size }, isOverHoles) {
    pen.globalCompositeOperation = isOverHoles && ["eraser", "restore"].includes(tool) ? "destination-out" : "source-over";
    if (tool === "rectangle" || tool === "object") {
      const [[left, top], [right, bottom]] = points;
      pen.fillRect(left, top, right - left, bottom - top);
      return;
    }
    pen.lineWidth = size;
    pen.beginPath();
    pen.moveTo(points[0][0] + 0.01, points[0][1]); // so that a tap leaves a dot
    for (const point of points) pen.lineTo(...point);
    pen.stroke();
  }
}
