#pragma once

#include <limits>

namespace awr {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// Whether `a` lies before `b` by more than round-off.
///
/// Times count from the window's start and are compensated sums, so two grids that meet on paper
/// differ by a few units in the last place, whatever the time scale and the number of steps.
constexpr bool before(double a, double b) { return a < b * (1 - 8 * epsilon); }

} // namespace awr
