// The windows in which an extra train could leave.

import { byId, fillButtons, same } from "./elements.js";
import { ask } from "./gateway.js";
import { clock, duration } from "./phrases.js";

const MOST_WINDOWS = 12;

/** Each has the time to leave at, and its words. Rows of the table that follow on without a wait make one window. */
async function findWindows(booking, near) {
  const windows = [];
  for (const row of (await ask("windows", { near }, booking)).rows.filter(({ arrival }) => arrival !== null)) {
    const end = row.last_ready ?? Infinity;
    const first = Math.min(end, Math.ceil(Math.max(row.first_ready, row.arrival - row.running)));
    if (windows.length && first - windows.at(-1).last <= 1) windows.at(-1).last = end;
    else windows.push({ first, last: end, takes: Math.max(row.running, row.arrival - first) });
  }
  return windows.slice(0, MOST_WINDOWS).map(({ first, last, takes }) => {
    const until = last === Infinity ? " or later" : last - first >= 1 ? ` to ${clock(Math.floor(last))}` : "";
    return { start: first, text: `Leave ${clock(first)}${until}, ${duration(takes)} to run` };
  });
}

export class Windows {
  #form;
  #drawings;
  #onChoice;
  #of = null;
  #found = [];

  constructor(form, drawings, onChoice) {
    [this.#form, this.#drawings, this.#onChoice] = [form, drawings, onChoice];
  }

  /** The first window is taken until the dispatcher chooses another. */
  async list(hub, now) {
    const booking = this.#form.booking;
    const of = booking && [booking, hub.version];
    if (!same(of, this.#of)) {
      if (!same(booking, this.#of?.[0])) this.#form.window = null;
      [this.#of, this.#found] = [null, []];
      try {
        if (booking) [this.#of, this.#found] = [of, await findWindows(booking, now ?? hub.span[0])];
      } finally {
        if (this.#form.window === null && this.#found.length) this.#choose(this.#found[0].start);
        this.#show();
      }
    }
    if (booking && !this.#found.length) throw new Error("This train has no safe way from that time on.");
  }

  #choose(start) {
    this.#form.window = start;
    this.#drawings.reveal(start, []);
  }

  #show() {
    const choose = (start) => {
      this.#choose(start);
      this.#show();
      this.#onChoice();
    };
    const entry = ({ start, text }) => ({ text, chosen: start === this.#form.window, action: () => choose(start) });
    fillButtons(byId("windows"), this.#found.map(entry));
  }
}
