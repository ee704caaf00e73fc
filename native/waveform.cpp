#include "waveform.hpp"

#include <algorithm>
#include <stdexcept>

#include "round_off.hpp"

namespace awr {

namespace {

template <class Predicate>
std::size_t count_leading(const TimePoint* points, std::size_t size, Predicate predicate) {
  return static_cast<std::size_t>(std::partition_point(points, points + size, predicate) - points);
}

} // namespace

void interpolate(const TimePoint& left, const TimePoint& right, double time, Slice slice,
                 double* out) {
  const double* a = left.values.data() + slice.offset;
  const double* b = right.values.data() + slice.offset;
  if (!before(time, right.time)) {
    std::copy_n(b, slice.size, out);
  } else if (!before(left.time, time)) {
    std::copy_n(a, slice.size, out);
  } else {
    const double weight = (time - left.time) / (right.time - left.time);
    for (std::size_t i = 0; i < slice.size; ++i) {
      out[i] = a[i] + weight * (b[i] - a[i]);
    }
  }
}

std::size_t Waveform::first_from(double time) const {
  return count_leading(points_.data(), size_,
                       [time](const TimePoint& point) { return before(point.time, time); });
}

std::size_t Waveform::first_after(double time) const {
  return count_leading(points_.data(), size_,
                       [time](const TimePoint& point) { return !before(time, point.time); });
}

void Waveform::sample(double time, Slice slice, double* out) const {
  const std::size_t right = first_from(time);
  if (right == size_) {
    throw std::logic_error("A waveform was evaluated beyond its last time point.");
  }
  interpolate(points_[right == 0 ? 0 : right - 1], points_[right], time, slice, out);
}

double* Waveform::append(double time) {
  if (size_ == points_.size()) {
    points_.push_back({time, std::vector<double>(width_)});
  }
  points_[size_].time = time;
  return values(size_++);
}

void Waveform::merge_from(std::size_t first) {
  TimePoint* points = points_.data();
  std::inplace_merge(points, points + first, points + size_,
                     [](const TimePoint& a, const TimePoint& b) { return a.time < b.time; });
}

} // namespace awr
