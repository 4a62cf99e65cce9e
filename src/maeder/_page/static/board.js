// The board of arrivals and departures. It shows the calls from now on, or those that a search finds.

import { byId, element, same } from "./elements.js";
import { clock, duration } from "./phrases.js";

const MOST_ROWS = 60;
const KEPT_SECONDS = 120;
const LATE_SECONDS = 60;

const minute = (at) => clock(at).slice(0, -3);
const lateness = (time) => (time?.expected == null ? 0 : time.expected - time.due);
const expected = (time) => (time?.expected == null ? "" : Math.abs(lateness(time)) < LATE_SECONDS / 2 ? "on time" : clock(time.expected));
const nameOf = ({ train, service }) => (service ? `${train} → ${service}` : train);

function cells(row) {
  const { arrival, departure, track, published, state } = row;
  const late = lateness(departure ?? arrival);
  const isRun = (departure ?? arrival).expected !== null;
  const platform = (name) => name.replace(/^platform-/, "");
  return [
    [nameOf(row)],
    ...[arrival, departure].flatMap((time) => [[time ? minute(time.due) : ""], [expected(time), lateness(time) >= LATE_SECONDS && "late"]]),
    track === published ? [track ? platform(track) : "passes"] : [`${platform(track)}, not ${platform(published)}`, "changed"],
    isRun ? [late >= LATE_SECONDS / 2 ? `+${duration(late)}` : "", late >= LATE_SECONDS && "late"] : [state, "late"],
    [row.waits_for.join(", ")],
  ];
}

export class Board {
  #rows = [];
  #now = null;
  #shown = null;
  #pick;

  constructor(pick) {
    this.#pick = pick;
    byId("search").addEventListener("input", () => this.#draw());
  }

  setHub(hub) {
    this.#rows = hub.board;
    this.#draw();
  }

  setNow(now) {
    this.#now = now;
    this.#draw();
  }

  /** A train with no plan stays on the board until someone has dealt with it. */
  #isToCome({ arrival, departure, state }) {
    const { expected, due } = departure ?? arrival;
    return this.#now === null || state === "stranded" || (expected ?? due) > this.#now - KEPT_SECONDS;
  }

  #draw() {
    const wanted = byId("search").value.trim().toLowerCase();
    const fits = (row) => nameOf(row).toLowerCase().includes(wanted) || row.track?.toLowerCase().includes(wanted);
    const found = this.#rows.filter((row) => (wanted ? fits(row) : this.#isToCome(row)));
    const rows = found.slice(0, MOST_ROWS);
    byId("board-more").textContent = found.length > rows.length ? `${found.length - rows.length} later calls; search for one` : "";
    // Replacing equal rows would take the keyboard's focus away.
    if (same(rows, this.#shown)) return;
    this.#shown = rows;
    byId("calls").replaceChildren(...rows.map((row) => {
      const [line, [[name], ...rest]] = [element("tr", ""), cells(row)];
      const head = element("th", "");
      head.append(element("button", name));
      line.append(head, ...rest.map(([text, kind]) => element("td", text, kind || "")));
      line.onclick = () => {
        const hasArrived = !row.arrival || (row.arrival.expected ?? Infinity) <= (this.#now ?? -Infinity);
        this.#pick(row.train, ((hasArrived && row.departure) || row.arrival).movement);
      };
      return line;
    }));
  }
}
