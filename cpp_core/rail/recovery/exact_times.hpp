#pragma once

#include "rail/recovery/traffic.hpp"

namespace maeder::rail {

/// Makes times that were rounded, by up to `rounding`, exact again: steps that follow at once do so to the
/// microsecond, and trains that were on the limit are on it. False if the plans cannot be made safe that way.
bool make_exact(Traffic& traffic, Time rounding);

}  // namespace maeder::rail
