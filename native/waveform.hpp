#pragma once

#include <cstddef>
#include <vector>

namespace awr {

/// Where one field lies among the values of a time point.
struct Slice {
  std::size_t offset = 0;
  std::size_t size = 0;
};

struct TimePoint {
  double time = 0; ///< Since the window's start.
  std::vector<double> values;
};

/// Evaluates the straight line through two time points. At either end it copies, to the bit.
void interpolate(const TimePoint& left, const TimePoint& right, double time, Slice slice,
                 double* out);

/// A piecewise linear function of time, on a grid that grows as time points are appended.
///
/// Storage is kept when it is cleared, so only an iteration with more steps than any before it
/// allocates.
class Waveform {
public:
  explicit Waveform(std::size_t width) : width_(width) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] const TimePoint& operator[](std::size_t index) const { return points_[index]; }
  [[nodiscard]] const TimePoint& back() const { return points_[size_ - 1]; }
  [[nodiscard]] double* values(std::size_t index) { return points_[index].values.data(); }

  /// The index of the first time point not before `time`, or `size()` if there is none.
  [[nodiscard]] std::size_t first_from(double time) const;
  /// The index of the first time point after `time`, or `size()` if there is none.
  [[nodiscard]] std::size_t first_after(double time) const;
  /// Evaluates at a time that the waveform covers.
  void sample(double time, Slice slice, double* out) const;

  /// Adds a time point, whose values the caller fills in.
  double* append(double time);
  /// Moves the time points appended from `first` on, in order themselves, to their places.
  void merge_from(std::size_t first);
  void clear() { size_ = 0; }

private:
  std::size_t width_;
  std::size_t size_ = 0;
  std::vector<TimePoint> points_;
};

} // namespace awr
