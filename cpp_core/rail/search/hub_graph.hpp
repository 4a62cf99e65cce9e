#pragma once

#include <memory>

#include "rail/intervals/occupancy.hpp"
#include "rail/model/itinerary.hpp"
#include "rail/search/fleet.hpp"
#include "rail/search/guide.hpp"

namespace maeder::rail {

/// A stretch of time on a part.
struct Touch {
  PartId part;
  Interval during;

  bool operator==(const Touch&) const = default;
};

/// From the first of their times to the last.
Interval span_of(const std::vector<Touch>& touches);

/// Whether any of the one and any of the other are on the same part at once.
bool meet(const std::vector<Touch>& one, const std::vector<Touch>& other);

/// What a commit did to the graph: all that is needed to tell which tables it outdates.
struct Change {
  std::vector<TrainId> trains;
  std::vector<Touch> taken;  ///< Where other trains may now be hindered.
  std::vector<Touch> freed;  ///< Where they may now do what they could not.
};

/// When a search takes the trouble to bound its arrival. No answer depends on it, which tests show by varying it.
struct Bounding {
  /// Most searches end before this, and for them the bound would cost more than it saves. A flood waits twice as long.
  std::int32_t after_steps = 8;
  /// A flood passes each part once, and the search once for each run. With few runs, the search is the quicker.
  std::uint32_t flood_from_nodes_a_stop = 8;
};

/// The one compact SIPP graph that all trains share: the layout, and unsafe intervals tagged by train.
/// A TrainGraph derives one train's view of it.
class HubGraph {
 public:
  HubGraph(Layout layout, const Rules& rules) : HubGraph(std::make_shared<const Fleet>(std::move(layout), rules)) {}
  explicit HubGraph(std::shared_ptr<const Fleet> fleet)
      : fleet_(std::move(fleet)), occupancy_(fleet_->layout(), fleet_->rules()) {}

  const std::shared_ptr<const Fleet>& fleet() const { return fleet_; }
  const Layout& layout() const { return fleet_->layout(); }
  const Rules& rules() const { return fleet_->rules(); }
  const Occupancy& occupancy() const { return occupancy_; }
  std::size_t train_count() const { return itineraries_.size(); }
  Ids<TrainId> trains() const { return itineraries_.ids(); }
  const Itinerary& itinerary(TrainId train) const { return itineraries_.at(train); }
  const std::vector<Visit>& visits(TrainId train) const { return train == kClosure ? closures_ : visits_.at(train); }

  const Bounding& bounding() const { return bounding_; }
  void set_bounding(Bounding bounding) { bounding_ = bounding; }

  /// The mean time between first departures.
  Time time_between_trains() const {
    return departures_.empty() ? 0
                               : (departures_.until - departures_.from) / std::max<Time>(1, std::ssize(itineraries_));
  }

  std::shared_ptr<const Runs> runs(const Stock& stock) const { return fleet_->runs(stock); }

  /// `train` may be the next free number, which adds it. Both add to `change`, if there is one, what differs from
  /// before.
  void set_itinerary(TrainId train, Itinerary itinerary, Change* change = nullptr);
  void set_visits(TrainId train, std::vector<Visit> visits, Change* change = nullptr);
  void remove_last_train();

 private:
  std::shared_ptr<const Fleet> fleet_;
  Bounding bounding_;
  Occupancy occupancy_;
  ById<TrainId, Itinerary> itineraries_;
  ById<TrainId, std::vector<Visit>> visits_;
  std::vector<Visit> closures_;
  Interval departures_ = kNever;
};

}  // namespace maeder::rail
