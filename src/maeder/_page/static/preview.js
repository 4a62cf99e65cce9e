// The panel in which a dispatcher tries an event, and may commit it.

import { byId, element } from "./elements.js";
import { EventForm } from "./form.js";
import { ask, latestOnly, picture } from "./gateway.js";
import { clock, details, verdict } from "./phrases.js";

const PICTURE_REST_MS = 350;

export class Preview {
  #chart;
  #form = new EventForm();
  #hub = null;
  #mayWrite = false;
  #connected = false;
  #shown = null;
  #pictureTimer = 0;
  #tableOf = "";
  now = null;

  constructor(chart) {
    this.#chart = chart;
    byId("train").addEventListener("change", () => this.pick(byId("train").value));
    byId("movement").addEventListener("change", () => this.pick(byId("train").value, +byId("movement").value));
    this.#form.setKind("delay", null);
    byId("kind").addEventListener("change", () => this.#form.setKind(byId("kind").value, this.now));
    for (const id of ["delay", "ready"]) {
      byId(id).addEventListener("input", () => {
        if (id === "delay") byId("ready").value = "";
        this.#form.entered = id === "delay" || byId("ready").value.trim() !== "";
        this.#changed();
      });
    }
    for (const id of ["start", "until", "observed"]) byId(id).addEventListener("input", () => this.#changed());
    for (const id of ["kind", "track", "part", "replan", "policy"]) byId(id).addEventListener("change", () => this.#changed());
    byId("search").addEventListener("input", () => this.#search(false));
    byId("search").addEventListener("keydown", ({ key }) => key === "Enter" && this.#search(true));
    byId("commit").addEventListener("click", () => this.#commit());
  }

  setHub(hub, isAnother) {
    this.#hub = hub;
    if (isAnother) this.#form.followHub();
    this.#form.setHub(hub);
    this.#form.showDelay();
    this.#preview();
  }

  hear({ status, train, movement, ready }) {
    if (status === "published") this.forget();
    if (ready !== null) this.#form.reported.set(`${movement} ${train}`, ready);
  }

  forget() {
    this.#form.reported.clear();
  }

  setAccess(connected, mayWrite = this.#mayWrite) {
    [this.#connected, this.#mayWrite] = [connected, mayWrite];
    byId("commit").textContent = mayWrite ? "Commit" : "Commit (needs the write token)";
    this.#allowCommit();
  }

  /** With no movement, it goes to the one that has no plan, or else the next that is late, or else the next. */
  pick(name, movement) {
    byId("train").value = name;
    const train = this.#form.train;
    if (train) {
      const ahead = [...train.runs.keys()].filter((k) => this.now === null || train.runs[k].arrival > this.now);
      if (train.planned < train.movements.length) movement ??= train.planned;
      movement ??= ahead.find((k) => train.runs[k].late >= 1) ?? ahead[0] ?? 0;
      this.#chart.reveal(train.runs[movement]?.departure ?? train.movements[movement].start);
    }
    this.#form.setKind(["close", "reopen"].includes(byId("kind").value) ? "delay" : byId("kind").value, this.now);
    this.#form.listMovements(`${movement}`);
    this.#form.followHub();
    this.#changed();
  }

  pickClosure({ part, from }) {
    this.#form.setKind("reopen", this.now);
    byId("part").value = part;
    this.#chart.reveal(from);
    this.#changed();
  }

  #search(next) {
    const wanted = byId("search").value.trim().toLowerCase();
    if (!wanted || !this.#hub) return;
    const names = this.#hub.trains.map(({ name }) => name).filter((name) => name.toLowerCase().includes(wanted));
    const exact = names.find((name) => name.toLowerCase() === wanted);
    this.pick((next ? names[names.indexOf(byId("train").value) + 1] : exact) ?? names[0] ?? "");
    if (!names.length) byId("commit-note").textContent = "No train has such a name.";
  }

  #changed() {
    this.#form.showDelay();
    byId("commit-note").textContent = "";
    this.#allowCommit();
    this.#preview();
  }

  /** Only what is on the screen can be committed. */
  #allowCommit() {
    const event = this.#form.event;
    const current = this.#shown && JSON.stringify(this.#shown.event) === JSON.stringify(event);
    const isNews = event?.type !== "delay" || this.#form.entered;
    byId("commit").disabled = !(current && isNews && this.#connected && this.#mayWrite && this.#shown.status !== "ignored");
  }

  #preview = latestOnly(async () => {
    const [event, panel] = [this.#form.event, byId("preview")];
    const decision = event && (await ask("preview", {}, event).catch((error) => error));
    const answered = decision && !(decision instanceof Error);
    this.#shown = answered ? { event, version: decision.version, status: decision.status } : null;
    this.#chart.setPreview(answered ? decision : null);
    this.#allowCommit();
    panel.dataset.delay = (answered ? event.delay : null) ?? "";
    if (!answered) {
      panel.replaceChildren(element("p", decision?.message ?? "Fill in the event to see what it would do.", "quiet"));
      byId("table-picture").hidden = byId("route-picture").hidden = true;
      return;
    }
    if (event.ready && event.ready === this.#form.event?.ready && decision.ready !== null) {
      this.#form.showDelay(decision.ready - this.#form.train.movements[+byId("movement").value].start);
    }
    const ready = decision.ready === null ? "" : `Ready ${clock(decision.ready)}: `;
    panel.replaceChildren(
      element("p", `${ready}${verdict(decision)}`, `verdict ${decision.status}`),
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
    if (event.type !== "delay") {
      byId("table-picture").hidden = true;
    } else if (tableOf !== this.#tableOf || byId("table-picture").hidden) {
      this.#tableOf = tableOf;
      await show("table-picture", picture("table", { train: event.train, movement: event.movement }));
    }
    await show("route-picture", picture("route", {}, event));
  });

  async #commit() {
    const { event, version } = this.#shown;
    byId("commit").disabled = true;
    byId("commit-note").textContent = await ask("report", { version }, event).then(
      (decision) => {
        if (JSON.stringify(event) === JSON.stringify(this.#form.event)) this.#form.followHub();
        return `Committed as version ${decision.version}.`;
      },
      (error) => (error.status < 500 ? `Not committed: ${error.message}` : `Unsure; see the decisions. ${error.message}`),
    );
    this.#form.showDelay();
    this.#preview();
  }
}
