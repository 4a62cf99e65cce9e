// The panel in which a dispatcher tries an event, and may commit it.

import { byId, element, fillButtons, same } from "./elements.js";
import { showComparison } from "./comparison.js";
import { EventForm } from "./form.js";
import { ask, latestOnly, picture } from "./gateway.js";
import { farFromNow } from "./now.js";
import { clock, details, verdict } from "./phrases.js";
import { comparePolicies, showPolicies } from "./policies.js";
import { showTippingPoints } from "./tipping.js";
import { Windows } from "./windows.js";

const REST_MS = 300;

export class Preview {
  #drawings;
  #form = new EventForm();
  #hub = null;
  #now = null;
  #mayWrite = false;
  #connected = false;
  #shown = null;
  #restTimer = 0;
  #tableOf = null;
  #windows;

  constructor(drawings) {
    this.#drawings = drawings;
    this.#windows = new Windows(this.#form, drawings, () => this.#changed());
    byId("train").addEventListener("change", () => this.pick(byId("train").value));
    byId("movement").addEventListener("change", () => this.pick(byId("train").value, +byId("movement").value));
    byId("kind").addEventListener("change", () => this.#form.setKind(byId("kind").value, this.#form.earlier.length > 0));
    for (const id of ["delay", "ready"]) byId(id).addEventListener("input", () => this.#form.enterDelay(id));
    byId("fields").addEventListener("input", ({ target }) => target.tagName !== "SELECT" && this.#changed());
    byId("fields").addEventListener("change", ({ target }) => target.tagName === "SELECT" && this.#changed());
    byId("search").addEventListener("input", () => this.#search(false));
    byId("search").addEventListener("keydown", ({ key }) => key === "Enter" && this.#search(true));
    byId("add").addEventListener("click", () => {
      this.#form.addAnother();
      this.#changed();
    });
    byId("commit").addEventListener("click", () => this.#commit());
    byId("table").addEventListener("toggle", () => this.#atRest());
  }

  setHub(hub, isAnother) {
    this.#hub = hub;
    this.#form.setHub(hub, isAnother);
    this.#form.showDelay();
    this.#preview();
  }

  setNow(now) {
    this.#now = now;
    if (!this.#form.keepUpWith(now)) return;
    this.#allowCommit();
    this.#preview();
  }

  setAccess(connected, mayWrite = this.#mayWrite) {
    [this.#connected, this.#mayWrite] = [connected, mayWrite];
    if (!connected) this.#shown = null;
    byId("commit").textContent = mayWrite ? "Commit" : "Commit (needs the write token)";
    this.#allowCommit();
  }

  /** With no movement, it goes to the one that has no plan, or else the next that is late, or else the next. */
  pick(name, movement) {
    byId("train").value = name;
    const train = this.#form.train;
    if (train) {
      const ahead = [...train.runs.keys()].filter((k) => this.#now === null || train.runs[k].arrival > this.#now);
      if (train.runs.length < train.movements.length) movement ??= train.runs.length;
      movement ??= ahead.find((k) => train.runs[k].late >= 1) ?? ahead[0] ?? 0;
      const way = this.#hub.ways.find(([other]) => other === name)?.[1] ?? [];
      this.#drawings.reveal(train.runs[movement]?.departure ?? train.movements[movement].start, way.map(([part]) => part));
    }
    this.#form.setKind(byId("train").closest("label").hidden ? "delay" : byId("kind").value, this.#form.earlier.length > 0);
    this.#form.listMovements(`${movement}`);
    this.#form.followHub();
    this.#changed();
  }

  /** A closure that has yet to begin is ended from its own start, as reopening its part now would end another. */
  pickClosure({ part, from, speed }) {
    this.#form.setKind(speed ? "lift" : "reopen");
    if (this.#now === null || from > this.#now) byId("start").value = clock(from);
    byId("part").value = part;
    this.#drawings.reveal(Math.max(from, this.#now ?? from), [part]);
    this.#changed();
  }

  /** A click on a part offers to close it or to reopen it, unless the fields already ask for a part or a track. */
  pickPart(part) {
    const kind = byId("kind").value;
    const isClosed = this.#hub.closures.some((c) => c.part === part && (this.#now === null || (c.from <= this.#now && (c.to ?? Infinity) > this.#now)));
    if (["halt", "platform"].includes(kind) && this.#hub.tracks.includes(part)) {
      byId("track").value = part;
    } else {
      const offered = isClosed ? "reopen" : "close";
      if (![offered, "restrict", "lift"].includes(kind)) this.#form.setKind(offered, this.#form.earlier.length > 0);
      byId("part").value = part;
    }
    this.#changed();
  }

  pickDecision(version) {
    this.#form.earlier = [];
    this.#form.setKind("undo");
    byId("withdrawn").value = version;
    this.#changed();
  }

  #search(next) {
    const wanted = byId("search").value.trim().toLowerCase();
    if (!wanted || !this.#hub) return;
    const leavesAs = new Map(this.#hub.board.map(({ train, service }) => [train, service]));
    const names = this.#hub.trains.map(({ name }) => name).filter((name) => `${name} ${leavesAs.get(name)}`.toLowerCase().includes(wanted));
    const exact = names.find((name) => name.toLowerCase() === wanted);
    this.pick((next ? names[names.indexOf(byId("train").value) + 1] : exact) ?? names[0] ?? "");
    if (!names.length) byId("commit-note").textContent = "No train has such a name.";
  }

  #changed() {
    this.#form.showDelay();
    byId("commit-note").textContent = "";
    byId("policies").classList.add("outdated");
    this.#listEarlier();
    this.#allowCommit();
    this.#preview();
  }

  #listEarlier() {
    const form = this.#form;
    fillButtons(byId("earlier-events"), form.earlier.map((event, number) => ({
      text: `✕ ${[event.type, event.train, event.part, event.track].filter(Boolean).join(" ")}`,
      action: () => {
        form.earlier.splice(number, 1);
        this.#changed();
      },
    })));
  }

  /** Only what is on the screen can be committed. */
  #allowCommit() {
    byId("add").disabled = !this.#form.canAdd;
    const isCurrent = this.#shown?.commits && same(this.#shown.event, this.#form.event);
    byId("commit").disabled = !(isCurrent && this.#form.isNews && this.#connected && this.#mayWrite);
  }

  #preview = latestOnly(async () => {
    let [event, decision, failure] = [];
    try {
      await this.#windows.list(this.#hub, this.#now);
      event = this.#form.event;
      decision = event && (await ask("preview", {}, event));
    } catch (error) {
      failure = error.message;
    }
    this.#describe(event, decision, failure);
    showComparison(this.#hub, this.#form.isNews ? decision : null);
    const subject = event?.part || event?.events ? decision?.plans[0]?.train : (decision?.train ?? this.#form.train?.name);
    this.#drawings.setPreview(subject, this.#form.isNews ? decision : null);
    const commits = decision && decision.status !== "ignored" && (event.type !== "book" || decision.status === "booked");
    this.#shown = decision ? { event, version: decision.version, commits, ready: decision.ready } : null;
    this.#allowCommit();
    clearTimeout(this.#restTimer);
    this.#restTimer = setTimeout(this.#atRest, REST_MS);
  });

  #describe(event, decision, failure) {
    const panel = byId("preview");
    panel.dataset.delay = (decision && event.delay) ?? "";
    if (!decision) return panel.replaceChildren(element("p", failure ?? "Fill in the event to see what it would do.", "quiet"));
    if (event.ready && event.ready === this.#form.event?.ready && decision.ready !== null) {
      this.#form.showDelay(decision.ready - this.#form.movement.start);
    }
    const ready = decision.ready === null ? "" : `Ready ${clock(decision.ready)}: `;
    panel.replaceChildren(
      element("p", `${ready}${verdict(decision)}`, `verdict ${decision.status}`),
      ...details(decision, this.#hub.main_tracks).map((line) => element("p", line)),
      element("p", `From the ${decision.source}, at version ${decision.version}. Not committed.`, "quiet"),
    );
  }

  /** What is too slow to follow the slider. */
  #atRest = latestOnly(async () => {
    const shown = this.#shown;
    const compared = shown && this.#form.isNews ? await comparePolicies(shown.event, this.#hub).catch(() => []) : [];
    if (shown !== this.#shown) return;
    showPolicies(compared, (policy) => {
      byId("policy").value = policy;
      this.#changed();
    });
    byId("policies").classList.remove("outdated");
    await showTippingPoints(this.#hub, shown?.event);
    await this.#drawTable();
  });

  async #drawTable() {
    const { event: { type, train, movement } = {}, version } = this.#shown ?? {};
    const of = type === "delay" && byId("table").open ? [train, movement, version] : null;
    if (same(of, this.#tableOf)) return;
    this.#tableOf = of;
    const [image, blob] = [byId("table-picture"), of && (await picture("table", { train, movement }).catch(() => null))];
    URL.revokeObjectURL(image.src);
    image.hidden = !blob;
    if (blob) image.src = URL.createObjectURL(blob);
  }

  async #commit() {
    const { event, version, ready } = this.#shown;
    const doubt = farFromNow([event.observed_at, event.ready && ready, event.type === "halt" ? ready : null], this.#now);
    if (doubt && !confirm(`${doubt}. Send it?`)) return;
    byId("commit").disabled = true;
    byId("commit-note").textContent = await ask("report", { version }, event).then(
      (decision) => {
        if (decision.status === "ignored") return `Not committed: ${decision.reason}`;
        // "Known at" may have moved on by itself meanwhile.
        if (same({ ...event, observed_at: 0 }, { ...this.#form.event, observed_at: 0 })) this.#form.committed();
        this.#listEarlier();
        this.#drawings.backToNow();
        return `Committed as version ${decision.version}.`;
      },
      (error) => (error.status < 500 ? `Not committed: ${error.message}` : `Unsure; see the decisions. ${error.message}`),
    );
    this.#form.showDelay();
    this.#preview();
  }
}
