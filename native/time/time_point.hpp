#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace awr {

struct TimePoint {
  double time = 0; ///< Since the window's start.
  std::vector<double> values;
  std::uint64_t stamp = 0; ///< New whenever the values are, so that what follows can be cached.
};

/// Returns a time point's values for writing.
inline std::vector<double>& renew(TimePoint& point) {
  static std::atomic<std::uint64_t> stamps{0};
  point.stamp = stamps.fetch_add(1, std::memory_order_relaxed) + 1;
  return point.values;
}

/// A value of a waveform, as a combination of time points whose weights sum to 1.
class Stencil {
public:
  struct Term {
    const TimePoint* point;
    const double* values; ///< The point's own, unless a mapping has replaced them.
    double weight;
  };

  void clear() { terms_.clear(); }
  void add(const TimePoint& point, double weight) {
    terms_.push_back({&point, point.values.data(), weight});
  }
  [[nodiscard]] std::vector<Term>& terms() { return terms_; }

  /// Writes the entries `index(0)` to `index(count - 1)`. The sum is taken over differences from
  /// the first term, so that what is constant in time comes out to the bit.
  template <class Index> void evaluate(std::size_t count, Index index, double* out) const {
    const double* base = terms_.front().values;
    if (terms_.size() == 1) {
      for (std::size_t i = 0; i < count; ++i) {
        out[i] = base[index(i)];
      }
    }
    for (std::size_t k = 1; k < terms_.size(); ++k) {
      const double* values = terms_[k].values;
      const double weight = terms_[k].weight;
      for (std::size_t i = 0; i < count; ++i) {
        const std::size_t j = index(i);
        out[i] = (k == 1 ? base[j] : out[i]) + weight * (values[j] - base[j]);
      }
    }
  }

  void evaluate(std::size_t count, double* out) const {
    if (terms_.size() == 1) {
      std::copy_n(terms_.front().values, count, out);
    } else {
      evaluate(
          count, [](std::size_t i) { return i; }, out);
    }
  }

private:
  std::vector<Term> terms_;
};

} // namespace awr
