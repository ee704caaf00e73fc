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

} // namespace awr
