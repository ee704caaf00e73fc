#pragma once

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "arrays.hpp"
#include "mapping/point.hpp"

namespace awr::bindings {

inline void require(bool holds) {
  if (!holds) {
    throw std::invalid_argument("An array has the wrong shape.");
  }
}

/// The last axis has the coordinates, and all others count the points.
inline std::vector<Point> to_points(const Array<double>& array) {
  require(array.ndim() >= 2);
  const pybind11::ssize_t dimensions = array.shape(array.ndim() - 1);
  require(dimensions >= 1 && dimensions <= 3);
  std::vector<Point> points(static_cast<std::size_t>(array.size() / dimensions));
  const double* next = array.data();
  for (Point& point : points) {
    std::copy_n(next, dimensions, point.begin());
    next += dimensions;
  }
  return points;
}

} // namespace awr::bindings
