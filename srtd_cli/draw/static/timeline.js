// A clip's current frame, and the frames that new strokes cover.

const byId = (id) => document.getElementById(id);

export class Timeline {
  frame = 0;
  #state = null;
  #isPlaying = false;

  /** `onSeek` gives a promise of the frame being on show. `change` sends settings. */
  constructor({ count, seconds, starts }, onSeek, change) {
    Object.assign(this, { count, seconds, starts, onSeek });
    const setSpan = (first, last) => change({ scope: "span", span: [first, last] });
    byId("timeline").hidden = count === 1;
    byId("frame").max = count - 1;
    byId("frame").oninput = (event) => this.seek(Number(event.target.value));
    byId("span-start").onclick = () => setSpan(this.frame, this.#state.span[1] < this.frame ? count - 1 : this.#state.span[1]);
    byId("span-end").onclick = () => setSpan(this.#state.span[0] > this.frame ? 0 : this.#state.span[0], this.frame);
    byId("scope").onchange = (event) => change({ scope: event.target.value });
    byId("play").onclick = () => this.#togglePlaying();
  }

  seek(frame) {
    this.frame = Math.min(Math.max(frame, 0), this.count - 1);
    byId("frame").value = this.frame;
    return this.onSeek();
  }

  /** Bars over the track: the frames that have marks, and those that have been filled. */
  show(state) {
    this.#state = state;
    const bar = ([first, last], className) => {
      const element = Object.assign(document.createElement("div"), { className });
      element.style.left = `${(100 * first) / this.count}%`;
      element.style.width = `${(100 * (last + 1 - first)) / this.count}%`;
      return element;
    };
    const filled = state.filled ? [bar(state.filled, "filled")] : [];
    byId("spans").replaceChildren(...state.marked.map((span) => bar(span, "")), ...filled);
    const number = `${this.frame + 1} of ${this.count}`;
    byId("time").textContent = this.starts ? `${this.#time(this.frame)} · ${number}` : number;
    byId("scope").value = state.scope;
    byId("span").textContent = state.scope === "span" ? state.span.map((frame) => this.#time(frame)).join(" to ") : "";
  }

  #time(frame) {
    if (!this.starts) return `${frame + 1}`;
    const seconds = this.starts[frame];
    return `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(2).padStart(5, "0")}`;
  }

  /** Loops over the filled stretch if there is one. It waits for each frame, so a slow one is not skipped. */
  async #togglePlaying() {
    const turn = (this.#isPlaying = !this.#isPlaying && Symbol());
    byId("play").textContent = turn ? "Pause" : "Play";
    while (turn && this.#isPlaying === turn) {
      const [first, last] = this.#state.filled ?? [0, this.count - 1];
      const next = this.frame >= last || this.frame < first ? first : this.frame + 1;
      const seconds = this.starts ? (this.starts[next + 1] ?? this.seconds) - this.starts[next] : 0.1;
      await Promise.all([this.seek(next), new Promise((resume) => setTimeout(resume, 1000 * seconds))]);
    }
  }
}
