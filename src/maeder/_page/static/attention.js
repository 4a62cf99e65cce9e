// What needs attention. Each entry is its words, then a train's name or a closure.

import { clock, lateness } from "./phrases.js";

/** The board shows lesser delays, which need nobody to act. */
const LEAST_LATE_SECONDS = 180;

export function attention({ trains, conflicts, overdue, closures, restrictions }, now) {
  const isAhead = (end) => end === null || now === null || end > now;
  const firstOfEach = new Map(conflicts.toReversed().map((conflict) => [conflict.train, conflict]));
  const worstLate = ({ runs }) => Math.max(0, ...runs.filter((run) => isAhead(run.arrival)).map((run) => run.late));
  return {
    conflicts: [...firstOfEach.values()]
      .sort((a, b) => a.from - b.from)
      .map(({ train, other, part }) => [`⚠ ${train} conflicts with ${other ?? "a closure"} on ${part}`, train]),
    stranded: trains
      .filter(({ state }) => state === "stranded")
      .map((t) => [`✖ ${t.name} stranded ${t.stands}`, t.name]),
    overdue: overdue.map(({ train, part, since }) => [`? ${train} overdue at ${part} since ${clock(since)}`, train]),
    closures: closures
      .filter(({ to }) => isAhead(to))
      .map((c) => [`⊘ ${c.part} closed ${clock(c.from)} until ${c.to === null ? "further notice" : clock(c.to)}`, c]),
    restrictions: restrictions
      .filter(({ to }) => isAhead(to))
      .map((r) => [`▽ ${r.part} at ${Math.round(3.6 * r.speed)} km/h ${clock(r.from)} until ${r.to === null ? "further notice" : clock(r.to)}`, r]),
    late: trains
      .filter((train) => train.state === "planned" && worstLate(train) >= LEAST_LATE_SECONDS)
      .sort((a, b) => worstLate(b) - worstLate(a))
      .map((train) => [`${train.name} ${lateness(worstLate(train))}`, train.name]),
  };
}
