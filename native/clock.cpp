#include "clock.hpp"

#include <algorithm>
#include <cmath>

#include "errors.hpp"
#include "round_off.hpp"

namespace awr {

namespace {

/// Beyond this, a double no longer counts windows exactly.
constexpr double most_windows = 0x1p53;

} // namespace

Clock::Clock(double window_size, std::optional<double> max_time,
             std::optional<std::uint64_t> max_windows)
    : window_size_(window_size), last_length_(window_size) {
  if (!(window_size > 0) || !(max_time || max_windows)) {
    throw UsageError("A clock needs a positive window size, and an end time or a window count.");
  }
  double windows = max_windows ? static_cast<double>(*max_windows) : most_windows;
  end_time_ = windows * window_size;
  if (max_time && !before(end_time_, *max_time)) {
    end_time_ = *max_time;
    const double ratio = end_time_ / window_size;
    windows = std::round(ratio);
    if (before(windows, ratio) || before(ratio, windows)) {
      windows = std::ceil(ratio);
      last_length_ = std::fma(1 - windows, window_size, end_time_);
    }
  }
  windows_ = static_cast<std::uint64_t>(windows);
}

double Clock::window_length() const {
  if (!ongoing()) {
    return 0;
  }
  return window_ + 1 == windows_ ? last_length_ : window_size_;
}

double Clock::time() const {
  return ongoing() ? static_cast<double>(window_) * window_size_ + elapsed_ : end_time_;
}

double Clock::remaining() const {
  // A solver with equal steps gets its own step size back for the last one, to the bit, and so
  // has no reason to factorize again.
  const double remainder = exact_remainder();
  const bool one_more = std::abs(remainder - last_step_) <= 4 * epsilon * window_length();
  return steps_ > 0 && one_more ? last_step_ : remainder;
}

double Clock::tolerance(double step) const {
  // A solver with a clock of its own rounds every step at the scale of the absolute time. That
  // allowance stays far below a step, so that it never swallows a real one.
  const double window_end = static_cast<double>(window_) * window_size_ + window_length();
  const double solver_clock = static_cast<double>(steps_ + 4) * epsilon * window_end;
  const double sliver = 1e-3 * std::max(largest_step_, step);
  return std::max(4 * epsilon * window_length(), std::min(solver_clock, sliver));
}

double Clock::read_time(double relative) const {
  const double slack = tolerance(std::abs(relative));
  if (!(relative >= -slack && relative <= exact_remainder() + slack)) {
    throw UsageError("read_data() was asked for the relative time " + to_text(relative) +
                     ", but only 0 to " + to_text(remaining()) +
                     " lies in the window. The time counts from the start of the current step (t=" +
                     to_text(time()) + "), and may be at most get_max_time_step_size().");
  }
  return std::clamp(elapsed_ + (relative + lost_), elapsed_, window_length());
}

bool Clock::advance(double step) {
  if (!(step > 0) || !std::isfinite(step)) {
    throw UsageError("advance() was given the step size " + to_text(step) +
                     ". Pass the size of the step just taken, which is positive and finite.");
  }
  const double left = exact_remainder() - step;
  const double slack = tolerance(step);
  if (left < -slack) {
    throw UsageError("advance() was given the step size " + to_text(step) + ", but only " +
                     to_text(remaining()) + " is left of the window at t=" + to_text(time()) +
                     ". Use dt = min(dt, get_max_time_step_size()).");
  }
  const bool at_end = left <= slack;
  if (at_end) {
    elapsed_ = window_length();
    lost_ = 0;
  } else {
    const double addend = step + lost_;
    const double sum = elapsed_ + addend;
    if (!before(elapsed_, sum)) {
      throw UsageError("advance() was given the step size " + to_text(step) +
                       ", which is too small to move the time on from t=" + to_text(time()) +
                       ". Take a larger step, or use shorter windows.");
    }
    const double added = sum - elapsed_;
    lost_ = (elapsed_ - (sum - added)) + (addend - added);
    elapsed_ = sum;
  }
  ++steps_;
  last_step_ = step;
  largest_step_ = std::max(largest_step_, step);
  return at_end;
}

void Clock::repeat_window() {
  steps_ = 0;
  elapsed_ = 0;
  lost_ = 0;
  largest_step_ = 0;
}

void Clock::next_window() {
  ++window_;
  repeat_window();
}

} // namespace awr
