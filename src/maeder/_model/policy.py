"""The rules that can decide an event."""

from typing import Literal, TypeAlias, get_args

from maeder._model.errors import InputError

Policy: TypeAlias = Literal["late-train", "knock-on", "least-delay"]
POLICIES: tuple[Policy, ...] = get_args(Policy)
DEFAULT_POLICY: Policy = "least-delay"


def policy_named(name: object) -> Policy:
    for policy in POLICIES:
        if name == policy:
            return policy
    raise InputError(f"unknown policy {str(name)[:40]!r}; the policies are {', '.join(POLICIES)}")
