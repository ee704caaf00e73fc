#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "mapping/point.hpp"

namespace awr {

/// The middle of some vertices, and their principal axes.
struct Spread {
  struct Axis {
    Point direction;
    double spread; ///< The root of the sum of the vertices' squared coordinates along it.
  };

  Point middle{};
  std::array<Axis, 3> axes{}; ///< The widest first.
};

/// Gives all x of the `members`, then all y, then all z.
std::vector<double> coordinates_of(const std::vector<std::size_t>& members,
                                   const std::vector<Point>& vertices);

/// From a point to `count` others, whose y come `stride` after their x, and their z after those.
inline void squared_distances(const Point& point, const double* xs, std::size_t stride,
                              std::size_t count, double* out) {
  const double* const ys = xs + stride;
  const double* const zs = ys + stride;
  const auto [x, y, z] = point;
#pragma GCC unroll 1 // If a fixed count is unrolled, the loop around it is vectorized, and badly.
  for (std::size_t i = 0; i < count; ++i) {
    out[i] = (xs[i] - x) * (xs[i] - x) + (ys[i] - y) * (ys[i] - y) + (zs[i] - z) * (zs[i] - z);
  }
}

/// Takes what `coordinates_of` gives, for at least one vertex.
Spread spread_of(std::vector<double> columns);

} // namespace awr
