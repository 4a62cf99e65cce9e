// The fields in which an event is entered.

import { byId, fillSelect } from "./elements.js";
import { clock, duration } from "./phrases.js";

const SLIDER_SECONDS = 3600;
const KEEP_UP_SECONDS = 15;
const DATED = /@\d{4}-\d\d-\d\d$/;

const text = (id) => byId(id).value.trim() || undefined;
const number = (id) => (text(id) === undefined ? undefined : +text(id));
const named = (names) => names.map((name) => [name, name]);

export class EventForm {
  #hub = null;
  #now = null;
  #knownAt = null;
  /** Whether the dispatcher has given a delay. Until then the slider follows the hub. */
  #entered = false;
  /** When the extra train is to leave. */
  window = null;
  /** The events that are tried together with the one in the fields. */
  earlier = [];

  constructor() {
    this.setKind("delay");
  }

  setHub(hub, isAnother) {
    this.#hub = hub;
    const label = ({ name, state }) => (state === "planned" ? name : `${name} (${state})`);
    fillSelect(byId("train"), [["Pick a train", ""], ...hub.trains.map((train) => [label(train), train.name])]);
    fillSelect(byId("policy"), [[`The hub's own (${hub.policy})`, ""], ...named(hub.policies)]);
    fillSelect(byId("track"), [["Pick a track", ""], ...named(hub.tracks)]);
    fillSelect(byId("parts"), hub.parts.map(([name, ref]) => [ref ? `number ${ref}` : name, name]));
    fillSelect(byId("other"), [["Pick a train", ""], ...named(hub.trains.map(({ name }) => name))]);
    const ends = named([...new Set([...hub.entries, ...hub.tracks])]);
    for (const id of ["origin", "goal"]) fillSelect(byId(id), [["Pick a track", ""], ...ends]);
    this.listMovements();
    if (!isAnother) return;
    this.followHub();
    byId("policy").value = "";
  }

  listMovements(preferred) {
    const words = ({ origin, goal, start }, k) => [`${clock(start).slice(0, -3)} ${origin} › ${goal}`, `${k}`];
    fillSelect(byId("movement"), this.train?.movements.map(words) ?? [], preferred);
  }

  setKind(kind, keepsTime = false) {
    byId("kind").value = kind;
    for (const label of document.querySelectorAll("[data-for]")) label.hidden = !label.dataset.for.split(" ").includes(kind);
    byId("start").value = byId("until").value = "";
    if (!keepsTime) this.#knowAt(this.#now);
  }

  /** "Known at" follows now unless it was typed over. It does so in steps, as each step needs a new preview. */
  keepUpWith(now) {
    this.#now = now;
    const isClose = now === this.#knownAt || Math.abs((now ?? NaN) - (this.#knownAt ?? NaN)) < KEEP_UP_SECONDS;
    if (isClose || !this.#knowsNow || document.activeElement === byId("observed")) return false;
    this.#knowAt(now);
    return true;
  }

  #knowAt(time) {
    this.#knownAt = time;
    byId("observed").value = time === null ? "" : clock(time);
  }

  get #knowsNow() {
    return text("observed") === (this.#knownAt === null ? undefined : clock(this.#knownAt));
  }

  /** The delay is given by the slider or typed, whichever was touched last. */
  enterDelay(field) {
    if (field === "delay") byId("ready").value = "";
    this.#entered = field === "delay" || text("ready") !== undefined;
  }

  followHub() {
    this.#entered = false;
    byId("ready").value = "";
  }

  /** Goes back to showing the picked train, so that the same event is not committed twice. */
  committed() {
    this.followHub();
    this.setKind("delay");
    this.earlier = [];
    byId("name").value = byId("policy").value = "";
  }

  /** Picking a train previews its present delay, which tells the hub nothing. */
  get isNews() {
    return this.earlier.length > 0 || this.fieldsAreNews;
  }

  get fieldsAreNews() {
    return byId("kind").value !== "delay" || this.#entered;
  }

  get train() {
    return this.#hub?.trains.find(({ name }) => name === byId("train").value);
  }

  get movement() {
    return this.train?.movements[+byId("movement").value];
  }

  get #delay() {
    return this.#entered ? +byId("delay").value : this.movement ? this.movement.ready - this.movement.start : 0;
  }

  showDelay(delay = this.#delay) {
    const [slider, words] = [byId("delay"), `+${duration(delay)}`];
    if (!this.#entered || text("ready")) {
      slider.max = SLIDER_SECONDS * Math.ceil((delay + SLIDER_SECONDS / 4) / SLIDER_SECONDS);
      slider.value = delay;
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

  /** The extra train with its earliest start, or undefined while a field that it needs is empty. */
  get booking() {
    const needed = { train: text("name"), length: number("length"), origin: text("origin"), goal: text("goal") };
    if (byId("kind").value !== "book" || !number("speed") || Object.values(needed).includes(undefined)) return undefined;
    return {
      type: "book", ...needed, speed: number("speed") / 3.6, acceleration: number("acceleration"), braking: number("braking"),
      needs_electricity: byId("electric").checked, start: text("start") ?? "+0s",
    };
  }

  /** What is previewed: the event in the fields, together with those that were added before it. */
  get event() {
    const own = this.#ownEvent;
    const events = [...this.earlier, ...(own && this.fieldsAreNews ? [own] : [])];
    const event = this.earlier.length ? { type: "batch", events } : own;
    // Seconds say which day is meant, which a clock time does not. An undo may be meant to correct the hub's now.
    const known = this.#knowsNow ? (event?.type === "undo" ? null : this.#knownAt) : text("observed");
    return event && { ...event, ...(this.isNews && { observed_at: known ?? undefined }), policy: text("policy") };
  }

  get canAdd() {
    return Boolean(this.#ownEvent && this.fieldsAreNews && byId("kind").value !== "undo");
  }

  addAnother() {
    this.earlier.push(this.#ownEvent);
    this.followHub();
    this.setKind("delay", true);
  }

  /** Undefined while a field that it needs is empty. */
  get #ownEvent() {
    if (!this.#hub) return undefined;
    const [type, train, movement] = [byId("kind").value, this.#address, +byId("movement").value];
    const [track, part, until, ready] = [byId("track").value, text("part"), text("until"), text("ready")];
    const fields = {
      delay: train && { train, movement, ...(ready ? { ready } : { delay: this.#delay }) },
      halt: train && track && until && { train, track, until },
      cancel: train && { train, movement },
      reinstate: train && { train },
      gone: train && { train },
      platform: train && track && { train, movement, track },
      close: part && { part, start: text("start"), end: until, replan: byId("replan").checked },
      reopen: part && { part, start: text("start") },
      restrict: part && number("limit") && { part, speed: number("limit") / 3.6, start: text("start"), end: until },
      lift: part && { part, start: text("start") },
      swap: train && text("other") && { train, with: text("other") },
      drop: train && { train },
      undo: { version: number("withdrawn") },
      improve: {},
      book: this.booking && this.window !== null && { ...this.booking, start: this.window },
    }[type];
    return fields ? { type, ...fields } : undefined;
  }
}
