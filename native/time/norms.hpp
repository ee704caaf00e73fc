#pragma once

#include <cstddef>

namespace awr {

/// Euclidean norms of a time point.
struct Norms {
  static constexpr std::size_t count = 3;

  double update; ///< Of the output minus the previous iterate.
  double value;
  double change; ///< Of the output minus the window's start.
};

/// Which norms to take beside the value's. The others are zero.
struct Wanted {
  bool update = false;
  bool change = false;
};

/// They hold at any scale, also where squares would underflow or overflow. `old` and `start` may be
/// null.
Norms norms_of(std::size_t count, const double* output, const double* old, const double* start);

} // namespace awr
