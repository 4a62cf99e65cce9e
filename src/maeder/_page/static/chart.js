// The occupancy chart. The preview has its own layer, so that dragging the slider redraws only a few bars.

import { clock } from "./phrases.js";

const ROW = 30;
const TOP = 22;
const CHARACTER = 6.3;
const FIRST_SPAN = 3.5 * 3600;
const TICKS = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400];
const KEY = {
  train: "train", reserved: "reserved", headway: "headway", replanned: "replanned", published: "as published",
  preview: "preview", stuck: "stranded or cancelled", closed: "closed", conflict: "conflict",
};

function shape(tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return node;
}

/** The time before each visit in which its part is already reserved for the train. */
function reservations(visits) {
  return visits.filter((v) => v.reserved !== undefined).map((v) => ({ ...v, from: v.reserved, to: v.from }));
}

export class Chart {
  #svg = document.getElementById("chart");
  #hub = null;
  #rows = new Map();
  #preview = null;
  #left = 0;
  #from = 0;
  #to = 1;
  #now = null;
  #following = true;

  constructor(onPick) {
    const actions = {
      "to-now": () => { this.#following = true; this.setNow(this.#now); },
      earlier: () => this.#pan(-0.25), later: () => this.#pan(0.25), "zoom-in": () => this.#zoom(0.6),
      "zoom-out": () => this.#zoom(1 / 0.6), "zoom-all": () => this.#hub && this.#show(...this.#hub.span),
    };
    for (const [id, action] of Object.entries(actions)) document.getElementById(id).addEventListener("click", action);
    const keys = { ArrowLeft: "earlier", ArrowRight: "later", "+": "zoom-in", "=": "zoom-in", "-": "zoom-out" };
    this.#svg.addEventListener("keydown", (event) => !event.ctrlKey && actions[keys[event.key]]?.());
    this.#svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.#zoom(event.deltaY > 0 ? 1.2 : 1 / 1.2, (event.offsetX - this.#left) / this.#width);
    });
    this.#svg.addEventListener("pointermove", (event) => event.buttons && this.#pan(-event.movementX / this.#width));
    this.#svg.addEventListener("click", ({ target }) => target.dataset.train && onPick(target.dataset.train));
    addEventListener("resize", () => this.#draw());
    for (const [kind, words] of Object.entries(KEY)) {
      const [item, sample] = [document.createElement("li"), shape("svg", { width: 24, height: 14 })];
      sample.append(shape("rect", { class: kind, x: 1, y: 2, width: 22, height: 10 }));
      item.append(sample, words);
      document.getElementById("key").append(item);
    }
  }

  get #width() {
    return this.#svg.clientWidth - this.#left - 8;
  }

  setHub(hub, isAnother) {
    this.#hub = hub;
    this.#rows = new Map(hub.rows.map((name, row) => [name, TOP + row * ROW]));
    this.#left = 14 + CHARACTER * Math.min(24, Math.max(4, ...hub.rows.map((name) => name.length)));
    if (isAnother) [this.#from, this.#to] = [hub.span[0], Math.min(hub.span[1], hub.span[0] + FIRST_SPAN)];
    if (isAnother) this.#following = true;
    this.#draw();
  }

  /** The chart keeps now in its left half, until the dispatcher moves it. Null if there is no telling. */
  setNow(now) {
    // A new timetable makes the times heard void, and the chart may have followed them to an empty day.
    if (now === null && this.#now !== null && this.#following) this.setHub(this.#hub, true);
    this.#now = now;
    document.getElementById("to-now").disabled = now === null;
    const span = Math.min(this.#to - this.#from, FIRST_SPAN);
    if (now === null || !this.#following || (now > this.#from && now < this.#from + span / 2)) return this.#drawNow();
    [this.#from, this.#to] = [now - span / 4, now + (3 * span) / 4];
    this.#draw();
  }

  #drawNow() {
    const [layer, now] = [document.getElementById("now"), this.#now];
    document.getElementById("to-now").textContent = now === null ? "Now" : `Now ${clock(now)}`;
    if (now === null || now < this.#from || now > this.#to) return layer.replaceChildren();
    layer.replaceChildren(shape("line", { x1: this.#x(now), x2: this.#x(now), y1: TOP - 4, y2: "100%" }));
  }

  setPreview(decision) {
    this.#preview = decision;
    const { visits = [], conflicts = [] } = decision ?? {};
    const bars = [
      ...this.#bars(reservations(visits), "reserved"),
      ...this.#bars(visits, "preview", 11, 16),
      ...this.#bars(conflicts, "conflict", 10, 18),
    ];
    document.getElementById("previewed").replaceChildren(...bars, ...this.#names(visits, "name strong"));
  }

  /** Brings a time into view, with room after it for the delay. */
  reveal(at) {
    const span = Math.min(this.#to - this.#from, FIRST_SPAN);
    if (at < this.#from || at > this.#to - span / 3) this.#show(at - span / 4, at + (3 * span) / 4);
  }

  #pan(share) {
    const by = share * (this.#to - this.#from);
    this.#show(this.#from + by, this.#to + by);
  }

  #zoom(factor, around = 0.5) {
    const [span, fixed] = [this.#to - this.#from, this.#from + around * (this.#to - this.#from)];
    const next = Math.min(Math.max(span * factor, 120), 1e7);
    this.#show(fixed - around * next, fixed + (1 - around) * next);
  }

  #show(from, to) {
    this.#following = false;
    [this.#from, this.#to] = [from, to];
    this.#draw();
  }

  #x(at) {
    return this.#left + (this.#width * (Math.min(Math.max(at, this.#from), this.#to) - this.#from)) / (this.#to - this.#from);
  }

  #inView(items) {
    return items
      .map((item) => ({ ...item, from: item.from ?? -Infinity, to: item.to ?? Infinity }))
      .filter(({ part, from, to }) => this.#rows.has(part) && to > this.#from && from < this.#to);
  }

  #bars(items, kind, top = 14, height = 11) {
    return this.#inView(items).map(({ train, part, from, to }) => {
      const [x, y] = [this.#x(from), this.#rows.get(part) + top];
      const bar = shape("rect", { class: kind, x, y, width: Math.max(1.5, this.#x(to) - x), height });
      if (train === undefined) return bar;
      const [start, end] = [from, to].map((at) => (Number.isFinite(at) ? clock(at) : "…"));
      bar.dataset.train = train;
      bar.append(shape("title", {}, `${train} ${kind === "reserved" ? "has reserved" : "on"} ${part}, ${start} to ${end}`));
      return bar;
    });
  }

  /** A name that would run into the one before it is left out, until the chart is zoomed in. */
  #names(visits, kind) {
    const freeFrom = new Map();
    return this.#inView(visits).sort((a, b) => this.#x(a.from) - this.#x(b.from)).flatMap(({ train, part, from }) => {
      const x = this.#x(from);
      if (x < (freeFrom.get(part) ?? 0)) return [];
      freeFrom.set(part, x + CHARACTER * train.length + 3);
      return shape("text", { class: kind, x, y: this.#rows.get(part) + 10 }, train);
    });
  }

  #grid(height) {
    const step = TICKS.find((tick) => (this.#width * tick) / (this.#to - this.#from) >= 70) ?? 864000;
    const nodes = [];
    for (let at = Math.ceil(this.#from / step) * step; at <= this.#to; at += step) {
      const [x, label] = [this.#x(at), step < 60 ? clock(at) : clock(at).slice(0, -3)];
      nodes.push(shape("line", { x1: x, x2: x, y1: TOP - 4, y2: height }), shape("text", { x: x - 15, y: 13 }, label));
    }
    for (const [name, y] of this.#rows) {
      nodes.push(shape("line", { x1: this.#left, x2: this.#left + this.#width, y1: y + 19.5, y2: y + 19.5 }));
      nodes.push(shape("text", { x: this.#left - 6, y: y + 23, "text-anchor": "end" }, name));
    }
    return nodes;
  }

  #draw() {
    if (!this.#hub) return;
    const { visits, published, closures, conflicts, trains, headway } = this.#hub;
    const stuck = new Set(trains.filter(({ state }) => state === "stranded" || state === "cancelled").map((t) => t.name));
    const replanned = new Set(published.map((visit) => visit.train));
    const kindOf = ({ train }) => (stuck.has(train) ? "stuck" : replanned.has(train) ? "replanned" : "train");
    const margins = visits.filter(({ to }) => to !== null).map(({ part, to }) => ({ part, from: to, to: to + headway }));
    const height = TOP + this.#rows.size * ROW + 4;
    this.#svg.setAttribute("height", height);
    const layer = document.createDocumentFragment();
    for (const node of [
      ...this.#grid(height),
      ...this.#bars(published, "published", 11, 17),
      ...this.#bars(margins, "headway"),
      ...this.#bars(reservations(visits), "reserved"),
      ...["stuck", "train", "replanned"].flatMap((kind) => this.#bars(visits.filter((v) => kindOf(v) === kind), kind)),
      ...this.#bars(closures, "closed", 11, 17),
      ...this.#bars(conflicts, "conflict", 11, 17),
      ...this.#names(visits, "name"),
    ]) layer.append(node);
    document.getElementById("committed").replaceChildren(layer);
    this.setPreview(this.#preview);
    this.#drawNow();
  }
}
