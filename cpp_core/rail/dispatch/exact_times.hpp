#pragma once

#include <optional>

#include "rail/dispatch/situation.hpp"

namespace maeder::rail {

/// Makes times that were rounded, by up to `rounding`, exact again: steps that follow at once do so to the
/// microsecond, and trains that were on the limit are on it. Nothing if the plans cannot be made safe that way.
std::optional<Plans> make_exact(const Traffic& traffic, const Plans& given, Time rounding);

}  // namespace maeder::rail
