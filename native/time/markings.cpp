#include "time/markings.hpp"

#include <algorithm>

#include "time/round_off.hpp"

namespace awr {

namespace {

/// The sender's time point that closes a step's enclosing interval. It lies after the step's
/// start even while nothing is known of the step's length.
std::size_t closing_point(const Waveform& buffer, double now, double horizon) {
  return std::max(buffer.first_from(horizon), buffer.first_after(now));
}

} // namespace

Shape shape_after_window(const Intervals& receiver_ahead, double time) {
  const auto found =
      std::partition_point(receiver_ahead.begin(), receiver_ahead.end(),
                           [time](const auto& interval) { return before(interval.second, time); });
  const bool inside = found != receiver_ahead.end() && before(found->first, time);
  return inside ? Shape::receiver_ahead : Shape::jacobi;
}

std::optional<Markings::Enclosure> Markings::mark_step(const Waveform& buffer, double now,
                                                       double horizon) {
  const std::size_t last = closing_point(buffer, now, horizon);
  if (last == buffer.size()) {
    jacobi_step_ = {now, std::max(horizon, jacobi_step_ ? jacobi_step_->second : 0.0)};
    return std::nullopt;
  }
  const std::size_t first = buffer.first_after(now) - 1;
  const std::size_t last_jacobi =
      jacobi_step_ ? closing_point(buffer, jacobi_step_->first, jacobi_step_->second) : 0;
  points_.resize(std::max(points_.size(), last + 1));
  for (std::size_t i = first; i <= last; ++i) {
    Marking& point = points_[i];
    if (!point.shape) {
      point.shape = i <= last_jacobi ? Shape::jacobi : Shape::sender_ahead;
    }
    point.span_enclosed = point.span_enclosed || i > first;
  }
  return Enclosure{first, last};
}

std::optional<Shape> Markings::shape(std::size_t index) const {
  return index < points_.size() ? points_[index].shape : std::nullopt;
}

bool Markings::encloses_span_before(std::size_t index) const {
  return index < points_.size() && points_[index].span_enclosed;
}

Intervals Markings::sender_ahead(const Waveform& buffer) const {
  Intervals intervals;
  for (std::size_t i = 1; i < points_.size(); ++i) {
    if (points_[i].shape != Shape::sender_ahead) {
      continue;
    }
    if (points_[i - 1].shape == Shape::sender_ahead) {
      intervals.back().second = buffer[i].time;
    } else {
      intervals.emplace_back(buffer[i - 1].time, buffer[i].time);
    }
  }
  return intervals;
}

void Markings::clear() {
  points_.clear();
  jacobi_step_.reset();
}

} // namespace awr
