// What each policy would answer to an event, side by side where they differ.

import { byId, fillButtons } from "./elements.js";
import { ask } from "./gateway.js";
import { duration, someOf, stranded, verdict } from "./phrases.js";

const lateInAll = (runs) => runs.reduce((sum, { late }) => sum + late, 0);

/** A stranded train has no arrival to count, so such an answer gets no total. */
function cost(decision, hub) {
  const troubled = [...new Set(decision.conflicts.map(({ train }) => train))];
  if (stranded(decision).length) return `Strands ${someOf(stranded(decision))}`;
  if (troubled.length) return `Leaves ${someOf(troubled)} in conflict`;
  const before = (name) => lateInAll(hub.trains.find((train) => train.name === name)?.runs ?? []);
  const added = decision.plans.reduce((sum, plan) => sum + lateInAll(plan.movements) - before(plan.train), 0);
  return `${added < 0 ? "Saves" : "Adds"} ${duration(added)} in all`;
}

/** Gives what `showPolicies` takes, which is nothing if all policies agree. */
export async function comparePolicies(event, hub) {
  const answers = await Promise.all(hub.policies.map((policy) => ask("preview", {}, { ...event, policy })));
  if (new Set(answers.map(({ plans }) => JSON.stringify(plans))).size === 1) return [];
  return answers.map((decision, number) => {
    const [policy, others] = [hub.policies[number], decision.changes.map(({ train }) => train)];
    const text = [policy, verdict(decision), cost(decision, hub), others.length ? `Changes ${someOf(others)}` : "Changes no other"];
    return { policy, text, chosen: policy === (event.policy ?? hub.policy) };
  });
}

export function showPolicies(compared, choose) {
  fillButtons(byId("policies"), compared.map((entry) => ({ ...entry, action: () => choose(entry.policy) })));
}
