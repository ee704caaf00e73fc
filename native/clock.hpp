#pragma once

#include <cstdint>
#include <optional>

namespace awr {

/// A participant's position in time.
///
/// Round-off cannot accumulate: a window's start is a product, not a sum, and the time within the
/// window is a compensated sum that ends on the window's length exactly.
class Clock {
public:
  /// The run ends at `max_time` or after `max_windows`, whichever is given and comes first.
  Clock(double window_size, std::optional<double> max_time,
        std::optional<std::uint64_t> max_windows);

  [[nodiscard]] bool ongoing() const { return window_ < windows_; }
  /// The current window, counted from 0.
  [[nodiscard]] std::uint64_t window() const { return window_; }
  [[nodiscard]] std::uint64_t windows() const { return windows_; }
  /// The length of the current window: shorter for a last one that is cut off, 0 after the end.
  [[nodiscard]] double window_length() const;
  /// The time since the window's start.
  [[nodiscard]] double elapsed() const { return elapsed_; }
  /// The time since the run's start.
  [[nodiscard]] double time() const;
  /// The largest step that `advance` accepts.
  [[nodiscard]] double remaining() const;
  /// The size of the latest step, or 0 before the first.
  [[nodiscard]] double last_step() const { return last_step_; }
  /// Turns a read time, relative to now, into a time since the window's start.
  [[nodiscard]] double read_time(double relative) const;

  /// Takes a step, and returns whether it reached the window's end.
  bool advance(double step);
  void repeat_window();
  void next_window();

private:
  [[nodiscard]] double tolerance(double step) const;
  [[nodiscard]] double exact_remainder() const { return (window_length() - elapsed_) - lost_; }

  double window_size_;
  double last_length_;
  double end_time_;
  std::uint64_t windows_;
  std::uint64_t window_ = 0;
  std::uint64_t steps_ = 0;
  double elapsed_ = 0;
  double lost_ = 0; ///< What rounding has dropped from `elapsed_`.
  double last_step_ = 0;
  double largest_step_ = 0;
};

} // namespace awr
