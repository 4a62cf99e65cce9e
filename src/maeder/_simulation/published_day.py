"""What every simulated day of a hub starts from."""

from collections.abc import Sequence

from maeder._model.answers import HubView
from maeder._simulation.blocks import Tracks
from maeder._simulation.deadlock import Precedence
from maeder._simulation.links import Links


class PublishedDay:
    def __init__(self, view: HubView) -> None:
        self.tracks, self.trains = Tracks(view), view.timetable.trains
        pairs = list(zip(self.trains, view.plans, strict=True))
        self.published = {train.name: self.tracks.blocks(train, plan) for train, plan in pairs}
        self.planned_arrivals: dict[str, Sequence[float]] = {
            plan.train: [made.arrival for made in plan.movements] for plan in view.plans
        }
        self.links = Links(self.tracks, self.published)
        self.precedence = Precedence(self.tracks, self.published, self.links)
        self.due: dict[str, float] = {}
        """When the public timetable has each train end its last movement."""
        for train, plan in pairs:
            promised = train.movements[-1].arrival if self.published[train.name][-1].end else None
            last = plan.movements[-1]
            self.due[train.name] = last.arrival - last.late if promised is None else promised
