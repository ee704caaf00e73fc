#include "mapping/cluster.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <utility>

#include "support/errors.hpp"

namespace awr {

namespace {

/// Vertices are flat in a direction in which they spread by less than this, relatively.
constexpr double flat = 1e-4;
/// A point is off them from so many times their spread in that direction.
constexpr double off = 10;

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

void rotate(double cosine, double sine, double* a, double* b, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    b[i] = sine * std::exchange(a[i], cosine * a[i] - sine * b[i]) + cosine * b[i];
  }
}

/// Turns three columns until they are orthogonal, by Jacobi's rotations. Returns their directions.
std::array<Point, 3> orthogonalize(double* columns, std::size_t count) {
  std::array<Point, 3> directions{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (std::size_t turn = 0, settled = 0; settled < 3 && turn < 60; ++turn) {
    const std::size_t i = turn % 3;
    const std::size_t j = (turn + 1) % 3;
    double* const a = columns + i * count;
    double* const b = columns + j * count;
    const double aa = dot(a, a, count);
    const double bb = dot(b, b, count);
    const double ab = dot(a, b, count);
    if (std::abs(ab) <= 1e-15 * std::sqrt(aa) * std::sqrt(bb)) {
      ++settled;
      continue;
    }
    settled = 1;
    const double cotangent = (bb - aa) / (2 * ab);
    const double tangent = 1 / (cotangent + std::copysign(std::hypot(1.0, cotangent), cotangent));
    const double cosine = 1 / std::sqrt(1 + tangent * tangent);
    rotate(cosine, cosine * tangent, a, b, count);
    rotate(cosine, cosine * tangent, directions.at(i).data(), directions.at(j).data(), 3);
  }
  return directions;
}

} // namespace

Cluster::Cluster(std::vector<std::size_t> members, const std::vector<Point>& vertices,
                 const BasisFunction& function, bool with_polynomial)
    : members_(std::move(members)), function_(function) {
  const std::size_t count = members_.size();
  coordinates_.reserve(3 * count);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (const std::size_t member : members_) {
      coordinates_.push_back(vertices[member].at(axis));
    }
  }
  find_axes();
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
                     to_text(middle_[0]) + ", " + to_text(middle_[1]) + ", " + to_text(middle_[2]) +
                     ") is singular. Choose a narrower basis function, or a compact polynomial.");
  }
}

void Cluster::find_axes() {
  const std::size_t count = members_.size();
  std::vector<double> columns = coordinates_;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    double* const column = columns.data() + axis * count;
    const auto shift = [=](double by) {
      std::transform(column, column + count, column, [by](double x) { return x - by; });
      return by;
    };
    const double first = shift(column[0]); // So a coordinate that all share becomes zero exactly.
    middle_.at(axis) =
        first + shift(std::accumulate(column, column + count, 0.0) / static_cast<double>(count));
  }
  const std::array<Point, 3> directions = orthogonalize(columns.data(), count);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double* const column = columns.data() + axis * count;
    axes_.at(axis) = {directions.at(axis), std::sqrt(dot(column, column, count))};
  }
  std::sort(axes_.begin(), axes_.end(),
            [](const Axis& a, const Axis& b) { return a.spread > b.spread; });
  while (wide_axes_ < std::min(axes_.size(), count - 1) &&
         axes_.at(wide_axes_).spread > flat * axes_[0].spread) {
    ++wide_axes_;
  }
}

double Cluster::linear_term_at(std::size_t term, const Point& point) const {
  if (term == 0) {
    return constant_term_;
  }
  const auto& [direction, spread] = axes_.at(term - 1);
  return dot(point - middle_, direction) / spread;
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
  for (std::size_t axis = wide_axes_; axis < axes_.size(); ++axis) {
    const auto& [direction, spread] = axes_.at(axis);
    const double along = dot(point - middle_, direction);
    square += std::abs(along) > off * spread * constant_term_ ? along * along : 0;
  }
  return std::sqrt(square);
}

} // namespace awr
