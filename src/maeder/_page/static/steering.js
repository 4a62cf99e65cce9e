// Moving and zooming a drawing by mouse, finger, keyboard and buttons, and picking a train or a part in it.

import { byId } from "./elements.js";

const STEP = 0.25;
const ZOOM = 0.6;
const TAP_PIXELS = 6;

/** `pan` takes shares of the drawing's width and height. `zoom` takes a factor, and may take the pixel to keep still. */
export function steer(svg, { pan, zoom, pick, pickPart }) {
  const [closer, further] = [() => zoom(ZOOM), () => zoom(1 / ZOOM)];
  const keys = {
    ArrowLeft: () => pan(-STEP, 0), ArrowRight: () => pan(STEP, 0), ArrowUp: () => pan(0, -STEP), ArrowDown: () => pan(0, STEP),
    "+": closer, "=": closer, "-": further,
  };
  byId(`${svg.id}-in`).addEventListener("click", closer);
  byId(`${svg.id}-out`).addEventListener("click", further);
  svg.addEventListener("keydown", (event) => {
    if (event.ctrlKey || !keys[event.key]) return;
    event.preventDefault();
    keys[event.key]();
  });
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.2 : 1 / 1.2, event.offsetX);
  });

  let held = null;
  svg.addEventListener("pointerdown", ({ pointerId, clientX: x, clientY: y, target }) => {
    held = { x, y, train: target.dataset.train, part: target.dataset.part, dragged: false };
    svg.setPointerCapture(pointerId); // redrawing removes the shape that was touched
  });
  svg.addEventListener("pointermove", ({ clientX: x, clientY: y }) => {
    if (!held || (!held.dragged && Math.hypot(x - held.x, y - held.y) < TAP_PIXELS)) return;
    pan((held.x - x) / svg.clientWidth, (held.y - y) / svg.clientHeight);
    held = { x, y, dragged: true };
  });
  svg.addEventListener("pointerup", () => {
    if (held?.train) pick(held.train);
    else if (held?.part) pickPart(held.part);
    held = null;
  });
  svg.addEventListener("pointercancel", () => (held = null));
}
