// Where the trains are at a time, and which routes are set for them.

/** By train: its visits in order, with infinite times where it is there from the start or for good. */
export const readWays = (ways) => new Map(ways.map(([train, visits]) => [
  train, visits.map(([part, from, to, reserved]) => ({ train, part, from: from ?? -Infinity, to: to ?? Infinity, reserved })),
]));

export class Whereabouts {
  #hub;
  #onPart;

  constructor(hub) {
    this.#hub = hub;
    this.ways = readWays(hub.ways);
    this.published = readWays(hub.published);
    this.#onPart = Map.groupBy([...this.ways.values()].flat(), ({ part }) => part);
  }

  /** Each train that is in the hub or has a route into it: the parts that it is `on`, and those `ahead` that are set. */
  at(time) {
    return this.#hub.trains.flatMap((train) => {
      const way = this.ways.get(train.name) ?? [];
      const on = way.filter(({ from, to }) => from <= time && time < to);
      const ahead = this.#setRoute(train, way.filter(({ from }) => from > time), time);
      return on.length || ahead.length ? { ...train, on: on.map((v) => v.part), ahead: ahead.map((v) => v.part) } : [];
    });
  }

  /** A hub without signals reserves nothing, so there it is the way of a running train, as far as nobody goes first. */
  #setRoute(train, coming, time) {
    if (this.#hub.reserves) return coming.filter(({ reserved }) => reserved !== null && reserved <= time);
    const run = train.runs.find(({ departure, arrival }) => departure <= time && time < arrival);
    if (!run) return [];
    const isTaken = ({ part, from }) => this.#onPart.get(part).some((v) => v.train !== train.name && v.to > time && v.from < from);
    const end = coming.findIndex((visit) => visit.from > run.arrival || isTaken(visit));
    return end < 0 ? coming : coming.slice(0, end);
  }
}
