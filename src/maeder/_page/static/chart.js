// The occupancy chart. The preview has its own layer, so that dragging the slider redraws only a few bars and the names.

import { byId, fillKey, same, shape } from "./elements.js";
import { Labels, shortened, textWidth } from "./labels.js";
import { clock } from "./phrases.js";
import { steer } from "./steering.js";

const ROW = 30;
const FIRST_SPAN = 2 * 3600;
const TICKS = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400];
const TALL = ["published", "closed", "conflict", "preview"];
const NAMED = ["stuck", "replanned", "train"];

export class Chart {
  #svg = byId("chart");
  #onMove;
  #hub = null;
  #rows = new Map();
  #preview = null;
  #picked = null;
  #left = 0;
  #width = 1;
  #from = 0;
  #to = 1;
  #now = null;
  #cursor = null;
  #following = true;

  /** `onMove` hears the times between which the chart shows. */
  constructor(pick, onMove) {
    this.#onMove = onMove;
    const pan = (across, down) => {
      if (!across) byId("chart-frame").scrollBy(0, down * byId("chart-frame").clientHeight);
      else this.#pan((across * this.#svg.clientWidth) / this.#width);
    };
    const zoom = (factor, pixel) => this.#zoom(factor, pixel === undefined ? 0.5 : (pixel - this.#left) / this.#width);
    steer(this.#svg, { pan, zoom, pick });
    byId("earlier").addEventListener("click", () => this.#pan(-0.25));
    byId("later").addEventListener("click", () => this.#pan(0.25));
    byId("chart-all").addEventListener("click", () => this.#hub && this.#show(...this.#hub.span));
    new ResizeObserver(() => this.#draw()).observe(byId("chart-axis"));
  }

  setHub(hub, isAnother) {
    this.#hub = hub;
    this.#setRows();
    if (isAnother) {
      [this.#from, this.#to] = [hub.span[0], Math.min(hub.span[1], hub.span[0] + FIRST_SPAN)];
      this.#following = true;
      const sample = (kind) => shape("rect", { class: kind, x: 1, y: 2, width: 22, height: 10 });
      fillKey(byId("key"), { ...hub.key, replanned: "replanned", preview: "preview" }, sample);
    }
    this.#draw();
  }

  follow() {
    this.#following = true;
  }

  /** The chart keeps now in its left half, until the dispatcher moves it. `cursor` is the diagram's time, if not now. */
  setTimes(now, cursor) {
    // A new timetable makes the times heard void, and the chart may have followed them to an empty day.
    const isVoid = now === null && this.#now !== null && this.#following;
    [this.#now, this.#cursor] = [now, cursor];
    if (isVoid) this.setHub(this.#hub, true);
    const span = Math.min(this.#to - this.#from, FIRST_SPAN);
    if (now === null || !this.#following || (now > this.#from && now < this.#from + span / 2)) return this.#drawTimes();
    [this.#from, this.#to] = [now - span / 4, now + (3 * span) / 4];
    this.#draw();
  }

  setPreview(train, decision) {
    [this.#picked, this.#preview] = [train, decision];
    if (this.#hub && this.#setRows()) return this.#draw();
    const layers = Object.entries(decision?.bars ?? {});
    byId("previewed").replaceChildren(...layers.flatMap(([kind, bars]) => this.#bars(bars, kind)));
    this.#drawNames();
  }

  /** Brings a time into view, with room after it for the delay, and the row of a part. */
  reveal(at, parts) {
    const span = Math.min(this.#to - this.#from, FIRST_SPAN);
    if (at < this.#from || at > this.#to - span / 3) this.#show(at - span / 4, at + (3 * span) / 4);
    const [frame, top] = [byId("chart-frame"), Math.min(...parts.map((part) => this.#rows.get(part) ?? Infinity))];
    const isHidden = top < frame.scrollTop || top + ROW > frame.scrollTop + frame.clientHeight - 22;
    if (isHidden && Number.isFinite(top)) frame.scrollTop = top - ROW;
  }

  /** A main track that only the preview uses gets a row at the end. Tells whether the rows have changed. */
  #setRows() {
    const previewed = (this.#preview?.bars.preview ?? []).map(([part]) => part);
    const names = [...new Set([...this.#hub.rows, ...previewed.filter((part) => this.#hub.main_tracks.includes(part))])];
    if (same(names, [...this.#rows.keys()])) return false;
    this.#rows = new Map(names.map((name, row) => [name, row * ROW]));
    this.#left = 12 + Math.max(24, ...names.map((name) => textWidth(shortened(name))));
    return true;
  }

  #pan(share) {
    const by = share * (this.#to - this.#from);
    this.#show(this.#from + by, this.#to + by);
  }

  #zoom(factor, around) {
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

  #inView(bars) {
    return bars
      .filter(([part, from, to]) => this.#rows.has(part) && (to ?? Infinity) > this.#from && (from ?? -Infinity) < this.#to)
      .map(([part, from, to, train]) => ({ part, from: from ?? -Infinity, to: to ?? Infinity, train }));
  }

  #bars(bars, kind) {
    const [top, height] = TALL.includes(kind) ? [13, 16] : [15, 12];
    return this.#inView(bars).map(({ train, part, from, to }) => {
      const [x, y] = [this.#x(from), this.#rows.get(part) + top];
      const bar = shape("rect", { class: kind, x, y, width: Math.max(1.5, this.#x(to) - x), height });
      if (train === null) return bar;
      const [start, end] = [from, to].map((at) => (Number.isFinite(at) ? clock(at) : "…"));
      bar.dataset.train = train;
      bar.append(shape("title", {}, `${train} ${kind === "reserved" ? "has reserved" : "on"} ${part}, ${start} to ${end}`));
      return bar;
    });
  }

  /** A name with no room is left out until the chart is zoomed in. The preview and the picked train go first. */
  #drawNames() {
    if (!this.#hub) return;
    const previewed = this.#inView(this.#preview?.bars.preview ?? []);
    const moved = new Set(previewed.map(({ train }) => train));
    const committed = NAMED.flatMap((kind) => this.#inView(this.#hub.bars[kind]).sort((a, b) => this.#x(a.from) - this.#x(b.from)))
      .sort((a, b) => (b.train === this.#picked) - (a.train === this.#picked));
    const byRow = new Map([...this.#rows.keys()].map((part) => [part, new Labels(this.#left, this.#left + this.#width, Infinity)]));
    const names = [...previewed, ...committed].map(({ train, part, from }) => {
      const attributes = { bold: moved.has(train) || train === this.#picked, "data-train": train };
      return byRow.get(part).place(train, [[this.#x(from), this.#rows.get(part)]], attributes);
    });
    byId("chart-names").replaceChildren(...names.filter(Boolean));
  }

  #drawTimes() {
    for (const [id, at] of [["now", this.#now], ["cursor", this.#cursor]]) {
      const isShown = at !== null && at >= this.#from && at <= this.#to;
      byId(id).replaceChildren(...(isShown ? [shape("line", { x1: this.#x(at), x2: this.#x(at), y1: 0, y2: "100%" })] : []));
    }
  }

  #grid() {
    const step = TICKS.find((tick) => (this.#width * tick) / (this.#to - this.#from) >= 70) ?? 864000;
    const [nodes, times, labels] = [[], [], new Labels(0, this.#left + this.#width + 8, Infinity)];
    for (let at = Math.ceil(this.#from / step) * step; at <= this.#to; at += step) {
      nodes.push(shape("line", { x1: this.#x(at), x2: this.#x(at), y1: 0, y2: "100%" }));
      times.push(labels.place(step < 60 ? clock(at) : clock(at).slice(0, -3), [[this.#x(at), 3]], { centred: true }));
    }
    byId("chart-axis").replaceChildren(...times.filter(Boolean));
    for (const [name, y] of this.#rows) {
      nodes.push(shape("line", { x1: this.#left, x2: this.#left + this.#width, y1: y + 21, y2: y + 21 }));
      nodes.push(shape("text", { x: this.#left - 6, y: y + 25, "text-anchor": "end" }, shortened(name)));
    }
    return nodes;
  }

  #draw() {
    if (!this.#hub) return;
    this.#svg.setAttribute("height", this.#rows.size * ROW + 4);
    this.#width = this.#svg.clientWidth - this.#left - 8;
    const layer = document.createDocumentFragment();
    for (const node of this.#grid()) layer.append(node);
    for (const [kind, bars] of Object.entries(this.#hub.bars)) for (const node of this.#bars(bars, kind)) layer.append(node);
    byId("committed").replaceChildren(layer);
    this.setPreview(this.#picked, this.#preview);
    this.#drawTimes();
    this.#onMove(this.#from, this.#to);
  }
}
