// Times and decisions in a dispatcher's words. Everything here is text; none of it is ever parsed as HTML.

let realClock = null;

export function useCalendar(calendar) {
  const format = calendar && new Intl.DateTimeFormat("en-GB", { timeZone: calendar.zone, timeStyle: "medium" });
  realClock = calendar && ((at) => format.format(1000 * (calendar.origin + at)));
}

export function clock(at) {
  const whole = Math.abs(Math.round(at));
  const fields = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  return realClock?.(Math.round(at)) ?? (at < 0 ? "-" : "") + fields.map((n) => `${n}`.padStart(2, "0")).join(":");
}

export function duration(seconds) {
  const whole = Math.round(Math.abs(seconds));
  const units = [[Math.floor(whole / 3600), "h"], [Math.floor(whole / 60) % 60, "m"], [whole % 60, "s"]];
  return units.filter(([count]) => count).map(([count, unit]) => count + unit).join("") || "0s";
}

/** When a decision was committed, on the station's clock, and who asked for it. */
export function signature({ committed_at, asked_by }, calendar) {
  const style = { timeZone: calendar?.zone, dateStyle: "medium", timeStyle: "medium" };
  const when = committed_at ? `, ${new Date(committed_at).toLocaleString("en-GB", style)}` : "";
  return asked_by ? `${when}, by ${asked_by}` : when;
}

export const lateness = (late) => (Math.abs(late) < 0.5 ? "on time" : `${duration(late)} ${late > 0 ? "late" : "early"}`);

const VERDICTS = { no_safe_plan: "✖ no safe plan", knock_on: "knock-on recovery", published: "timetable published" };

export const verdict = ({ status, new_route }) =>
  status === "rerouted" && !new_route ? "retimed" : (VERDICTS[status] ?? status);

export const someOf = (names) => names.slice(0, 3).join(", ") + (names.length > 3 ? ` and ${names.length - 3} more` : "");

export const stranded = (decision) => decision.plans.filter(({ state }) => state === "stranded").map(({ train }) => train);

/** Each train that has been sent to another platform, as "IC 1 to platform-4". */
export const platformChanges = (decision) =>
  decision.plans.flatMap(({ train, movements }) =>
    movements.flatMap(({ published_goal, steps }) => {
      const last = steps.at(-1);
      const moved = published_goal && last?.action === "enter" && published_goal.slice(0, -1).replace(/:$/, "") !== last.part;
      return moved ? [`${train} to ${last.part}`] : [];
    }),
  );

export function headline(decision) {
  const { type, events } = decision.event ?? {};
  const part = decision.part ?? decision.event?.part;
  const named = { undo: "undo", improve: "better plans", tick: "overdue trains", batch: `${events?.length} events`, restrict: `limit on ${part}`, lift: `limit off ${part}` }[type];
  const subject = [named ?? (decision.train === null ? part : null), decision.train].filter((each) => each).join(", ");
  const ready = decision.ready === null ? "" : ` ready ${clock(decision.ready)}`;
  const last = decision.train !== null && decision.plans[0]?.state === "planned" && decision.plans[0].movements.at(-1);
  const others = decision.changes.length ? `; changes ${decision.changes.map((change) => change.train).join(", ")}` : "";
  const stuck = stranded(decision).length ? `; stranded: ${stranded(decision).join(", ")}` : "";
  const moved = platformChanges(decision).length ? `; platform change: ${someOf(platformChanges(decision))}` : "";
  return `${subject ? `${subject}${ready}: ` : ""}${verdict(decision)}${last ? `, ends ${lateness(last.late)}` : ""}${others}${moved}${stuck}`;
}

function route(movement, tracks) {
  const words = movement.steps.flatMap((step, number) => [
    ...(step.wait >= 0.5 ? [`waits ${duration(step.wait)}`] : []),
    ...(step.action === "reverse" ? ["reverses"] : []),
    ...(step.action === "enter" && (tracks.includes(step.part) || movement.steps[number + 1]?.wait >= 0.5) ? [step.part] : []),
  ]);
  return words.join(" › ");
}

export function details(decision, tracks) {
  const lines = decision.reason ? decision.reason.split("\n") : [];
  if (decision.latest_ready !== null) {
    lines.push(`The last ready time that works is ${clock(Math.floor(decision.latest_ready))}.`);
  }
  for (const movement of (decision.train !== null && decision.plans[0]?.movements.slice(decision.movement)) || []) {
    const times = `Leaves ${clock(movement.departure)}, arrives ${clock(movement.arrival)}`;
    lines.push(`${times}, ${movement.empty ? "empty" : lateness(movement.late)}: ${route(movement, tracks)}`);
  }
  const stuck = stranded(decision);
  for (const { train, delay, new_route } of decision.changes.filter(({ train }) => !stuck.includes(train))) {
    const late = decision.plans.find((plan) => plan.train === train).movements.at(-1)?.late ?? 0;
    const effect = Math.abs(delay) < 0.5 ? "loses no time" : `${delay > 0 ? "loses" : "gains"} ${duration(delay)}`;
    lines.push(`${train} is ${new_route ? "rerouted" : "retimed"}, ${effect}, and ends ${lateness(late)}.`);
  }
  if (platformChanges(decision).length) lines.push(`Platform change: ${platformChanges(decision).join(", ")}.`);
  for (const { train, movements } of decision.plans) {
    const wrong = movements.flatMap((movement) => movement.wrong_line ?? []);
    if (wrong.length) lines.push(`${train} runs against the normal direction on ${someOf(wrong)}.`);
  }
  for (const { train, feeder } of decision.broken_connections ?? []) lines.push(`The connection from ${feeder} to ${train} is broken.`);
  for (const wait of decision.waits) {
    const where = wait.place === null ? "outside the hub" : `on ${wait.place}`;
    const cause = wait.waits_for === null ? `${wait.part} to reopen` : `${wait.waits_for} to clear ${wait.part}`;
    lines.push(`${wait.train} waits ${duration(wait.duration)} ${where} from ${clock(wait.start)}, for ${cause}.`);
  }
  for (const { train, part, since } of decision.overdue ?? []) lines.push(`${train} is overdue at ${part} since ${clock(since)}.`);
  if (stuck.length) lines.push(`Stranded: ${stuck.join(", ")}.`);
  const victims = [...new Set(decision.conflicts.map((conflict) => conflict.train))];
  if (victims.length) lines.push(`In conflict: ${someOf(victims)}.`);
  if (!victims.length && !decision.changes.length) lines.push("No other train is affected.");
  return lines;
}
