#pragma once

#include <cstddef>
#include <vector>

#include "time/spline.hpp"
#include "time/time_point.hpp"

namespace awr {

/// How a waveform fills the time between its points. With too few points the degree is lowered.
struct Interpolation {
  std::size_t degree = 1;
  /// From degree 2 on: a polynomial through the next time point and those before it, which can be
  /// evaluated while the window is still arriving. Otherwise, a B-spline through all.
  bool local = false;
};

inline bool needs_whole_window(Interpolation interpolation) {
  return interpolation.degree >= 2 && !interpolation.local;
}

/// Sets a stencil to the straight line through two time points. At either end it is that point.
void linear_stencil(const TimePoint& left, const TimePoint& right, double time, Stencil& out);

/// A function of time, on a grid that grows as time points are appended.
///
/// Storage is kept when it is cleared, so only an iteration with more steps than any before it
/// allocates.
class Waveform {
public:
  Waveform(std::size_t width, Interpolation interpolation)
      : width_(width), interpolation_(interpolation) {}

  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] const TimePoint& operator[](std::size_t index) const { return points_[index]; }
  [[nodiscard]] const TimePoint& back() const { return points_[size_ - 1]; }
  /// A time point's values, for writing.
  [[nodiscard]] std::vector<double>& values(std::size_t index);

  /// The index of the first time point not before `time`, or `size()` if there is none.
  [[nodiscard]] std::size_t first_from(double time) const;
  /// The index of the first time point after `time`, or `size()` if there is none.
  [[nodiscard]] std::size_t first_after(double time) const;
  /// Gives the value at a time that the waveform covers. A single point covers all times.
  void stencil(double time, Stencil& out) const;
  void sample(double time, double* out) const;

  /// Adds a time point, whose values the caller fills in.
  std::vector<double>& append(double time);
  /// Moves the time points appended from `first` on, in order themselves, to their places.
  void merge_from(std::size_t first);
  void clear() { size_ = 0; }

private:
  template <class Predicate> [[nodiscard]] std::size_t count_leading(Predicate predicate) const;

  std::size_t width_;
  Interpolation interpolation_;
  std::size_t size_ = 0;
  std::vector<TimePoint> points_;
  mutable std::size_t found_ = 0; ///< The last search's result, near which the next one starts.
  mutable Spline spline_;
  mutable bool fitted_ = false;
  mutable Stencil sampled_;
};

} // namespace awr
