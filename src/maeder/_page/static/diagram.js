// The track diagram: the trains and set routes at one time, and the old and new route of the picked train.

import { byId, fillKey, shape } from "./elements.js";
import { Labels } from "./labels.js";
import { steer } from "./steering.js";
import { readWays, Whereabouts } from "./whereabouts.js";

const MARGIN = 22;
const THROAT_METRES = [260, 12];
const LEAST_PIXELS_A_COLUMN = 5;
const [ABOVE, ON, BELOW] = [-19, -7, 5];
const ROOMY_ROW = 36;
const FURTHER = [-33, 19, -47, 33];
const KEY = {
  standing: "train", set: "route set", old: "old route", new: "new route", stuck: "✖ stranded or cancelled", closed: "⊘ closed",
};

function boxAround(points, [padX, padY]) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [x, y] = [Math.min(...xs) - padX, Math.min(...ys) - padY];
  return { x, y, width: Math.max(...xs) + padX - x, height: Math.max(...ys) + padY - y };
}

const isStuck = ({ state }) => state === "stranded" || state === "cancelled";
const partsOf = (way) => way?.map(({ part }) => part);

export class Diagram {
  #svg = byId("diagram");
  #layout = null;
  #parts = new Map();
  #links = new Map();
  #box = null;
  #hub = null;
  #whereabouts = null;
  #time = 0;
  #picked = null;
  #previewed = new Map();
  #closing = [];

  constructor(pick) {
    const pan = (dx, dy) => this.#box && this.#show({
      ...this.#box, x: this.#box.x + dx * this.#box.width, y: this.#box.y + dy * this.#box.height,
    });
    steer(this.#svg, { pan, zoom: (factor) => this.#box && this.#zoom(factor), pick });
    byId("diagram-all").addEventListener("click", () => this.#layout && this.#show(this.#whole));
    byId("diagram-stops").addEventListener("click", () => this.#layout && this.#show(this.#station));
    new ResizeObserver(() => this.#show(this.#box)).observe(this.#svg);
    fillKey(byId("diagram-key"), KEY, (kind) => shape("path", { class: kind, d: "M4 7h16" }));
  }

  setLayout(layout) {
    this.#layout = layout;
    this.#parts = new Map(layout.parts.map((part) => [part.name, part]));
    this.#links = new Map(layout.links.flatMap(([a, b, line]) => [[`${a}\n${b}`, line], [`${b}\n${a}`, line]]));
    byId("attribution").textContent = layout.attribution;
    this.#show(this.#station);
  }

  setHub(hub) {
    [this.#hub, this.#whereabouts] = [hub, new Whereabouts(hub)];
    this.#drawTrains();
  }

  setTime(time) {
    if (time === this.#time) return;
    this.#time = time;
    this.#drawTrains();
  }

  setPicked(train, preview) {
    [this.#picked, this.#previewed] = [train, readWays(preview?.ways ?? [])];
    this.#closing = preview?.status === "closed" ? [preview.event.part] : [];
    this.#drawTrains();
  }

  get #whole() {
    return boxAround(this.#layout.parts.flatMap(({ line }) => line), [0.5, 0.3]);
  }

  /** The platforms with their throats, or all of a schematic that fits. */
  get #station() {
    const [whole, stops] = [this.#whole, this.#layout.parts.filter(({ stop }) => stop).flatMap(({ line }) => line)];
    if (!stops.length) return whole;
    if (this.#layout.mapped) return boxAround(stops, THROAT_METRES);
    const [near, width] = [boxAround(stops, [0, 0]), this.#svg.clientWidth / LEAST_PIXELS_A_COLUMN];
    return width >= whole.width ? whole : { ...whole, x: near.x + (near.width - width) / 2, width };
  }

  #zoom(factor) {
    const { x, y, width, height } = this.#box;
    const whole = this.#whole;
    if (factor > 1 ? width > whole.width && height > whole.height : width < whole.width / 100) return;
    this.#show({ x: x + (width * (1 - factor)) / 2, y: y + (height * (1 - factor)) / 2, width: width * factor, height: height * factor });
  }

  #show(box) {
    if (!box) return;
    this.#box = box;
    const { parts, links } = this.#layout;
    byId("rails").replaceChildren(
      this.#path([...parts.map(({ line }) => line), ...links.map(([, , line]) => line)], "rail"),
      this.#path(parts.filter(({ stop }) => stop).map(({ line }) => line), "stop"),
    );
    this.#drawTrains();
  }

  /** Reading a size makes the browser lay the page out, so it is read once for a drawing. */
  get #toPixels() {
    const { x, y, width, height } = this.#box;
    const [across, down] = [(this.#svg.clientWidth - 2 * MARGIN) / width, (this.#svg.clientHeight - 2 * MARGIN) / height];
    return (point) => [MARGIN + (point[0] - x) * across, MARGIN + (point[1] - y) * down];
  }

  #path(lines, kind, toPixels = this.#toPixels) {
    const course = (line) => `M${line.map((point) => toPixels(point).map((pixel) => pixel.toFixed(1))).join("L")}h0`;
    return shape("path", { class: kind, d: lines.map(course).join("") });
  }

  #linesAlong(names) {
    const lines = names.flatMap((name, k) => [this.#parts.get(name)?.line, this.#links.get(`${names[k - 1]}\n${name}`)]);
    return lines.filter(Boolean);
  }

  /** With a preview, the old route is the committed one. Without, it is the published one. */
  get #routes() {
    const { ways, published } = this.#whereabouts;
    const all = [published, ways, this.#previewed].map((source) => partsOf(source.get(this.#picked))).filter(Boolean);
    const different = all.filter((route, k) => `${route}` !== `${all[k + 1]}`);
    const [before, after] = [different.at(-2) ?? [], different.at(-1) ?? []].map((route) => this.#linesAlong(route));
    return { old: before.filter((line) => !after.includes(line)), new: after };
  }

  #drawTrains() {
    if (!this.#box || !this.#hub) return;
    const [time, toPixels, { clientWidth: width, clientHeight: height }] = [this.#time, this.#toPixels, this.#svg];
    const along = (names, kind) => this.#path(this.#linesAlong(names), kind, toPixels);
    const trains = this.#whereabouts.at(time).sort((a, b) => (b.name === this.#picked) - (a.name === this.#picked));
    const closures = this.#hub.closures.filter(({ from, to }) => from <= time && (to === null || time < to));
    const closed = [...new Set([...closures.map(({ part }) => part), ...this.#closing])];
    const ofTrain = (train, node) => (node.setAttribute("data-train", train.name), node);
    const routes = this.#routes;
    byId("routes").replaceChildren(...["new", "old"].map((kind) => this.#path(routes[kind], kind, toPixels)));
    byId("trains").replaceChildren(
      ...closed.map((part) => along([part], "closed")),
      ...trains.map((train) => ofTrain(train, along([...train.on.slice(-1), ...train.ahead], "set"))),
      ...trains.map((train) => ofTrain(train, along(train.on, isStuck(train) ? "stuck" : "standing"))),
    );

    byId("diagram-names").replaceChildren(...this.#names(trains, closed, toPixels, width, height));
  }

  /** Where tracks lie close, a name stands on its own line. Only a train's may go further, with a leader. */
  #names(trains, closed, toPixels, width, height) {
    const labels = new Labels(2, width - 2, height);
    const isTight = this.#layout.mapped || toPixels([0, 1])[1] - toPixels([0, 0])[1] < ROOMY_ROW;
    const near = isTight ? [ON] : [ABOVE, BELOW];
    const isShown = ([x, y]) => x > 0 && x < width && y > 0 && y < height;
    const spotsOn = (names) => names.flatMap((name) => this.#parts.get(name)?.spots ?? []).map(toPixels).filter(isShown);
    const place = (text, spots, offsets, attributes) =>
      labels.place(text, spots.flatMap(([x, y]) => offsets.map((offset) => [x, y + offset])), { centred: true, ...attributes });
    const important = (text, spots, attributes) => {
      const close = place(text, spots, near, attributes);
      const far = !close && place(text, spots.slice(0, 1), FURTHER, attributes);
      return far ? [shape("path", { class: "leader", d: `M${spots[0]}V${far.getAttribute("y") - 4}` }), far] : [close];
    };
    const stopsFirst = (names) => names.toSorted((a, b) => !!this.#parts.get(b)?.stop - !!this.#parts.get(a)?.stop);
    const tracks = stopsFirst(this.#layout.parts.filter(({ name, named }) => named && !closed.includes(name)).map((p) => p.name));
    return [
      ...trains.flatMap((train) => important(
        `${isStuck(train) ? "✖ " : ""}${train.name}`, spotsOn(stopsFirst(train.on.toReversed())), { bold: true, "data-train": train.name },
      )),
      ...closed.flatMap((part) => important(`⊘ ${part}`, spotsOn([part]), { bold: true })),
      ...tracks.map((name) => place(name, spotsOn([name]), near, { class: "track" })),
    ].filter(Boolean);
  }
}
