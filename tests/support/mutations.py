"""Seeded damage to bytes and to JSON documents."""

import copy

ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1e308,
    10**400,
    float("nan"),
    "",
    " ",
    "NaN",
    "07:61",
    "+5m",
    "\0",
    "\ud800",
    "x" * 500,
    [],
    {},
    [[]],
    [None],
    {"a": 1},
]


def mutate(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 1, 2, 5])):
        at = rng.randrange(len(data) or 1)
        data[at : at + rng.choice([0, 1, 1, 1, 1, 9])] = rng.choice(
            [rng.randbytes(1), bytes([rng.randrange(8)]), b"", b"\xff" * 9]
        )
    return bytes(data)


def mutate_document(rng, document):
    """Replaces or removes one value, somewhere."""
    document = node = copy.deepcopy(document)
    while True:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (isinstance(node[key], dict | list) and node[key] and rng.random() < 0.9):
            break
        node = node[key]
    if rng.random() < 0.2:
        del node[key]
    else:
        node[key] = rng.choice(ODD_VALUES)
    return document
