// The future without a previewed decision and with it, side by side.

import { byId, element } from "./elements.js";
import { clock, lateness } from "./phrases.js";

function future(state, last) {
  if (state !== "planned" || !last) return state ?? "not booked";
  return `${clock(last.departure)} from ${last.origin.replace(/:?.$/, "")}, ${lateness(last.late)}`;
}

export function showComparison(hub, decision) {
  const rows = (decision?.plans ?? []).map(({ train, state, movements }) => {
    const present = hub.trains.find(({ name }) => name === train);
    return [train, future(present?.state, present?.runs.at(-1)), future(state, movements.at(-1))];
  }).filter(([, without, within]) => without !== within);
  byId("comparison").hidden = !rows.length;
  byId("futures").replaceChildren(...rows.map(([train, ...futures]) => {
    const line = element("tr", "");
    line.append(element("th", train), ...futures.map((text) => element("td", text)));
    return line;
  }));
}
