#include "time/norms.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace awr {

namespace {

/// Above this, a sum of squares has lost nothing to underflow.
constexpr double least_sum = 1e-280;

/// Returns the squared norms of `output - old` and of `output`, in one pass over them. Several
/// partial sums let the processor add side by side.
std::pair<double, double> sum_squares(std::size_t count, const double* output, const double* old) {
  std::array<double, 4> updates{};
  std::array<double, 4> values{};
  const auto add = [&](std::size_t sum, std::size_t j) {
    updates.at(sum) += (output[j] - old[j]) * (output[j] - old[j]);
    values.at(sum) += output[j] * output[j];
  };
  const std::size_t whole = count - count % values.size();
  for (std::size_t j = 0; j < whole; j += values.size()) {
    for (std::size_t sum = 0; sum < values.size(); ++sum) {
      add(sum, j + sum);
    }
  }
  for (std::size_t j = whole; j < count; ++j) {
    add(0, j);
  }
  const auto total = [](const auto& sums) { return (sums[0] + sums[1]) + (sums[2] + sums[3]); };
  return {total(updates), total(values)};
}

/// Returns the norm of `output - origin`, given its `sum` of squares. `origin` may be null.
double root(double sum, std::size_t count, const double* output, const double* origin) {
  if (std::isnan(sum) || (sum > least_sum && std::isfinite(sum))) {
    return std::sqrt(sum);
  }
  const auto at = [&](std::size_t j) { return output[j] - (origin != nullptr ? origin[j] : 0); };
  double largest = 0;
  for (std::size_t j = 0; j < count; ++j) {
    largest = std::max(largest, std::abs(at(j)));
  }
  if (largest < std::numeric_limits<double>::min()) {
    return 0; // Denormal numbers have too few digits for any limit.
  }
  if (std::isinf(largest)) {
    return largest;
  }
  double scaled = 0;
  for (std::size_t j = 0; j < count; ++j) {
    scaled += (at(j) / largest) * (at(j) / largest);
  }
  return largest * std::sqrt(scaled);
}

} // namespace

Norms norms_of(std::size_t count, const double* output, const double* old, const double* start) {
  const auto [update, value] = sum_squares(count, output, old != nullptr ? old : output);
  Norms norms{0, root(value, count, output, nullptr), 0};
  if (old != nullptr) {
    norms.update = root(update, count, output, old);
  }
  if (start != nullptr) {
    norms.change = root(sum_squares(count, output, start).first, count, output, start);
  }
  return norms;
}

} // namespace awr
