"""Which rule decides an event: the hub's, unless the event asks for another."""

from typing import Literal, TypeAlias, get_args

from maeder._model.errors import InputError

Policy: TypeAlias = Literal["late-train", "knock-on", "least-delay"]
POLICIES: tuple[Policy, ...] = get_args(Policy)


def policy_named(name: object) -> Policy:
    for policy in POLICIES:
        if name == policy:
            return policy
    raise InputError(f"unknown policy {str(name)[:40]!r}; the policies are {', '.join(POLICIES)}")


def hub_policy(policy: Policy | None, knock_on: bool) -> Policy:
    """The policy of a hub that is published with these arguments. A false `knock_on` is only the default."""
    return chosen_policy(policy, knock_on or None, "late-train")


def chosen_policy(policy: Policy | None, knock_on: bool | None, otherwise: Policy) -> Policy:
    """Raises InputError for an unknown policy, or one that `knock_on` contradicts."""
    if policy is not None:
        changes_others = policy_named(policy) != "late-train"
        if knock_on is not None and bool(knock_on) != changes_others:
            asked = "asking for" if knock_on else "refusing"
            raise InputError(f"the policy {policy} contradicts {asked} knock-on recovery; give only one of them")
        return policy
    if knock_on is None:
        return otherwise
    if not knock_on:
        return "late-train"
    return "least-delay" if otherwise == "least-delay" else "knock-on"
