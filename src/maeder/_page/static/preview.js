// The panel in which a dispatcher tries a delay, and may commit it.

import { byId, element, fillSelect } from "./elements.js";
import { ask, latestOnly, picture } from "./gateway.js";
import { clock, details, duration, verdict } from "./phrases.js";

const PICTURE_REST_MS = 350;

export class Preview {
  #chart;
  #hub = null;
  #mayWrite = false;
  #connected = false;
  #shown = null;
  #pictureTimer = 0;
  #tableOf = "";

  constructor(chart) {
    this.#chart = chart;
    byId("train").addEventListener("change", () => this.pick(byId("train").value));
    byId("movement").addEventListener("change", () => this.pick(byId("train").value, +byId("movement").value));
    for (const id of ["delay", "knock-on"]) byId(id).addEventListener("input", () => this.#changed());
    byId("commit").addEventListener("click", () => this.#commit());
  }

  setHub(hub, isAnother) {
    this.#hub = hub;
    if (isAnother) byId("knock-on").checked = hub.knock_on;
    const label = ({ name, state }) => (state === "planned" ? name : `${name} (${state})`);
    fillSelect(byId("train"), [["Pick a train", ""], ...hub.trains.map((train) => [label(train), train.name])]);
    this.#listMovements();
    this.#preview();
  }

  setAccess(connected, mayWrite = this.#mayWrite) {
    [this.#connected, this.#mayWrite] = [connected, mayWrite];
    byId("commit").textContent = mayWrite ? "Commit" : "Commit (needs the write token)";
    this.#allowCommit();
  }

  pick(train, movement = 0) {
    byId("train").value = train;
    this.#listMovements(`${movement}`);
    byId("delay").value = 0;
    if (this.#train) this.#chart.reveal(this.#train.movements[movement].start);
    this.#changed();
  }

  get #train() {
    return this.#hub?.trains.find(({ name }) => name === byId("train").value);
  }

  get #event() {
    const [movement, delay] = [+byId("movement").value, +byId("delay").value];
    return this.#train && { train: this.#train.name, movement, delay, knock_on: byId("knock-on").checked };
  }

  #listMovements(preferred) {
    const words = ({ origin, goal, start }, k) => [`${clock(start).slice(0, -3)} ${origin} › ${goal}`, `${k}`];
    fillSelect(byId("movement"), this.#train?.movements.map(words) ?? [], preferred);
  }

  #changed() {
    const text = `+${duration(+byId("delay").value)}`;
    byId("delay-text").textContent = text;
    byId("delay").setAttribute("aria-valuetext", text);
    byId("commit-note").textContent = "";
    this.#allowCommit();
    this.#preview();
  }

  /** Only what is on the screen can be committed. */
  #allowCommit() {
    const current = this.#shown && JSON.stringify(this.#shown.event) === JSON.stringify(this.#event);
    byId("commit").disabled = !(current && this.#connected && this.#mayWrite && this.#shown.status !== "ignored");
  }

  #preview = latestOnly(async () => {
    const [event, panel] = [this.#event, byId("preview")];
    const decision = event && (await ask("preview", {}, event).catch((error) => error));
    const answered = decision && !(decision instanceof Error);
    this.#shown = answered ? { event, version: decision.version, status: decision.status } : null;
    this.#chart.setPreview(answered ? decision : null);
    this.#allowCommit();
    panel.dataset.delay = answered ? event.delay : "";
    if (!answered) {
      panel.replaceChildren(element("p", decision?.message ?? "Pick a train, then drag the slider.", "quiet"));
      byId("table-picture").hidden = byId("route-picture").hidden = true;
      return;
    }
    panel.replaceChildren(
      element("p", `Ready ${clock(decision.ready)}: ${verdict(decision)}`, `verdict ${decision.status}`),
      ...details(decision, this.#hub.tracks).map((line) => element("p", line)),
      element("p", `From the ${decision.source}, at version ${decision.version}. Not committed.`, "quiet"),
    );
    clearTimeout(this.#pictureTimer);
    this.#pictureTimer = setTimeout(this.#pictures, PICTURE_REST_MS);
  });

  #pictures = latestOnly(async () => {
    const show = async (id, drawing) => {
      const [image, blob] = [byId(id), await drawing.catch(() => null)];
      URL.revokeObjectURL(image.src);
      image.hidden = !blob;
      if (blob) image.src = URL.createObjectURL(blob);
    };
    if (!this.#shown) return;
    const { event, version } = this.#shown;
    const tableOf = JSON.stringify([event.train, event.movement, version]);
    if (tableOf !== this.#tableOf || byId("table-picture").hidden) {
      this.#tableOf = tableOf;
      await show("table-picture", picture("table", { train: event.train, movement: event.movement }));
    }
    await show("route-picture", picture("route", {}, event));
  });

  async #commit() {
    const { event, version } = this.#shown;
    byId("commit").disabled = true;
    byId("commit-note").textContent = await ask("report", { version }, event).then(
      (decision) => `Committed as version ${decision.version}.`,
      (error) => (error.status < 500 ? `Not committed: ${error.message}` : `Unsure; see the decisions. ${error.message}`),
    );
    this.#preview();
  }
}
