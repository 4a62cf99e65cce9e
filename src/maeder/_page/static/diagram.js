// The track diagram: the trains and set routes at one time, and the old and new route of the picked train.

import { byId, fillKey, shape } from "./elements.js";
import { Labels } from "./labels.js";
import { steer } from "./steering.js";
import { readWays, Whereabouts } from "./whereabouts.js";

const MARGIN = 22;
const THROAT_METRES = [260, 12];
const LEAST_PIXELS_A_COLUMN = 5;
const [ABOVE, ON, BELOW] = [-19, -7, 5];
const SWITCH_NUMBER = -14;
const ROOMY_ROW = 36;
const FURTHER = [-33, 19, -47, 33];
const KEY = {
  standing: "train", set: "route set", old: "old route", new: "new route", stuck: "✖ stranded or cancelled", closed: "⊘ closed",
  slow: "▽ restricted", signal: "signal", direction: "normal direction",
};

const SAMPLES = { signal: "M9 3l7 4l-7 4z", direction: "M9 3l5 4l-5 4" };
const LEAST_PIXELS_FOR_MARKS = 18;

/** An arrowhead at a point, for a train that comes from `before`. It lies so many pixels to that train's right. */
function arrowhead([x, y], before, aside) {
  const length = Math.hypot(x - before[0], y - before[1]) || 1;
  const [dx, dy] = [(x - before[0]) / length, (y - before[1]) / length];
  const corner = (back, across) => `${(x - back * dx - (aside + across) * dy).toFixed(1)},${(y - back * dy + (aside + across) * dx).toFixed(1)}`;
  return `M${corner(5, -2.5)}L${corner(0, 0)}L${corner(5, 2.5)}`;
}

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

  constructor(pick, pickPart) {
    const pan = (dx, dy) => this.#box && this.#show({
      ...this.#box, x: this.#box.x + dx * this.#box.width, y: this.#box.y + dy * this.#box.height,
    });
    steer(this.#svg, { pan, zoom: (factor) => this.#box && this.#zoom(factor), pick, pickPart });
    byId("diagram-all").addEventListener("click", () => this.#layout && this.#show(this.#whole));
    byId("diagram-stops").addEventListener("click", () => this.#layout && this.#show(this.#station));
    new ResizeObserver(() => this.#show(this.#box)).observe(this.#svg);
    fillKey(byId("diagram-key"), KEY, (kind) => shape("path", { class: kind, d: SAMPLES[kind] ?? "M4 7h16" }));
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
    const events = preview?.event?.events ?? [preview?.event];
    this.#closing = events.filter((event) => event?.type === "close").map(({ part }) => part);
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
      ...this.#marks(parts),
    );
    this.#drawTrains();
  }

  /** Signals and directions of the tracks that are drawn long enough, and an unseen band on each part to click. */
  #marks(parts) {
    const [toPixels, { clientWidth: width, clientHeight: height }] = [this.#toPixels, this.#svg];
    const ends = ({ line }) => [line[0], line.at(-1)].map(toPixels);
    const pixels = (part) => (([a, b]) => Math.hypot(a[0] - b[0], a[1] - b[1]))(ends(part));
    const isInView = (part) => (([a, b]) => Math.max(a[0], b[0]) > 0 && Math.min(a[0], b[0]) < width && Math.max(a[1], b[1]) > 0 && Math.min(a[1], b[1]) < height)(ends(part));
    const shown = parts.filter(isInView).sort((a, b) => pixels(b) - pixels(a));
    const roomy = shown.filter((part) => pixels(part) >= LEAST_PIXELS_FOR_MARKS);
    const heads = (arrows, aside, end) => arrows.map(([at, before]) => arrowhead(toPixels(at), toPixels(before), aside) + end).join("");
    const bands = shown.map(({ name, ref, line }) => {
      const band = this.#path([line], "band", toPixels);
      band.dataset.part = name;
      band.append(shape("title", {}, ref ? `${name}, number ${ref}` : name));
      return band;
    });
    return [
      shape("path", { class: "signal", d: this.#hub?.reserves ? heads(roomy.flatMap(({ signals }) => signals), 4, "z") : "" }),
      shape("path", { class: "direction", d: heads(roomy.map(({ direction }) => direction).filter(Boolean), 0, "") }),
      ...bands,
    ];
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
    const inForce = (all) => all.filter(({ from, to }) => from <= time && (to === null || time < to)).map(({ part }) => part);
    const closed = [...new Set([...inForce(this.#hub.closures), ...this.#closing])];
    const ofTrain = (train, node) => (node.setAttribute("data-train", train.name), node);
    const routes = this.#routes;
    byId("routes").replaceChildren(...["new", "old"].map((kind) => this.#path(routes[kind], kind, toPixels)));
    byId("trains").replaceChildren(
      ...inForce(this.#hub.restrictions).map((part) => along([part], "slow")),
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
      ...tracks.map((name) => place(name, spotsOn([name]), near, { class: "track", "data-part": name })),
      ...this.#layout.parts.filter(({ ref }) => ref)
        .map(({ name, ref }) => place(ref, spotsOn([name]).slice(0, 1), [SWITCH_NUMBER], { class: "number", "data-part": name })),
    ].filter(Boolean);
  }
}
