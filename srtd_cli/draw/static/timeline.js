// A clip's current frame, and the span of frames that new marks cover.

const byId = (id) => document.getElementById(id);

export class Timeline {
  frame = 0;
  #first = 0;
  #previews = [];
  #player = null;

  constructor({ count, seconds }, onSeek) {
    Object.assign(this, { count, seconds, onSeek, last: count - 1 });
    byId("timeline").hidden = count === 1;
    byId("frame").max = count - 1;
    byId("frame").oninput = (event) => this.seek(Number(event.target.value));
    byId("span-start").onclick = () => this.#setSpan(this.frame, this.last < this.frame ? count - 1 : this.last);
    byId("span-end").onclick = () => this.#setSpan(this.#first > this.frame ? 0 : this.#first, this.frame);
    byId("scope").onchange = () => this.#label();
    byId("play").onclick = () => this.#togglePlaying();
    this.#label();
  }

  get span() {
    return byId("scope").value === "span" ? [this.#first, this.last] : null;
  }

  seek(frame) {
    this.frame = Math.min(Math.max(frame, 0), this.count - 1);
    byId("frame").value = this.frame;
    this.#label();
    this.onSeek();
  }

  /** Bars over the track: the spans of the marks, and the stretch that has been filled. */
  show(marks, previews) {
    this.#previews = previews;
    const bar = ([first, last], className) => {
      const element = Object.assign(document.createElement("div"), { className });
      element.style.left = `${(100 * first) / this.count}%`;
      element.style.width = `${(100 * (last + 1 - first)) / this.count}%`;
      return element;
    };
    const bars = marks.filter((mark) => mark.tool !== "eraser").map((mark) => bar(mark.span ?? [0, this.count - 1], ""));
    byId("spans").replaceChildren(...bars, ...(previews.length ? [bar([previews[0], previews.at(-1)], "filled")] : []));
  }

  #setSpan(first, last) {
    [this.#first, this.last] = [first, last];
    byId("scope").value = "span";
    this.#label();
  }

  #time(frame) {
    if (!this.seconds) return `${frame + 1}`;
    const seconds = (frame / this.count) * this.seconds;
    return `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(2).padStart(5, "0")}`;
  }

  #label() {
    const number = `${this.frame + 1} of ${this.count}`;
    byId("time").textContent = this.seconds ? `${this.#time(this.frame)} · ${number}` : number;
    byId("span").textContent = this.span ? this.span.map((frame) => this.#time(frame)).join(" to ") : "";
  }

  /** Loops over the filled stretch if there is one. It waits for each frame, so a slow one is not skipped. */
  #togglePlaying() {
    const step = () => {
      if (!byId("before").complete || !byId("after").complete) return;
      const [first, last] = this.#previews.length ? [this.#previews[0], this.#previews.at(-1)] : [0, this.count - 1];
      this.seek(this.frame >= last || this.frame < first ? first : this.frame + 1);
    };
    clearInterval(this.#player);
    this.#player = this.#player ? null : setInterval(step, (1000 * this.seconds) / this.count || 100);
    byId("play").textContent = this.#player ? "Pause" : "Play";
  }
}
