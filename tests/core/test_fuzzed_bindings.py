"""Damaged data and wild arguments must raise or answer, never crash or hang. CI runs this under ASan and UBSan."""

# ruff: noqa: B023 - each lambda is called in the round that makes it

import random
from contextlib import suppress

import pytest

from maeder import Hub, _core
from support.mutations import mutate
from support.random_hubs import random_hub

REFUSALS = (ValueError, IndexError, TypeError)
WILD = [0, 1, 2, 3, 7, -1, 40, 10**7, 2**31, 2**32 - 1, 2**53, _core.FOREVER, -_core.FOREVER, 2**63 - 1, -(2**63)]


@pytest.mark.parametrize("seed", range(10))
def test_damaged_graphs_and_tables(seed):
    rng, state = random.Random(seed), Hub(*random_hub(seed, driven=seed % 2 == 1))._state
    state.update_tables()
    graph, everyone = state.traffic.graph, range(len(state.trains))
    whole, update, tables = graph.encode(), graph.encode_update([0, 1]), state.tables.encode(everyone)
    assert _core.Graph.decode(whole).encode() == whole
    taken = 0
    for _ in range(400):
        with suppress(*REFUSALS):
            decoded = _core.Graph.decode(mutate(rng, whole))
            _core.TableStore(0).compute(decoded, range(decoded.train_count), 10**8)
            taken += 1
        with suppress(*REFUSALS):
            decoded = _core.Graph.decode(whole)
            decoded.apply_update(mutate(rng, update))
            _core.TableStore(0).compute(decoded, range(decoded.train_count), 10**8)
        with suppress(*REFUSALS):
            store = _core.TableStore(state.version)
            store.adopt(graph, mutate(rng, tables))
            for number, record in enumerate(state.records):
                earliest = [at + rng.randrange(10**8) for at in record.earliest]
                state.traffic.answer(number, _core.Cut(0, 0, 0), earliest, -_core.FOREVER, store)
    assert 0 < taken < 400


@pytest.mark.parametrize("seed", range(10))
def test_wild_arguments(seed):
    rng, state = random.Random(seed), Hub(*random_hub(seed, driven=seed % 2 == 1))._state
    traffic = state.traffic

    def number(sane):
        return rng.choice(WILD) if rng.random() < 0.15 else sane

    def words(sane):
        return [rng.choice(WILD) if rng.random() < 0.01 else word for word in sane]

    answered = 0
    for _ in range(1500):
        train = rng.randrange(len(state.trains))
        record, who, now = state.records[train], number(train), number(rng.randrange(10**8))
        with suppress(*REFUSALS):
            source = rng.choice([record, record, record, rng.choice(state.records)]).plan
            plan, earliest = _core.Plan.decode(*map(words, source.encode())), words(record.earliest)
            cut = _core.Cut(number(rng.randrange(4)), number(0), now)
            rng.choice(
                [
                    lambda: traffic.set(who, plan, earliest, cut, rng.choice([None, None, 0, 1, 99])),
                    lambda: traffic.answer(who, cut, earliest, now, state.tables),
                    lambda: traffic.search(who, traffic.cut_at(who, now), earliest),
                    lambda: traffic.alone(who, cut, earliest),
                    lambda: traffic.kept_plan(who, traffic.cut_at(train, now)),
                    lambda: _core.dispatch(
                        traffic,
                        _core.Situation(
                            now,
                            {who: rng.choice([cut, traffic.cut_at(train, now)])},
                            set(),
                            {who: plan},
                            rng.choice(list(_core.Objective)),
                            rng.choice(list(_core.Others)),
                            (0, now),
                            train % 2 == 0,
                        ),
                        2_000,
                    ),
                    lambda: _core.explain_waits(traffic, who, now),
                    lambda: traffic.sight(who, number(1), now),
                    lambda: traffic.with_stops(who, plan),
                    lambda: traffic.standing_until(who, number(1), now),
                    lambda: traffic.held_before(who, number(2), number(0), now),
                    lambda: traffic.visits(who, plan.shifted(number(1), now).before(cut)),
                    lambda: traffic.set_closures([_core.Closure(number(1), (now, number(10**8)), number(0))]),
                    lambda: traffic.graph.trains_on(number(1), (now, number(10**8))),
                    lambda: _core.make_exact(traffic, {who: plan}, number(1000)),
                    lambda: state.checker.conflicts(who, state.core_trains[train], plan, earliest),
                    lambda: state.describer.describe(traffic, who, plan, earliest),
                    lambda: state.tables.compute(traffic.graph, [who], number(10**8)),
                    lambda: _core.ExplicitGraph(
                        [[(number(0), number(9))]] * 2, [_core.Link(0, number(1), number(1), [(0, now)])]
                    ).solve(0, 1, (number(0), now)),
                ]
            )()
            answered += 1
    assert 100 < answered < 1500
