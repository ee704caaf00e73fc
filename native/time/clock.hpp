#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace awr {

/// A participant's position in time, in one scheme.
///
/// Round-off cannot accumulate: the start of a window of fixed size is a product, not a sum, and
/// the time within the window is a compensated sum that ends on the window's length exactly.
///
/// A solver that sums its own time does accumulate it, and then asks for steps that miss a window's
/// end. The clock allows for that, but for no more than such a sum can be off.
///
/// Windows that adapt are parts of the full windows of fixed size, which they fill exactly.
class Clock {
public:
  /// What the steps so far have left: the last one, the last window's length, the plain sums of the
  /// steps and of the windows up to this one's start, and the most steps in a window.
  using Memory = std::array<double, 5>;

  /// The run ends at `max_time` or after `max_windows`, whichever is given and comes first. Without
  /// a `window_size`, a window is as long as `fix_window` says, or else as its first step.
  Clock(std::optional<double> window_size, std::optional<double> max_time,
        std::optional<std::uint64_t> max_windows);

  [[nodiscard]] bool ongoing() const { return !finished() && !stopped_; }
  /// Whether the last window is done. A run that was stopped before it is not finished.
  [[nodiscard]] bool finished() const { return window_ >= windows_; }
  /// The current window, counted from 0.
  [[nodiscard]] std::uint64_t window() const { return window_ + extra_windows_; }
  /// The full window that it is a part of, counted from 0.
  [[nodiscard]] std::uint64_t full_window() const { return window_; }
  /// The number of windows, if it is known yet and no more are split.
  [[nodiscard]] std::optional<std::uint64_t> windows() const;
  /// The length of the current window: shorter for a last one that is cut off, 0 after the end.
  /// While it is open, the longest that it may be.
  [[nodiscard]] double window_length() const { return length_; }
  /// Whether the run's end makes the full window shorter than the others.
  [[nodiscard]] bool is_cut_short() const { return window_size_ && full_length() != *window_size_; }
  /// Where the window starts and ends, as fractions of the full one.
  [[nodiscard]] double part_start() const { return part_start_; }
  [[nodiscard]] double part_end() const { return part_start_ + part_; }
  [[nodiscard]] double window_start() const { return start_; }
  /// The time since the window's start.
  [[nodiscard]] double elapsed() const { return elapsed_; }
  /// The time since the run's start.
  [[nodiscard]] double time() const { return start_ + elapsed_; }
  /// What rounding has dropped from the window's start.
  [[nodiscard]] double start_round_off() const { return start_lost_; }
  /// The largest step that `advance` accepts.
  [[nodiscard]] double remaining() const;
  /// The size of the latest step, or 0 before the first.
  [[nodiscard]] double last_step() const { return last_step_; }
  /// Turns a read time, relative to now, into a time since the window's start.
  [[nodiscard]] double read_time(double relative) const;
  /// Throws unless `advance` would accept the step.
  void check_step(double step) const;

  /// Takes a step, and returns whether it reached the window's end.
  bool advance(double step);
  void fix_window(double length);
  /// Makes windows this fraction of a full one, from the next that starts. It is a power of two.
  void plan_part(double part) { planned_part_ = part; }
  /// Goes back to the window's start, and gives it the size that is planned.
  void start_window();
  void repeat_window();
  void next_window();
  /// Ends the run early. Call it at a window's end, before `next_window`.
  void stop() { stopped_ = true; }
  /// Makes the start of this full window the run's end.
  void finish();
  /// Goes to the start of a window, as `full_window`, `time`, `start_round_off` and `part_start`
  /// gave it. `extra_windows` is what `window` was ahead of `full_window`.
  void resume(std::uint64_t window, double time, double round_off, std::uint64_t extra_windows = 0,
              double part_start = 0);
  [[nodiscard]] Memory memory() const;
  /// After `resume`: treats a solver's steps as the clock with that `memory` would have.
  void recall(const Memory& memory);

private:
  /// The time as a solver keeps it that just adds up.
  struct PlainSum {
    double steps = 0;    ///< Of those that count.
    double at_start = 0; ///< What that was at the window's start.
    double windows = 0;  ///< Of their lengths.
  };

  /// What a solver's clock can gain or lose within this window.
  [[nodiscard]] double window_drift(double step) const;
  /// The same since the run's start.
  [[nodiscard]] double run_drift(double step) const;
  /// Whether a step ends the window by the plain sum of all steps, as most solvers keep it.
  [[nodiscard]] bool sums_to_end(double step) const;
  [[nodiscard]] bool overshoots(double step) const;
  [[nodiscard]] bool reaches_end(double step) const;
  [[nodiscard]] double exact_remainder() const { return (length_ - elapsed_) - lost_; }
  [[nodiscard]] double full_length() const {
    return window_ + 1 == windows_ ? last_length_ : window_size_.value_or(0);
  }

  std::optional<double> window_size_;
  double last_length_ = 0;
  double end_time_;
  std::uint64_t windows_;
  std::uint64_t window_ = 0; ///< Like `windows_`, it counts full windows.
  std::uint64_t extra_windows_ = 0;
  double part_start_ = 0;
  double part_ = 1;
  double planned_part_ = 1;
  double start_ = 0;
  double start_lost_ = 0;
  double length_ = 0;
  bool open_ = false; ///< Whether the window's length is still to be fixed.
  bool stopped_ = false;
  std::uint64_t steps_ = 0;
  double elapsed_ = 0;
  double lost_ = 0; ///< What rounding has dropped from `elapsed_`.
  double last_step_ = 0;
  double largest_step_ = 0;
  double previous_length_ = 0;
  /// A resumed solver goes on with the sum that it has saved, or with one from the exact time.
  std::array<PlainSum, 2> sums_{};
  double rounding_ = 0; ///< A bound on the rounding in any sum of the steps taken.
  std::uint64_t resumed_at_ = 0;
  std::uint64_t most_steps_ = 0; ///< In any one window.
};

} // namespace awr
