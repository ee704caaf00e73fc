#include "time/spline.hpp"

#include <algorithm>

namespace awr {

namespace {

void subtract(std::vector<double>& values, double factor, const std::vector<double>& other) {
  for (std::size_t j = 0; j < values.size(); ++j) {
    values[j] -= factor * other[j];
  }
}

} // namespace

void Spline::fit(const TimePoint* points, std::size_t count, std::size_t degree) {
  degree_ = degree;
  count_ = count;
  knots_.assign(degree + 1, points[0].time);
  for (std::size_t j = 1; j + degree < count; ++j) {
    double sum = 0;
    for (std::size_t i = j; i < j + degree; ++i) {
      sum += points[i].time;
    }
    knots_.push_back(sum / static_cast<double>(degree));
  }
  knots_.resize(count + degree + 1, points[count - 1].time);

  // The collocation matrix is banded and totally positive, so elimination needs no pivoting.
  band_.assign(count * (2 * degree + 1), 0);
  const auto entry = [&](std::size_t row, std::size_t column) -> double& {
    return band_[row * (2 * degree + 1) + (column + degree - row)];
  };
  control_.resize(std::max(control_.size(), count));
  for (std::size_t row = 0; row < count; ++row) {
    const std::size_t first = evaluate_basis(points[row].time);
    for (std::size_t k = 0; k <= degree; ++k) {
      entry(row, first + k) = basis_[k];
    }
    renew(control_[row]) = points[row].values;
    for (std::size_t pivot = first; pivot < row; ++pivot) {
      const double factor = entry(row, pivot) / entry(pivot, pivot);
      for (std::size_t column = pivot + 1; column <= pivot + degree; ++column) {
        entry(row, column) -= factor * entry(pivot, column);
      }
      subtract(control_[row].values, factor, control_[pivot].values);
    }
  }
  for (std::size_t row = count; row-- > 0;) {
    for (std::size_t column = row + 1; column < std::min(count, row + degree + 1); ++column) {
      subtract(control_[row].values, entry(row, column), control_[column].values);
    }
    for (double& value : control_[row].values) {
      value /= entry(row, row);
    }
  }
}

void Spline::stencil(double time, Stencil& out) {
  const std::size_t first = evaluate_basis(time);
  for (std::size_t k = 0; k <= degree_; ++k) {
    out.add(control_[first + k], basis_[k]);
  }
}

std::size_t Spline::evaluate_basis(double time) {
  const double* knots = knots_.data();
  const auto span = static_cast<std::size_t>(
      std::upper_bound(knots + degree_ + 1, knots + count_, time) - knots - 1);
  basis_.assign(degree_ + 1, 0);
  basis_[0] = 1;
  for (std::size_t order = 1; order <= degree_; ++order) {
    double carried = 0;
    for (std::size_t k = 0; k < order; ++k) {
      const double left = knots[span + k + 1 - order];
      const double right = knots[span + k + 1];
      const double share = basis_[k] / (right - left);
      basis_[k] = carried + (right - time) * share;
      carried = (time - left) * share;
    }
    basis_[order] = carried;
  }
  return span - degree_;
}

} // namespace awr
