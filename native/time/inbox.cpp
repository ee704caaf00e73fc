#include "time/inbox.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/errors.hpp"
#include "time/round_off.hpp"

namespace awr {

namespace {

/// A waveform's values at a time: its own, at one of its time points, or else those in `room`.
const double* values_at(const Waveform& waveform, double time, Stencil& stencil,
                        std::vector<double>& room) {
  waveform.stencil(time, stencil);
  if (stencil.terms().size() == 1) {
    return stencil.terms().front().values;
  }
  room.resize(waveform.width());
  stencil.evaluate(room.size(), room.data());
  return room.data();
}

} // namespace

Inbox::Inbox(Rule rule, std::size_t width, Interpolation interpolation, Relaxation relaxation)
    : rule_(rule), width_(width), interpolation_(interpolation), buffer_(width, interpolation),
      current_(width, interpolation), previous_(width, interpolation) {
  if (needs_whole_window(interpolation) && (rule == Rule::arrived || rule == Rule::ahead)) {
    throw std::invalid_argument("A B-spline cannot be read while its window is arriving.");
  }
  set_relaxation(std::move(relaxation));
  relaxes_early_ = rule == Rule::ahead || (rule != Rule::previous && relaxes_);
  const std::vector<double> zeros(width);
  start_window(0, 0, zeros, zeros);
}

void Inbox::set_relaxation(Relaxation relaxation) {
  relaxes_ = false;
  for (const std::vector<double>& factors : relaxation) {
    if (factors.size() != 1 && factors.size() != width_) {
      throw std::invalid_argument("An inbox needs one relaxation factor, or one for each value.");
    }
    relaxes_ |= std::any_of(factors.begin(), factors.end(), [](double x) { return x != 1; });
  }
  relaxation_ = std::move(relaxation);
}

bool Inbox::can_read(double time) const {
  if (!awaits() || complete_ || time == 0) {
    return true;
  }
  return !needs_whole_window(interpolation_) && has_first_stencil() &&
         !before(buffer_.back().time, time);
}

bool Inbox::sees_current(double time) const {
  return awaits() || (frontier_ > 0 && !before(buffer_[frontier_].time, time));
}

void Inbox::accept(const Indicator& indicator, std::vector<double>& values) {
  const bool in_order = indicator.window == window_ && indicator.iteration == iteration_ &&
                        indicator.step == buffer_.size() && !complete_ &&
                        indicator.time > buffer_.back().time && std::isfinite(indicator.time);
  if (!in_order || values.size() != width_) {
    throw PeerError("A time point arrived out of order or with the wrong size: step " +
                    std::to_string(indicator.step) + " of iteration " +
                    std::to_string(indicator.iteration + 1) + " in window " +
                    std::to_string(indicator.window + 1) + ". The connection is damaged.");
  }
  buffer_.append(indicator.time).swap(values);
  complete_ = indicator.last != 0;
  if (relaxes_early_) {
    current_.append(indicator.time);
    relaxed_.push_back(false);
  }
  if (awaits() || rule_ == Rule::arrived) {
    relax(indicator.step, Shape::sender_ahead);
    frontier_ = has_first_stencil() ? indicator.step : 0;
  }
}

void Inbox::mark_step(double now, double horizon) {
  if (rule_ != Rule::ahead || (buffer_.size() > 1 && !has_first_stencil())) {
    return;
  }
  if (const auto enclosure = markings_.mark_step(buffer_, now, horizon)) {
    // Beyond degree 1, the stencils reach out of the enclosure.
    const std::size_t degree =
        std::clamp<std::size_t>(interpolation_.degree, 1, buffer_.size() - 1);
    const std::size_t last = std::max(enclosure->last, degree);
    for (std::size_t i = std::max(enclosure->first + 1, degree) - degree; i <= last; ++i) {
      relax(i, markings_.shape(i).value_or(Shape::jacobi));
    }
    frontier_ = std::max(frontier_, last);
  }
}

void Inbox::add_own_point(double time) {
  // Beyond degree 1, a point more would change the stencils, and with them the fixed point.
  if (rule_ == Rule::ahead && interpolation_.degree == 1) {
    own_grid_.push_back(time);
  }
}

void Inbox::stencil(double time, Stencil& out) const {
  if (sees_current(time)) {
    current().stencil(time, out);
    return;
  }
  if (frontier_ > 0 && interpolation_.degree == 1) {
    // The new iterate joins the previous one at the latter's next time point.
    const TimePoint& frontier = current()[frontier_];
    const std::size_t join = previous_.first_after(frontier.time);
    if (join < previous_.size() && before(time, previous_[join].time)) {
      linear_stencil(frontier, previous_[join], time, out);
      return;
    }
  }
  previous_.stencil(time, out);
}

Norms Inbox::norms(std::size_t index, std::size_t owned, Wanted wanted) const {
  const TimePoint& point = buffer_[index];
  const double* old =
      wanted.update ? values_at(previous_, point.time, stencil_, sampled_) : nullptr;
  return norms_of(owned, point.values.data(), old, wanted.change ? start_.data() : nullptr);
}

void Inbox::next_iteration(const Intervals& receiver_ahead) {
  for (std::size_t i = 1; i < buffer_.size(); ++i) {
    const Shape shape = shape_after_window(receiver_ahead, buffer_[i].time);
    if (relaxes_early_) {
      relax(i, shape);
    } else if (relaxes_) {
      double* values = buffer_.values(i).data();
      blend(buffer_[i].time, values, shape, values);
    }
  }
  if (!own_grid_.empty()) {
    relax_own_points(receiver_ahead);
  }
  std::swap(previous_, relaxes_early_ ? current_ : buffer_);
  ++iteration_;
  start_iteration();
}

void Inbox::relax_own_points(const Intervals& receiver_ahead) {
  // Markings live on the union of both grids. Between two of the sender's time points that have
  // one shape throughout, the receiver's points lie on the line between them and need no storage.
  const auto own_shape = [&](double time) { return shape_after_window(receiver_ahead, time); };
  const auto sender_shape = [&](std::size_t i) {
    return markings_.shape(i).value_or(own_shape(buffer_[i].time));
  };
  auto last = own_grid_.begin();
  for (std::size_t i = 1; i < buffer_.size(); ++i) {
    const auto first = std::find_if(last, own_grid_.end(),
                                    [&](double time) { return before(buffer_[i - 1].time, time); });
    last = std::find_if(first, own_grid_.end(),
                        [&](double time) { return !before(time, buffer_[i].time); });
    const Shape shape = sender_shape(i);
    const bool uniform = (i == 1 || sender_shape(i - 1) == shape) &&
                         std::all_of(first, last, [&](double t) { return own_shape(t) == shape; });
    if (uniform || markings_.encloses_span_before(i)) {
      continue;
    }
    std::for_each(first, last, [&](double time) {
      double* values = current_.append(time).data();
      buffer_.sample(time, values);
      blend(time, values, own_shape(time), values);
    });
  }
  current_.merge_from(buffer_.size());
}

void Inbox::next_window(double length) {
  start_ = buffer_.back().values;
  start_window(window_ + 1, length, start_, start_);
}

void Inbox::start_window(std::uint64_t window, double length, const std::vector<double>& start,
                         const std::vector<double>& guess) {
  if (start.size() != width_ || guess.size() != width_) {
    throw std::invalid_argument("A window needs a start and a guess for each value.");
  }
  window_ = window;
  iteration_ = 0;
  start_ = start;
  previous_.clear();
  previous_.append(0) = guess;
  if (rule_ == Rule::arrived || rule_ == Rule::ahead) { // A point for the new iterate to join.
    previous_.append(length) = guess;
  }
  start_iteration();
}

void Inbox::set_previous(const std::vector<double>& times, const double* values) {
  if (times.empty() || !std::is_sorted(times.begin(), times.end())) {
    throw std::invalid_argument("An iterate needs times in ascending order.");
  }
  previous_.clear();
  for (const double time : times) {
    std::copy_n(values, width_, previous_.append(time).data());
    values += width_;
  }
}

void Inbox::start_iteration() {
  buffer_.clear();
  buffer_.append(0) = start_;
  if (relaxes_early_) {
    current_.clear();
    current_.append(0) = start_;
    relaxed_.assign(1, true);
  }
  frontier_ = 0;
  complete_ = false;
  markings_.clear();
  own_grid_.clear();
}

void Inbox::blend(double time, const double* output, Shape shape, double* out) {
  const std::vector<double>& factors = relaxation_.at(static_cast<std::size_t>(shape));
  const double* old = values_at(previous_, time, stencil_, sampled_);
  const bool uniform = factors.size() == 1;
  for (std::size_t j = 0; j < width_; ++j) {
    const double theta = factors[uniform ? 0 : j];
    out[j] = theta * output[j] + (1 - theta) * old[j];
  }
}

void Inbox::relax(std::size_t index, Shape shape) {
  if (relaxes_early_ && !relaxed_[index]) {
    blend(buffer_[index].time, buffer_[index].values.data(), shape, current_.values(index).data());
    relaxed_[index] = true;
  }
}

} // namespace awr
