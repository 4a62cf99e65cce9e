// The tipping points of the chosen train: marks on the slider, and the next one in words.

import { byId, element } from "./elements.js";
import { ask } from "./gateway.js";
import { duration } from "./phrases.js";

export async function showTippingPoints(hub, event) {
  const asked = hub?.policy === "least-delay" && event?.type === "delay";
  const points = asked ? await ask("tipping", { train: event.train, movement: event.movement }).catch(() => []) : [];
  byId("tipping-marks").replaceChildren(...points.map(({ delay }) => Object.assign(element("option"), { value: delay })));
  const next = points.find(({ delay }) => delay >= (event.delay ?? 0));
  byId("tipping").textContent = next ? `Up to ${duration(next.delay)} late, ${event.train} ${next.before}; after that, it ${next.after}.` : "";
}
