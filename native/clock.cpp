#include "clock.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "errors.hpp"
#include "round_off.hpp"

namespace awr {

namespace {

/// Beyond this, a double no longer counts windows exactly.
constexpr std::uint64_t most_windows = std::uint64_t{1} << 53;
constexpr double never = std::numeric_limits<double>::max();

/// Adds to a sum, and keeps what rounding drops for the next time.
void add_compensated(double& sum, double& lost, double term) {
  const double addend = term + lost;
  const double next = sum + addend;
  const double added = next - sum;
  lost = (sum - (next - added)) + (addend - added);
  sum = next;
}

} // namespace

Clock::Clock(std::optional<double> window_size, std::optional<double> max_time,
             std::optional<std::uint64_t> max_windows)
    : window_size_(window_size), end_time_(max_time.value_or(never)),
      windows_(max_windows.value_or(most_windows)) {
  if (!(window_size.value_or(1) > 0) || !(max_time || max_windows)) {
    throw UsageError("A clock needs a positive window size, and an end time or a window count.");
  }
  if (window_size) {
    last_length_ = *window_size;
    auto windows = static_cast<double>(windows_);
    if (before(windows * *window_size, end_time_)) {
      end_time_ = windows * *window_size;
    } else {
      const double ratio = end_time_ / *window_size;
      windows = std::round(ratio);
      if (before(windows, ratio) || before(ratio, windows)) {
        windows = std::ceil(ratio);
        last_length_ = std::fma(1 - windows, *window_size, end_time_);
      }
    }
    windows_ = static_cast<std::uint64_t>(windows);
  }
  start_window();
}

std::optional<std::uint64_t> Clock::windows() const {
  const bool known = window_size_ || end_time_ == never || !ongoing();
  return known ? std::optional(windows_) : std::nullopt;
}

double Clock::remaining() const {
  // A solver with equal steps gets its own step size back for the last one, to the bit, and so
  // has no reason to factorize again.
  const double remainder = exact_remainder();
  const double round_off = 4 * epsilon * (open_ ? start_ : length_);
  const bool one_more = std::abs(remainder - last_step_) <= round_off;
  return (steps_ > 0 || open_) && one_more && last_step_ > 0 ? last_step_ : remainder;
}

double Clock::tolerance(double step) const {
  // A solver with a clock of its own rounds every step at the scale of the absolute time. That
  // allowance stays far below a step, so that it never swallows a real one.
  const double length = open_ ? step : length_;
  const auto steps = static_cast<double>((open_ ? window_ : steps_) + 4);
  const double solver_clock = steps * epsilon * (start_ + length);
  const double sliver = 1e-3 * std::max(largest_step_, step);
  return std::max(4 * epsilon * length, std::min(solver_clock, sliver));
}

double Clock::read_time(double relative) const {
  const double slack = tolerance(std::abs(relative));
  if (!(relative >= -slack && relative - slack <= exact_remainder())) {
    throw UsageError("read_data() was asked for the relative time " + to_text(relative) +
                     ", but only 0 to " + to_text(remaining()) +
                     " lies in the window. The time counts from the start of the current step (t=" +
                     to_text(time()) + "), and may be at most get_max_time_step_size().");
  }
  return std::clamp(elapsed_ + (relative + lost_), elapsed_, length_);
}

void Clock::check_step(double step) const {
  const auto refuse = [step](const std::string& reason) {
    throw UsageError("advance() was given the step size " + to_text(step) + reason);
  };
  if (!(step > 0) || !std::isfinite(step)) {
    refuse(". Pass the size of the step just taken, which is positive and finite.");
  }
  if (step == never) {
    refuse(". This participant sets the size of the windows, so it needs a step size of its own: "
           "use dt = min(dt, get_max_time_step_size()).");
  }
  const double left = exact_remainder() - step;
  const double slack = tolerance(step);
  if (left < -slack) {
    refuse(", but only " + to_text(remaining()) + " is left of the window at t=" + to_text(time()) +
           ". Use dt = min(dt, get_max_time_step_size()).");
  }
  const double from = open_ ? start_ : elapsed_;
  if (left > slack && !before(from, from + (step + lost_))) {
    refuse(", which is too small to move the time on from t=" + to_text(time()) +
           ". Take a larger step, or use shorter windows.");
  }
}

bool Clock::advance(double step) {
  check_step(step);
  if (open_) {
    fix_window(step);
  }
  const bool at_end = exact_remainder() - step <= tolerance(step);
  if (at_end) {
    elapsed_ = length_;
    lost_ = 0;
  } else {
    add_compensated(elapsed_, lost_, step);
  }
  ++steps_;
  last_step_ = step;
  largest_step_ = std::max(largest_step_, step);
  return at_end;
}

void Clock::fix_window(double length) {
  if (length_ - length <= tolerance(length)) {
    windows_ = window_ + 1;
  }
  length_ = length;
  open_ = false;
}

void Clock::repeat_window() {
  steps_ = 0;
  elapsed_ = 0;
  lost_ = 0;
  largest_step_ = 0;
}

void Clock::next_window() {
  ++window_;
  add_compensated(start_, start_lost_, length_);
  start_window();
}

void Clock::resume(std::uint64_t window, double time, double round_off) {
  window_ = window;
  start_ = time;
  start_lost_ = round_off;
  if (!window_size_ && !before(time * (1 + static_cast<double>(window) * epsilon), end_time_)) {
    windows_ = window;
  }
  start_window();
}

void Clock::start_window() {
  repeat_window();
  open_ = !window_size_ && ongoing();
  if (window_size_) {
    start_ = ongoing() ? static_cast<double>(window_) * *window_size_ : end_time_;
    length_ = window_ + 1 == windows_ ? last_length_ : *window_size_;
  } else {
    length_ = (end_time_ - start_) - start_lost_;
  }
  if (!ongoing()) {
    length_ = 0;
  }
}

} // namespace awr
