"""Contingencies and proposals, on their way from a planner to the gateways."""

from maeder._hub.state.prepared import BANDS, Contingency, Piece, Proposal
from maeder._wire.fields import optional
from maeder._wire.storage import decode_stored_plan, encode_stored_plan
from maeder.v1 import storage_pb2 as pb


def encode_prepared(prepared: Contingency | Proposal) -> pb.Preparation:
    message = pb.Preparation(version=prepared.version)
    if isinstance(prepared, Contingency):
        message.train, message.movement, message.prepared_at = prepared.train, prepared.movement, prepared.prepared_at
        message.band_versions[:], pieces = prepared.versions, prepared.pieces
    else:
        pieces = (Piece(0, 0, -prepared.gain, -prepared.gain, prepared.choices, "", None),)
    for piece in pieces:
        encoded = message.pieces.add(**piece._asdict() | {"choices": None})
        for train, plan in piece.choices.items():
            encode_stored_plan(plan, encoded.choices[train])
    return message


def decode_prepared(message: pb.Preparation) -> Contingency | Proposal:
    """Raises ValueError if it is damaged."""
    pieces = tuple(
        Piece(
            each.first,
            each.last,
            each.first_excess,
            each.last_excess,
            {train: decode_stored_plan(plan) for train, plan in each.choices.items()},
            each.outcome,
            optional(each, "rival"),
        )
        for each in message.pieces
    )
    if message.HasField("train"):
        if len(message.band_versions) != len(BANDS):
            raise ValueError("the contingency has other bands of delays than this release")
        return Contingency(message.train, message.movement, tuple(message.band_versions), pieces, message.prepared_at)
    (piece,) = pieces
    return Proposal(message.version, piece.choices, -piece.first_excess)
