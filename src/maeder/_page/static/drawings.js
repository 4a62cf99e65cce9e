// The chart and the diagram together: they share the time, the picked train and the preview.

import { Chart } from "./chart.js";
import { Diagram } from "./diagram.js";
import { byId } from "./elements.js";
import { clock } from "./phrases.js";

export class Drawings {
  #chart;
  #diagram;
  #hub = null;
  #now = null;
  /** The time that the diagram has been taken to. Null while it follows now. */
  #cursor = null;

  constructor(pick, pickPart) {
    const slider = byId("time");
    this.#diagram = new Diagram(pick, pickPart);
    this.#chart = new Chart(pick, (from, to) => {
      [slider.min, slider.max] = [10 * Math.floor(from / 10), 10 * Math.ceil(to / 10)];
      slider.value = this.#time;
    });
    slider.addEventListener("input", () => this.#moveTo(+slider.value));
    byId("to-now").addEventListener("click", () => this.backToNow());
  }

  setLayout(layout) {
    this.#diagram.setLayout(layout);
  }

  setHub(hub, isAnother) {
    this.#hub = hub;
    if (isAnother) this.#cursor = null;
    this.#chart.setHub(hub, isAnother);
    this.#diagram.setHub(hub);
  }

  setNow(now) {
    this.#now = now;
    byId("to-now").disabled = now === null;
    byId("to-now").textContent = now === null ? "Now" : `Now ${clock(now)}`;
    this.#moveTo(this.#cursor);
  }

  setPreview(train, decision) {
    this.#chart.setPreview(train, decision);
    this.#diagram.setPicked(train, decision);
  }

  /** After a commit, the dispatcher wants to see the present again. */
  backToNow() {
    this.#chart.follow();
    this.#moveTo(this.#now === null ? this.#cursor : null);
  }

  /** With no now to stay on, the diagram goes there too. */
  reveal(at, parts) {
    this.#chart.reveal(at, parts);
    if (this.#now === null) this.#moveTo(at);
  }

  get #time() {
    return this.#cursor ?? this.#now ?? this.#hub.span[0];
  }

  #moveTo(cursor) {
    if (!this.#hub) return;
    this.#cursor = cursor;
    this.#chart.setTimes(this.#now, cursor);
    this.#diagram.setTime(this.#time);
    const isNow = cursor === null && this.#now !== null;
    const words = `${clock(this.#time)}${isNow ? ", now" : this.#now === null ? "" : ", not now"}`;
    byId("time").value = this.#time;
    byId("time").setAttribute("aria-valuetext", words);
    byId("time-text").textContent = words;
    byId("time-text").classList.toggle("away", !isNow && this.#now !== null);
  }
}
