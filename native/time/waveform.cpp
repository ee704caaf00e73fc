#include "time/waveform.hpp"

#include <algorithm>
#include <stdexcept>

#include "time/round_off.hpp"

namespace awr {

namespace {

void lagrange_stencil(const TimePoint* points, std::size_t count, double time, Stencil& out) {
  for (std::size_t k = 0; k < count; ++k) {
    double weight = 1;
    for (std::size_t i = 0; i < count; ++i) {
      weight *= i == k ? 1 : (time - points[i].time) / (points[k].time - points[i].time);
    }
    out.add(points[k], weight);
  }
}

} // namespace

void linear_stencil(const TimePoint& left, const TimePoint& right, double time, Stencil& out) {
  out.clear();
  if (!before(time, right.time)) {
    out.add(right, 1);
  } else if (!before(left.time, time)) {
    out.add(left, 1);
  } else {
    const double weight = (time - left.time) / (right.time - left.time);
    out.add(left, 1 - weight);
    out.add(right, weight);
  }
}

template <class Predicate> std::size_t Waveform::count_leading(Predicate predicate) const {
  // Reads move on by about a step, so a search that widens from the last result takes constant
  // time.
  std::size_t low = std::min(found_, size_);
  std::size_t high = low;
  for (std::size_t reach = 1; low > 0 && !predicate(points_[low - 1]); reach *= 2) {
    low -= std::min(low, reach);
  }
  for (std::size_t reach = 1; high < size_ && predicate(points_[high]); reach *= 2) {
    high = std::min(size_, high + reach);
  }
  const TimePoint* points = points_.data();
  const TimePoint* found = std::partition_point(points + low, points + high, predicate);
  found_ = static_cast<std::size_t>(found - points);
  return found_;
}

std::size_t Waveform::first_from(double time) const {
  return count_leading([time](const TimePoint& point) { return before(point.time, time); });
}

std::size_t Waveform::first_after(double time) const {
  return count_leading([time](const TimePoint& point) { return !before(time, point.time); });
}

void Waveform::stencil(double time, Stencil& out) const {
  const std::size_t right = size_ == 1 ? 0 : first_from(time);
  if (right == size_) {
    throw std::logic_error("A waveform was evaluated beyond its last time point.");
  }
  const std::size_t degree = std::min(interpolation_.degree, size_ - 1);
  out.clear();
  if (degree == 0 || right == 0 || !before(time, points_[right].time)) {
    out.add(points_[right], 1);
  } else if (degree == 1 || !before(points_[right - 1].time, time)) {
    linear_stencil(points_[right - 1], points_[right], time, out);
  } else if (interpolation_.local) {
    lagrange_stencil(&points_[std::max(right, degree) - degree], degree + 1, time, out);
  } else {
    if (!fitted_) {
      spline_.fit(points_.data(), size_, degree);
      fitted_ = true;
    }
    spline_.stencil(time, out);
  }
}

void Waveform::sample(double time, double* out) const {
  stencil(time, sampled_);
  sampled_.evaluate(width_, out);
}

std::vector<double>& Waveform::values(std::size_t index) {
  fitted_ = false;
  return renew(points_[index]);
}

std::vector<double>& Waveform::append(double time) {
  if (size_ == points_.size()) {
    points_.emplace_back();
  }
  points_[size_].time = time;
  std::vector<double>& appended = values(size_++);
  appended.resize(width_);
  return appended;
}

void Waveform::merge_from(std::size_t first) {
  TimePoint* points = points_.data();
  std::inplace_merge(points, points + first, points + size_,
                     [](const TimePoint& a, const TimePoint& b) { return a.time < b.time; });
}

} // namespace awr
