#include "rail/dispatch/legs.hpp"

namespace maeder::rail {
namespace {

/// A leg takes about 2 kB.
constexpr std::size_t kMostKept = 20'000;

}  // namespace

std::shared_ptr<Legs> Runs::legs() const {
  const std::scoped_lock lock(mutex_);
  if (!legs_ || legs_->legs.size() + legs_->courses.size() > kMostKept) legs_ = std::make_shared<Legs>();
  return legs_;
}

}  // namespace maeder::rail
