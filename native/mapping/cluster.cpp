#include "mapping/cluster.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "support/errors.hpp"

namespace awr {

namespace {

/// Vertices are flat in a direction in which they spread by less than this, relatively.
constexpr double flat = 1e-4;
/// A point is off them from so many times their spread in that direction.
constexpr double off = 10;

} // namespace

Cluster::Cluster(std::vector<std::size_t> members, const std::vector<Point>& vertices,
                 const BasisFunction& function, bool with_polynomial)
    : members_(std::move(members)), function_(function),
      coordinates_(coordinates_of(members_, vertices)), shape_(spread_of(coordinates_)) {
  const std::size_t count = members_.size();
  while (wide_axes_ < std::min(shape_.axes.size(), count - 1) &&
         shape_.axes.at(wide_axes_).spread > flat * shape_.axes[0].spread) {
    ++wide_axes_;
  }
  linear_terms_ = with_polynomial ? 1 + wide_axes_ : 0;
  constant_term_ = 1 / std::sqrt(static_cast<double>(count));
  linear_.reserve(linear_terms_ * count);
  for (std::size_t term = 0; term < linear_terms_; ++term) {
    for (const std::size_t member : members_) {
      linear_.push_back(linear_term_at(term, vertices[member]));
    }
  }
  if (is_linear()) {
    return;
  }
  std::vector<double> upper(count * (count + 1) / 2);
  double* row = upper.data();
  for (std::size_t i = 0; i < count; row += count - i++) {
    squared_distances(vertices[members_[i]], coordinates_.data() + i, count, count - i, row);
  }
  function_.evaluate(upper.data(), upper.size());
  if (!factors_.factorize(upper, count, function_.is_definite())) {
    throw UsageError("the system of the " + std::to_string(count) + " vertices around (" +
                     to_text(shape_.middle[0]) + ", " + to_text(shape_.middle[1]) + ", " +
                     to_text(shape_.middle[2]) +
                     ") is singular. Choose a narrower basis function, or a compact polynomial.");
  }
}

double Cluster::linear_term_at(std::size_t term, const Point& point) const {
  if (term == 0) {
    return constant_term_;
  }
  const auto& [direction, spread] = shape_.axes.at(term - 1);
  return dot(point - shape_.middle, direction) / spread;
}

void Cluster::evaluate(const Point& point, double* out) const {
  const std::size_t count = members_.size();
  squared_distances(point, coordinates_.data(), count, count, out);
  function_.evaluate(out, count);
  for (std::size_t term = 0; term < linear_terms_; ++term) {
    out[count + term] = linear_term_at(term, point);
  }
}

void Cluster::interpolate(double* values) const {
  const std::size_t count = members_.size();
  for (std::size_t term = 0; term < linear_terms_; ++term) {
    values[count + term] = dot(linear_term(term), values, count);
    add_multiple(-values[count + term], linear_term(term), values, count);
  }
  if (is_linear()) {
    std::fill_n(values, count, 0.0);
  } else {
    factors_.solve(values);
  }
}

void Cluster::distribute(double* loads) const {
  const std::size_t count = members_.size();
  if (is_linear()) {
    std::fill_n(loads, count, 0.0);
  } else {
    factors_.solve(loads);
  }
  for (std::size_t term = linear_terms_; term-- > 0;) {
    const double missing = loads[count + term] - dot(linear_term(term), loads, count);
    add_multiple(missing, linear_term(term), loads, count);
  }
}

void Cluster::weights(const std::array<Point, panel_width>& points, double* panel) const {
  const std::size_t count = members_.size();
  std::array<double, 3 * panel_width> by_axis{};
  for (std::size_t i = 0; i < by_axis.size(); ++i) {
    by_axis.at(i) = points.at(i % panel_width).at(i / panel_width);
  }
  const double* const xs = coordinates_.data();
  for (std::size_t k = 0; k < count; ++k) {
    squared_distances({xs[k], xs[count + k], xs[2 * count + k]}, by_axis.data(), panel_width,
                      panel_width, panel + k * panel_width);
  }
  function_.evaluate(panel, count * panel_width);
  if (is_linear()) {
    std::fill_n(panel, count * panel_width, 0.0);
  } else {
    factors_.solve_panel(panel);
  }
  for (std::size_t term = linear_terms_; term-- > 0;) {
    std::array<double, panel_width> missing{};
    std::transform(points.begin(), points.end(), missing.begin(),
                   [&](const Point& point) { return linear_term_at(term, point); });
    const double* next = linear_term(term);
    subtract_rows(missing.data(), panel, count, [&] { return *next++; });
    for (std::size_t k = 0; k < count; ++k) {
      subtract_rows(panel + k * panel_width, missing.data(), 1,
                    [&] { return -linear_term(term)[k]; });
    }
  }
}

double Cluster::height(const Point& point) const {
  double square = 0;
  for (std::size_t axis = wide_axes_; axis < shape_.axes.size(); ++axis) {
    const auto& [direction, spread] = shape_.axes.at(axis);
    const double along = dot(point - shape_.middle, direction);
    square += std::abs(along) > off * spread * constant_term_ ? along * along : 0;
  }
  return std::sqrt(square);
}

} // namespace awr
