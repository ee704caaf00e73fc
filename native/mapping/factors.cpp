#include "mapping/factors.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace awr {

bool Factors::factorize(const std::vector<double>& upper, std::size_t size, bool may_be_definite) {
  size_ = size;
  pivots_.clear();
  if (may_be_definite) {
    entries_ = upper;
    if (without_pivots()) {
      return true;
    }
  }
  entries_.resize(size * size);
  auto next = upper.begin();
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = i; j < size; ++j) {
      entries_[i * size + j] = entries_[j * size + i] = *next++;
    }
  }
  return with_pivots();
}

bool Factors::without_pivots() {
  double* row = entries_.data();
  for (std::size_t length = size_; length > 0; row += length--) {
    if (!(row[0] > 0)) {
      return false;
    }
    const double inverse = 1 / row[0];
    double* later = row + length;
    for (std::size_t i = 1; i < length; later += length - i++) {
      add_multiple(-row[i] * inverse, row + i, later, length - i);
    }
  }
  return true;
}

bool Factors::with_pivots() {
  const auto row = [this](std::size_t i) { return entries_.data() + i * size_; };
  for (std::size_t k = 0; k < size_; ++k) {
    std::size_t pivot = k;
    for (std::size_t i = k + 1; i < size_; ++i) {
      pivot = std::abs(row(i)[k]) > std::abs(row(pivot)[k]) ? i : pivot;
    }
    if (!std::isnormal(row(pivot)[k])) {
      return false;
    }
    pivots_.push_back(pivot);
    if (pivot != k) {
      std::swap_ranges(row(k), row(k + 1), row(pivot));
    }
    const double inverse = 1 / row(k)[k];
    for (std::size_t i = k + 1; i < size_; ++i) {
      row(i)[k] *= inverse;
      add_multiple(-row(i)[k], row(k) + k + 1, row(i) + k + 1, size_ - k - 1);
    }
  }
  return true;
}

void Factors::solve(double* side) const {
  const double* row = entries_.data();
  for (std::size_t k = 0; k < pivots_.size(); ++k) {
    std::swap(side[k], side[pivots_[k]]);
  }
  for (std::size_t k = 0; k < size_; ++k) {
    if (pivots_.empty()) {
      add_multiple(-side[k] / row[0], row + 1, side + k + 1, size_ - k - 1);
      row += size_ - k;
    } else {
      side[k] -= dot(entries_.data() + k * size_, side, k);
    }
  }
  for (std::size_t k = size_; k-- > 0;) {
    row = pivots_.empty() ? row - (size_ - k) : entries_.data() + k * size_ + k;
    side[k] = (side[k] - dot(row + 1, side + k + 1, size_ - k - 1)) / row[0];
  }
}

void Factors::solve_panel(double* panel) const {
  const auto side = [panel](std::size_t k) { return panel + k * panel_width; };
  const auto divide = [](double* row, double by) {
    std::transform(row, row + panel_width, row,
                   [inverse = 1 / by](double x) { return x * inverse; });
  };
  const bool is_triangle = pivots_.empty();
  const auto diagonal = [&](std::size_t k) {
    return entries_.data() + (is_triangle ? k * size_ - k * (k - 1) / 2 : k * size_ + k);
  };
  for (std::size_t k = 0; k < pivots_.size(); ++k) {
    if (pivots_[k] != k) {
      std::swap_ranges(side(k), side(k + 1), side(pivots_[k]));
    }
  }
  for (std::size_t k = 0; k < size_; ++k) {
    if (is_triangle) { // Down the triangle's column, whose rows get shorter.
      const double* next = entries_.data() + k;
      std::size_t step = size_;
      subtract_rows(side(k), panel, k, [&] { return *std::exchange(next, next + --step); });
      divide(side(k), *diagonal(k));
    } else {
      const double* next = diagonal(k) - k;
      subtract_rows(side(k), panel, k, [&] { return *next++; });
    }
  }
  for (std::size_t k = size_; k-- > 0;) {
    const double* next = diagonal(k);
    const double inverse = 1 / *next;
    if (!is_triangle) {
      divide(side(k), *next);
    }
    subtract_rows(side(k), side(k + 1), size_ - k - 1, [&] { return *++next * inverse; });
  }
}

} // namespace awr
