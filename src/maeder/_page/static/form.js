// The fields in which an event is entered.

import { byId, fillSelect } from "./elements.js";
import { clock, duration } from "./phrases.js";

const SLIDER_SECONDS = 3600;
const POLICIES = ["late-train", "knock-on", "least-delay"];
const DATED = /@\d{4}-\d\d-\d\d$/;

const text = (id) => byId(id).value.trim() || undefined;
const named = (names) => names.map((name) => [name, name]);

export class EventForm {
  #hub = null;
  #knownAt = null;
  /** Whether the dispatcher has given a delay. Until then the slider follows the hub. */
  entered = false;
  /** The last ready time heard for each movement, which is all there is to go by for one with no plan. */
  reported = new Map();

  setHub(hub) {
    this.#hub = hub;
    const label = ({ name, state }) => (state === "planned" ? name : `${name} (${state})`);
    fillSelect(byId("train"), [["Pick a train", ""], ...hub.trains.map((train) => [label(train), train.name])]);
    fillSelect(byId("policy"), [[`The hub's own (${hub.policy})`, ""], ...named(POLICIES)]);
    fillSelect(byId("track"), [["Pick a track", ""], ...named(hub.tracks)]);
    fillSelect(byId("part"), [["Pick a part", ""], ...named(hub.parts)]);
    this.listMovements();
  }

  listMovements(preferred) {
    const words = ({ origin, goal, start }, k) => [`${clock(start).slice(0, -3)} ${origin} › ${goal}`, `${k}`];
    fillSelect(byId("movement"), this.train?.movements.map(words) ?? [], preferred);
  }

  setKind(kind, now) {
    byId("kind").value = kind;
    for (const label of document.querySelectorAll("[data-for]")) label.hidden = !label.dataset.for.split(" ").includes(kind);
    byId("start").value = byId("until").value = "";
    this.#knownAt = now === null ? null : Math.floor(now);
    byId("observed").value = now === null ? "" : clock(this.#knownAt);
  }

  followHub() {
    this.entered = false;
    byId("ready").value = "";
  }

  get train() {
    return this.#hub?.trains.find(({ name }) => name === byId("train").value);
  }

  /** How late a movement of the chosen train leaves, or undefined if that is not known. */
  presentDelay(movement = +byId("movement").value) {
    const train = this.train;
    if (!train) return 0;
    const run = train.runs[movement];
    if (run && !this.#hub.published.some((visit) => visit.train === train.name)) return 0;
    const ready = run?.departure ?? this.reported.get(`${movement} ${train.name}`);
    return ready === undefined ? undefined : Math.max(0, ready - train.movements[movement].start);
  }

  showDelay(delay = this.entered ? +byId("delay").value : this.presentDelay()) {
    const [slider, words] = [byId("delay"), delay === undefined ? "no plan" : `+${duration(delay)}`];
    if (!this.entered || text("ready")) {
      slider.max = SLIDER_SECONDS * Math.ceil(((delay ?? 0) + SLIDER_SECONDS / 4) / SLIDER_SECONDS);
      slider.value = delay ?? 0;
    }
    byId("delay-text").textContent = words;
    slider.setAttribute("aria-valuetext", words);
  }

  /** Among merged days a plain name means the run nearest the present, so the first day's needs its date. */
  get #address() {
    const { trains, date } = this.#hub;
    const name = this.train?.name;
    return name && date && !DATED.test(name) && trains.some((t) => DATED.test(t.name)) ? `${name}@${date}` : name;
  }

  /** The event, or undefined while a field that it needs is empty. */
  get event() {
    if (!this.#hub) return undefined;
    const [type, train, movement] = [byId("kind").value, this.#address, +byId("movement").value];
    const [track, part, until, ready] = [byId("track").value, byId("part").value, text("until"), text("ready")];
    const delay = this.entered ? +byId("delay").value : this.presentDelay();
    // Seconds say which day is meant, which a clock time does not.
    const observed_at = this.#knownAt !== null && text("observed") === clock(this.#knownAt) ? this.#knownAt : text("observed");
    const fields = {
      delay: train && delay !== undefined && { train, movement, ...(ready ? { ready } : { delay }) },
      halt: train && track && until && { train, track, until, observed_at },
      cancel: train && { train, movement, observed_at },
      reinstate: train && { train, observed_at },
      platform: train && track && { train, movement, track, observed_at },
      close: part && { part, start: text("start"), end: until, replan: byId("replan").checked, observed_at },
      reopen: part && { part, observed_at },
    }[type];
    return fields ? { type, ...fields, policy: text("policy") } : undefined;
  }
}
