#include "time/clock.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/errors.hpp"
#include "time/round_off.hpp"

namespace awr {

namespace {

/// Beyond this, a double no longer counts windows exactly.
constexpr std::uint64_t most_windows = std::uint64_t{1} << 53;
constexpr double never = std::numeric_limits<double>::max();
/// No bound on round-off may exceed this part of a step.
constexpr double sliver = 1e-3;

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
  const bool known = window_size_ || end_time_ == never || finished();
  return known ? std::optional(windows_ + extra_windows_) : std::nullopt;
}

double Clock::remaining() const {
  // A solver with equal steps gets its own step size back for the last one, to the bit, and so
  // has no reason to factorize again.
  const double remainder = exact_remainder();
  const double round_off = 4 * epsilon * (open_ ? start_ : length_);
  const bool one_more = std::abs(remainder - last_step_) <= round_off;
  return (steps_ > 0 || open_) && one_more && last_step_ > 0 ? last_step_ : remainder;
}

double Clock::window_drift(double step) const {
  // A solver rounds every step at the scale of the absolute time.
  const double length = open_ ? step : length_;
  const auto steps = static_cast<double>((open_ ? 0 : steps_) + 4);
  const double drift = steps * epsilon * (start_ + length);
  return std::max(4 * epsilon * length, std::min(drift, sliver * std::max(largest_step_, step)));
}

double Clock::run_drift(double step) const {
  // Both sides must find the same last window, so an open one goes by the windows alone. Those
  // before a restart are taken to have had as many steps as any since.
  const std::uint64_t windows = open_ ? window_ + 4 : resumed_at_;
  const std::uint64_t steps = open_ ? 1 : most_steps_ + 1;
  const double unseen = static_cast<double>(windows) * static_cast<double>(steps) * epsilon;
  const double drift = open_ ? unseen * (start_ + step) : unseen * start_ + rounding_;
  const double usual_step = std::max({step, largest_step_, open_ ? previous_length_ : last_step_});
  return std::max(window_drift(step), std::min(drift, sliver * usual_step));
}

bool Clock::sums_to_end(double step) const {
  const auto meets_end = [&](const PlainSum& sum) {
    const double miss =
        open_ ? sum.windows + step - end_time_ : sum.steps + step - (start_ + length_);
    return std::abs(miss) <= window_drift(step);
  };
  return std::abs(exact_remainder() - step) < step / 2 &&
         std::any_of(sums_.begin(), sums_.end(), meets_end);
}

bool Clock::overshoots(double step) const {
  const double excess = step - exact_remainder();
  return excess > 0 && excess > run_drift(step) && !sums_to_end(step);
}

bool Clock::reaches_end(double step) const {
  // A remainder may be a real step. Only at the run's end, where a solver that believes itself done
  // could not take it, does any sum get the benefit of the doubt.
  const double left = exact_remainder() - step;
  const bool last = open_ || (window_ + 1 == windows_ && part_end() == 1);
  return left <= window_drift(step) || sums_to_end(step) ||
         (last && left < step / 2 && left <= run_drift(step));
}

double Clock::read_time(double relative) const {
  if (!std::isfinite(relative) || overshoots(relative) ||
      (relative < 0 && -relative > run_drift(-relative))) {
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
  if (overshoots(step)) {
    refuse(", but only " + to_text(remaining()) + " is left of the window at t=" + to_text(time()) +
           ". Use dt = min(dt, get_max_time_step_size()).");
  }
  const double from = open_ ? start_ : elapsed_;
  if (!before(from, from + (step + lost_)) && !reaches_end(step)) {
    refuse(", which is too small to move the time on from t=" + to_text(time()) +
           ". Take a larger step, or use shorter windows.");
  }
}

bool Clock::advance(double step) {
  check_step(step);
  if (open_) {
    fix_window(step);
  }
  const bool at_end = reaches_end(step);
  if (at_end) {
    elapsed_ = length_;
    lost_ = 0;
  } else {
    add_compensated(elapsed_, lost_, step);
  }
  ++steps_;
  most_steps_ = std::max(most_steps_, steps_);
  for (PlainSum& sum : sums_) {
    sum.steps += step;
  }
  rounding_ += epsilon * time();
  last_step_ = step;
  largest_step_ = std::max(largest_step_, step);
  return at_end;
}

void Clock::fix_window(double length) {
  if (reaches_end(length)) {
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
  for (PlainSum& sum : sums_) {
    sum.steps = sum.at_start;
  }
}

void Clock::next_window() {
  const bool is_full = part_end() == 1;
  ++(is_full ? window_ : extra_windows_);
  part_start_ = is_full ? 0 : part_end();
  for (PlainSum& sum : sums_) {
    sum.at_start = sum.steps;
    sum.windows += length_;
  }
  previous_length_ = length_;
  add_compensated(start_, start_lost_, length_);
  start_window();
}

void Clock::finish() {
  windows_ = window_;
  end_time_ = start_;
  start_window();
}

void Clock::resume(std::uint64_t window, double time, double round_off, std::uint64_t extra_windows,
                   double part_start) {
  part_start_ = part_start;
  window_ = resumed_at_ = window;
  extra_windows_ = extra_windows;
  start_ = time;
  sums_.fill({time, time, time});
  start_lost_ = round_off;
  if (!window_size_ && !before(time * (1 + static_cast<double>(window) * epsilon), end_time_)) {
    windows_ = window;
  }
  start_window();
}

Clock::Memory Clock::memory() const {
  const PlainSum& sum = sums_.front();
  return {last_step_, previous_length_, sum.at_start, sum.windows,
          static_cast<double>(most_steps_)};
}

void Clock::recall(const Memory& memory) {
  const auto [last_step, previous_length, steps, windows, most_steps] = memory;
  last_step_ = last_step;
  previous_length_ = previous_length;
  sums_.front() = {steps, steps, windows};
  most_steps_ = static_cast<std::uint64_t>(most_steps);
}

void Clock::start_window() {
  repeat_window();
  open_ = !window_size_ && ongoing();
  if (window_size_) {
    start_ = finished() ? end_time_ : static_cast<double>(window_) * *window_size_;
    start_ += part_start_ * full_length();
    part_ = planned_part_;
    length_ = part_ * full_length();
  } else {
    length_ = (end_time_ - start_) - start_lost_;
  }
  if (!ongoing()) {
    length_ = 0;
  }
}

} // namespace awr
