#include "mapping/spread.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "mapping/factors.hpp"

namespace awr {

namespace {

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

std::vector<double> coordinates_of(const std::vector<std::size_t>& members,
                                   const std::vector<Point>& vertices) {
  std::vector<double> coordinates;
  coordinates.reserve(3 * members.size());
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (const std::size_t member : members) {
      coordinates.push_back(vertices[member].at(axis));
    }
  }
  return coordinates;
}

Spread spread_of(std::vector<double> columns) {
  const std::size_t count = columns.size() / 3;
  Spread found;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    double* const column = columns.data() + axis * count;
    const auto shift = [=](double by) {
      std::transform(column, column + count, column, [by](double x) { return x - by; });
      return by;
    };
    const double first = shift(column[0]); // So a coordinate that all share becomes zero exactly.
    found.middle.at(axis) =
        first + shift(std::accumulate(column, column + count, 0.0) / static_cast<double>(count));
  }
  const std::array<Point, 3> directions = orthogonalize(columns.data(), count);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double* const column = columns.data() + axis * count;
    found.axes.at(axis) = {directions.at(axis), std::sqrt(dot(column, column, count))};
  }
  std::sort(found.axes.begin(), found.axes.end(),
            [](const Spread::Axis& a, const Spread::Axis& b) { return a.spread > b.spread; });
  return found;
}

} // namespace awr
