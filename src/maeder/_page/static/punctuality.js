// How the day has gone.

import { byId, element } from "./elements.js";
import { ask, latestOnly } from "./gateway.js";
import { duration } from "./phrases.js";

const most = (totals, key) => totals.slice(0, 5).map((each) => `${each[key]} (${duration(each.seconds)})`).join(", ") || "none";

export const showPunctuality = latestOnly(async () => {
  if (!byId("punctuality").open) return;
  const day = await ask("punctuality");
  const shares = Object.entries(day.within_minutes).map(([minutes, share]) => `${Math.round(100 * share)}% within ${minutes} min`);
  byId("punctuality-figures").replaceChildren(...[
    `Of ${day.trains.length} trains, ${shares.join(", ")}. Cancelled: ${day.cancelled}.`,
    `Delay brought in: ${duration(day.brought_in)}. Added here: ${duration(day.added)}. Made up here: ${duration(day.made_up)}.`,
    `Platform changes: ${day.platform_changes}. Broken connections: ${day.broken_connections.length}.`,
    `Trains that caused the most waiting: ${most(day.waiting_by_train, "train")}.`,
    `Tracks that caused the most waiting: ${most(day.waiting_by_part, "part")}.`,
  ].map((line) => element("p", line)));
}, 2000);
