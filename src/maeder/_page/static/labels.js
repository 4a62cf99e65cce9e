// Labels that keep clear of each other. Those that are placed first win, and one that finds no room is left out.

import { shape } from "./elements.js";

const LONGEST = 26;
const HEIGHT = 14;
const GAP = 3;

const ruler = document.createElement("canvas").getContext("2d");
const widths = new Map();

/** The end stays, since that is where similar names differ. */
export const shortened = (name) => (name.length > LONGEST ? `${name.slice(0, LONGEST - 12)}…${name.slice(-11)}` : name);

export function textWidth(text, bold = false) {
  const key = `${bold} ${text}`;
  if (!widths.has(key)) {
    ruler.font = `${bold ? "bold " : ""}11px system-ui, sans-serif`;
    widths.set(key, ruler.measureText(text).width);
  }
  return widths.get(key);
}

export class Labels {
  #taken = [];
  #left;
  #right;
  #bottom;

  constructor(left, right, bottom) {
    [this.#left, this.#right, this.#bottom] = [left, right, bottom];
  }

  /** Takes the first free spot. A spot is a label's top and its left end, or with `centred` its middle. */
  place(name, spots, { bold = false, centred = false, ...attributes } = {}) {
    const text = shortened(name);
    const width = textWidth(text, bold);
    for (const [wanted, y] of spots) {
      const x = Math.max(this.#left, Math.min(wanted - (centred ? width / 2 : 0), this.#right - width));
      const meets = (box) => Math.abs(box.y - y) < HEIGHT && box.x < x + width + GAP && x < box.x + box.width + GAP;
      if (y < 0 || y + HEIGHT > this.#bottom || this.#taken.some(meets)) continue;
      this.#taken.push({ x, y, width });
      return shape("text", { x, y: y + 11, ...(bold && { "font-weight": "bold" }), ...attributes }, text);
    }
    return null;
  }
}
