#include "inbox.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <tuple>
#include <utility>

#include "errors.hpp"
#include "round_off.hpp"

namespace awr {

Inbox::Inbox(Rule rule, Relaxation relaxation, const std::vector<double>& start,
             const std::vector<double>& guess, double window_length)
    : rule_(rule), relaxation_(std::move(relaxation)), width_(start.size()), buffer_(width_),
      current_(width_), previous_(width_) {
  const auto fits = [this](const std::vector<double>& values) { return values.size() == width_; };
  if (!fits(guess) || !std::all_of(relaxation_.begin(), relaxation_.end(), fits)) {
    throw std::invalid_argument("An inbox needs a guess and relaxation factors for each value.");
  }
  start_window(start, guess, window_length);
}

bool Inbox::can_read(double time) const { return !awaits() || !before(buffer_.back().time, time); }

bool Inbox::accept(const Indicator& indicator, const std::byte* values, std::size_t bytes) {
  const auto theirs = std::tie(indicator.window, indicator.iteration);
  const auto ours = std::tie(window_, iteration_);
  if (theirs > ours && complete()) {
    return false;
  }
  const bool in_order = indicator.time > buffer_.back().time && indicator.time <= length_;
  if (theirs != ours || indicator.step != buffer_.size() || !in_order ||
      bytes != width_ * sizeof(double)) {
    throw PeerError("A time point arrived out of order or with the wrong size: step " +
                    std::to_string(indicator.step) + " of iteration " +
                    std::to_string(indicator.iteration + 1) + " in window " +
                    std::to_string(indicator.window + 1) + ". The connection is damaged.");
  }
  double* stored = buffer_.append(indicator.time);
  if (bytes > 0) {
    std::memcpy(stored, values, bytes);
  }
  current_.append(indicator.time);
  relaxed_.push_back(false);
  if (awaits() || rule_ == Rule::arrived) {
    frontier_ = indicator.step;
    relax(frontier_, Shape::sender_ahead);
  }
  return true;
}

void Inbox::mark_step(double now, double horizon) {
  if (rule_ != Rule::ahead) {
    return;
  }
  if (const auto enclosure = markings_.mark_step(buffer_, now, std::min(horizon, length_))) {
    for (std::size_t i = enclosure->first; i <= enclosure->last; ++i) {
      relax(i, markings_.shape(i).value_or(Shape::jacobi));
    }
    frontier_ = std::max(frontier_, enclosure->last);
  }
}

void Inbox::read(double time, Slice slice, double* out) const {
  const TimePoint& frontier = current_[frontier_];
  const bool sees_current = frontier_ > 0 || awaits();
  if (sees_current && !before(frontier.time, time)) {
    current_.sample(time, slice, out);
    return;
  }
  // The new iterate joins the previous one at the latter's next time point.
  const std::size_t join = previous_.first_after(frontier.time);
  if (sees_current && join < previous_.size() && before(time, previous_[join].time)) {
    interpolate(frontier, previous_[join], time, slice, out);
  } else {
    previous_.sample(time, slice, out);
  }
}

Norms Inbox::norms(Slice slice) const {
  Norms norms;
  std::vector<double> old(slice.size);
  for (std::size_t i = 0; i < buffer_.size(); ++i) {
    previous_.sample(buffer_[i].time, slice, old.data());
    const double* output = buffer_[i].values.data() + slice.offset;
    double update = 0;
    double value = 0;
    for (std::size_t j = 0; j < slice.size; ++j) {
      update += (output[j] - old[j]) * (output[j] - old[j]);
      value += output[j] * output[j];
    }
    norms.end_update = std::sqrt(update);
    norms.end_value = std::sqrt(value);
    norms.largest_value = std::max(norms.largest_value, norms.end_value);
    if (i == 0) {
      norms.start_value = norms.end_value;
    } else {
      norms.largest_update = std::max(norms.largest_update, norms.end_update);
    }
  }
  return norms;
}

void Inbox::next_iteration(const Intervals& receiver_ahead) {
  for (std::size_t i = 1; i < buffer_.size(); ++i) {
    relax(i, shape_after_window(receiver_ahead, buffer_[i].time));
  }
  if (rule_ == Rule::ahead) {
    relax_own_points(receiver_ahead);
  }
  std::swap(previous_, current_);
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
  std::vector<double> output(width_);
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
      interpolate(buffer_[i - 1], buffer_[i], time, all(), output.data());
      blend(time, output.data(), own_shape(time), current_.append(time));
    });
  }
  current_.merge_from(buffer_.size());
}

void Inbox::next_window(double window_length) {
  const std::vector<double> end = buffer_.back().values;
  ++window_;
  iteration_ = 0;
  start_window(end, end, window_length);
}

void Inbox::start_window(const std::vector<double>& start, const std::vector<double>& guess,
                         double window_length) {
  start_ = start;
  length_ = window_length;
  previous_.clear();
  std::copy(guess.begin(), guess.end(), previous_.append(0));
  std::copy(guess.begin(), guess.end(), previous_.append(length_));
  start_iteration();
}

void Inbox::start_iteration() {
  for (Waveform* waveform : {&buffer_, &current_}) {
    waveform->clear();
    std::copy(start_.begin(), start_.end(), waveform->append(0));
  }
  relaxed_.assign(1, true);
  frontier_ = 0;
  markings_.clear();
  own_grid_.clear();
}

void Inbox::blend(double time, const double* output, Shape shape, double* out) const {
  const std::vector<double>& theta = relaxation_.at(static_cast<std::size_t>(shape));
  previous_.sample(time, all(), out);
  for (std::size_t j = 0; j < width_; ++j) {
    out[j] = theta[j] * output[j] + (1 - theta[j]) * out[j];
  }
}

void Inbox::relax(std::size_t index, Shape shape) {
  if (!relaxed_[index]) {
    blend(buffer_[index].time, buffer_[index].values.data(), shape, current_.values(index));
    relaxed_[index] = true;
  }
}

} // namespace awr
