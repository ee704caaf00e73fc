#include "mapping/point_mapping.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace awr {

void NearestVertex::read(const Point& point, Store& values, double* out) {
  const double* const found =
      values.at_vertices.data() + tree_.nearest(point).vertex * values.components;
  std::copy_n(found, values.components, out);
}

void NearestVertex::write(const Point& point, const double* load, Store& loads) {
  double* const sums = loads.at_vertices.data() + tree_.nearest(point).vertex * loads.components;
  for (std::size_t c = 0; c < loads.components; ++c) {
    sums[c] += load[c];
  }
}

void CoarseGraining::read(const Point& /*point*/, Store& /*values*/, double* /*out*/) {
  throw std::invalid_argument("Coarse graining is for writing.");
}

void CoarseGraining::write(const Point& point, const double* load, Store& loads) {
  const double peak = 105 / (16 * M_PI * radius_ * radius_ * radius_);
  const double per_radius = 1 / radius_;
  bool arrived = false;
  tree_.each_within(point, radius_, [&](std::size_t vertex, double squared_distance) {
    const double p = std::sqrt(squared_distance) * per_radius;
    const double weight = peak * (1 + 3 * p) * (1 - p) * (1 - p) * (1 - p);
    for (std::size_t c = 0; c < loads.components; ++c) {
      loads.at_vertices[vertex * loads.components + c] += weight * load[c];
    }
    arrived = true;
  });
  if (!arrived) {
    note_stray(point);
  }
}

} // namespace awr
