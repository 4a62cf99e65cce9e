#include "rail/codec/graph_codec.hpp"

#include "rail/codec/varint.hpp"

namespace maeder::rail {
namespace {

constexpr std::int64_t kFormat = 6;
constexpr std::size_t kSides = kNoSide + 1;

void put(VarintWriter& out, const Visit& visit) {
  for (const Time time : {visit.enter, visit.leave, visit.walk_end, visit.passing, visit.since}) out.put(time);
  out.put(visit.part);
  for (const Side side : {visit.in_side, visit.out_side, visit.first_facing}) out.put(side);
  out.put(visit.passing_in - visit.passing);
  out.put(visit.lead);
  out.put(visit.hosted);
  out.put(visit.divided_at);
}

void put(VarintWriter& out, const std::vector<Visit>& visits) {
  out.put(visits.size());
  for (const Visit& visit : visits) put(out, visit);
}

void put(VarintWriter& out, const Itinerary& itinerary) {
  out.put(itinerary.stock.length);
  out.put(itinerary.stock.speed);
  out.put(itinerary.stock.acceleration);
  out.put(itinerary.stock.braking);
  out.put(itinerary.stock.needs_electricity);
  out.put(itinerary.stock.keeps_direction);
  out.put(itinerary.stock.restrictions.size());
  for (const auto& [part, speed] : itinerary.stock.restrictions) {
    out.put(part);
    out.put(speed);
  }
  out.put(itinerary.movements.size());
  for (const Movement& movement : itinerary.movements) {
    out.put(movement.origin);
    out.put(movement.goal);
    out.put(movement.start);
    out.put(movement.dwell);
    out.put(movement.via.size());
    for (const PartId part : movement.via) out.put(part);
  }
  out.put(itinerary.starts.size());
  for (const Start& start : itinerary.starts) {
    out.put(start.time);
    out.put(start.stand.outside);
    out.put(start.stand.at);
    put(out, start.stand.visit);
  }
  out.put(itinerary.hosting.has_value());
  if (!itinerary.hosting) return;
  out.put(itinerary.hosting->part);
  out.put(itinerary.hosting->leaves_by);
  out.put(itinerary.hosting->from);
}

void put_trains(VarintWriter& out, const HubGraph& hub, const std::vector<TrainId>& trains) {
  put(out, hub.visits(kClosure));
  out.put(trains.size());
  for (const TrainId train : trains) {
    out.put(train);
    put(out, hub.itinerary(train));
    put(out, hub.visits(train));
  }
}

Time read_time(VarintReader& in, Time unbounded = 0) {
  const Time time = in.time();
  if (time != unbounded) require_time(time);
  return time;
}

Time read_duration(VarintReader& in) {
  const Time duration = in.time();
  require_duration(duration);
  return duration;
}

Visit read_visit(VarintReader& in, TrainId train, std::size_t parts) {
  const auto side = [&] { return static_cast<Side>(in.below(kSides)); };
  Visit visit{read_time(in, -kForever),
              read_time(in, kForever),
              read_time(in, -kForever),
              read_duration(in),
              read_time(in),
              train,
              in.id<PartId>(parts),
              side(),
              side()};
  visit.first_facing = side();
  visit.passing_in = visit.passing + in.time();
  require_duration(visit.passing_in);
  visit.lead = read_duration(in);
  visit.hosted = in.flag();
  visit.divided_at = read_time(in, -kForever);
  VarintReader::require(visit.enter <= visit.leave);
  return visit;
}

std::vector<Visit> read_visits(VarintReader& in, TrainId train, std::size_t parts) {
  std::vector<Visit> visits(in.count());
  for (Visit& visit : visits) {
    visit = read_visit(in, train, parts);
    VarintReader::require(visit.from_the_start() == (visit.first_facing != kNoSide));
  }
  return visits;
}

Itinerary read_itinerary(VarintReader& in, TrainId train, std::size_t parts) {
  Itinerary itinerary{{in.real(), in.real(), in.real(), in.real(), in.flag(), in.flag()}, {}, {}};
  itinerary.stock.restrictions.resize(in.count());
  for (auto& restriction : itinerary.stock.restrictions) restriction = {in.id<PartId>(parts), in.real()};
  require_valid(itinerary.stock);
  itinerary.movements.resize(static_cast<std::size_t>(in.within(1, kMostMovements)));
  for (Movement& movement : itinerary.movements) {
    movement = {in.id<Location>(2 * parts), in.id<Location>(2 * parts), read_time(in), read_duration(in), {}, {}};
    movement.via.resize(in.below(kMostVias + 1));
    for (PartId& part : movement.via) part = in.id<PartId>(parts);
  }
  itinerary.starts.resize(in.below(itinerary.movements.size() + 1));
  for (Start& start : itinerary.starts) {
    start.time = read_time(in);
    start.stand = {in.flag(), in.id<Location>(2 * parts), read_visit(in, train, parts)};
    VarintReader::require(start.stand.outside || start.stand.visit.part == part_of(start.stand.at));
  }
  if (in.flag())
    itinerary.hosting = {in.id<PartId>(parts), static_cast<Side>(in.below(kSides)), read_time(in, kForever)};
  return itinerary;
}

Change read_trains(VarintReader& in, HubGraph& hub) {
  struct Update {
    TrainId train;
    Itinerary itinerary;
    std::vector<Visit> visits;
  };
  const std::size_t parts = hub.layout().size();
  std::vector<Visit> closures = read_visits(in, kClosure, parts);
  std::vector<Update> updates;
  std::size_t known = hub.train_count();
  for (std::size_t left = in.count(); left > 0; --left) {
    const auto train = in.id<TrainId>(known + 1);
    known = std::max<std::size_t>(known, train.number + 1);
    updates.push_back({train, read_itinerary(in, train, parts), read_visits(in, train, parts)});
  }
  in.end();
  Change change;
  hub.set_visits(kClosure, std::move(closures), &change);
  for (Update& update : updates) {
    hub.set_itinerary(update.train, std::move(update.itinerary), &change);
    hub.set_visits(update.train, std::move(update.visits), &change);
  }
  return change;
}

Layout read_layout(VarintReader& in) {
  std::vector<Part> parts(in.count());
  for (Part& part : parts) {
    part.kind = static_cast<PartKind>(in.below(4));
    part.length = in.real();
    part.reversible = in.flag();
    part.parking = in.flag();
    part.max_speed = in.real();
    part.turn_speed = in.real();
    part.double_slip = in.flag();
    part.electrified = in.flag();
    part.overlaps.resize(in.count());
    for (PartId& other : part.overlaps) other = in.id<PartId>(parts.size());
    for (const Side side : {Side{0}, Side{1}}) {
      part.opens_outside[side] = in.flag();
      part.signalled[side] = in.flag();
      part.passable[side] = in.flag();
      part.normal[side] = in.flag();
      part.legs[side].resize(in.count());
      for (PartId& leg : part.legs[side]) leg = in.id<PartId>(std::size_t{kNoPart.number} + 1);
    }
  }
  return Layout(std::move(parts));
}

}  // namespace

std::string encode_graph(const HubGraph& hub) {
  VarintWriter out;
  out.put(kFormat);
  out.put(hub.rules().following);
  out.put(hub.rules().crossing);
  out.put(hub.rules().walking_speed);
  out.put(hub.rules().overlength);
  out.put(hub.rules().signal_margin.value_or(-1));
  out.put(hub.layout().size());
  for (const Part& part : hub.layout().parts()) {
    out.put(part.kind);
    out.put(part.length);
    out.put(part.reversible);
    out.put(part.parking);
    out.put(part.max_speed);
    out.put(part.turn_speed);
    out.put(part.double_slip);
    out.put(part.electrified);
    out.put(part.overlaps.size());
    for (const PartId other : part.overlaps) out.put(other);
    for (const Side side : {Side{0}, Side{1}}) {
      out.put(part.opens_outside[side]);
      out.put(part.signalled[side]);
      out.put(part.passable[side]);
      out.put(part.normal[side]);
      out.put(part.legs[side].size());
      for (const PartId leg : part.legs[side]) out.put(leg);
    }
  }
  std::vector<TrainId> all;
  for (const TrainId train : hub.trains()) all.push_back(train);
  put_trains(out, hub, all);
  return out.take();
}

std::unique_ptr<HubGraph> decode_graph(std::string_view bytes) {
  VarintReader in(bytes);
  VarintReader::require(in.integer() == kFormat);
  Rules rules{in.time(), in.time(), in.real(), in.flag(), in.time()};
  if (rules.signal_margin == -1) rules.signal_margin.reset();
  auto hub = std::make_unique<HubGraph>(read_layout(in), rules);
  read_trains(in, *hub);
  return hub;
}

std::string encode_update(const HubGraph& hub, const std::vector<TrainId>& trains) {
  VarintWriter out;
  out.put(kFormat);
  put_trains(out, hub, trains);
  return out.take();
}

Change apply_update(HubGraph& hub, std::string_view bytes) {
  VarintReader in(bytes);
  VarintReader::require(in.integer() == kFormat);
  return read_trains(in, hub);
}

}  // namespace maeder::rail
