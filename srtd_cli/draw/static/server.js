// Talking to srtd, which owns the marks. Addresses are relative, so each carries the secret in the page's own.

const BUSY_POLL = 25; // milliseconds, at first; a long job is asked less often
const IDLE_POLL = 400;

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

export async function ask(address, body) {
  let response;
  try {
    const json = { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    const sent = body && { method: "POST", ...(body instanceof File ? { body } : json) };
    response = await fetch(address, sent);
  } catch {
    throw new Error("srtd draw has stopped. Start it again.");
  }
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** The command's state as last heard. `onChange` hears of each change, from this tab or another. */
export class Server {
  ended = false;
  #queue = Promise.resolve();

  constructor(state, onChange, onError) {
    Object.assign(this, { state, onChange, onError });
  }

  /** Answers may overtake each other. */
  #hear(state) {
    const old = this.state;
    const stage = ({ run }) => 2 * run.number + !run.running;
    if (this.ended || state.version < old.version || stage(state) < stage(old)) return state;
    this.state = state;
    if (JSON.stringify(state) !== JSON.stringify(old)) this.onChange(old);
    return state;
  }

  now = async (address, body) => this.#hear(await ask(address, body));

  /** Requests go out in the order in which they were made, and the command keeps that order for the slow ones. */
  inTurn(work) {
    this.#queue = this.#queue.then(work).catch(this.onError);
    return this.#queue;
  }

  send = (address, body = {}) => this.inTurn(() => this.now(address, body));

  async untilIdle() {
    for (let wait = BUSY_POLL; this.state.run.running && !this.ended; wait = Math.min(1.1 * wait, IDLE_POLL / 2)) {
      await pause(wait);
      await this.now("state");
    }
  }

  async watch() {
    while (!this.ended) {
      try {
        await this.untilIdle();
        for (let waited = 0; waited < IDLE_POLL && !this.state.run.running; waited += BUSY_POLL) await pause(BUSY_POLL);
        await this.now("state");
      } catch (error) {
        if (!this.ended) this.onError(error);
        await pause(5 * IDLE_POLL);
      }
    }
  }
}
