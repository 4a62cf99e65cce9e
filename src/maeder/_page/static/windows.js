// The windows in which an extra train could leave.

import { ask } from "./gateway.js";
import { clock, duration } from "./phrases.js";

const MOST_WINDOWS = 12;

/** Each has the time to leave at, and its words. Rows of the table that follow on without a wait make one window. */
export async function findWindows(booking, near) {
  const windows = [];
  for (const row of (await ask("windows", { near }, booking)).rows.filter(({ arrival }) => arrival !== null)) {
    const end = row.last_ready ?? Infinity;
    const first = Math.min(end, Math.ceil(Math.max(row.first_ready, row.arrival - row.running)));
    if (windows.length && first - windows.at(-1).last <= 1) windows.at(-1).last = end;
    else windows.push({ first, last: end, takes: Math.max(row.running, row.arrival - first) });
  }
  return windows.slice(0, MOST_WINDOWS).map(({ first, last, takes }) => {
    const until = last === Infinity ? " or later" : last - first >= 1 ? ` to ${clock(Math.floor(last))}` : "";
    return { start: first, text: `Leave ${clock(first)}${until}, ${duration(takes)} to run` };
  });
}
