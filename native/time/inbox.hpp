#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "time/indicator.hpp"
#include "time/markings.hpp"
#include "time/norms.hpp"
#include "time/waveform.hpp"

namespace awr {

/// What a read may see of the peer's current iteration. The schemes differ in nothing else.
enum class Rule : std::uint8_t {
  previous,     ///< Nothing: Jacobi, and the first participant of Gauss-Seidel.
  arrived,      ///< Whatever has arrived: asynchronous, with constant relaxation.
  ahead,        ///< What has arrived, if it encloses the step: variable relaxation.
  await_point,  ///< All, waiting for the time point it needs: pipelined Gauss-Seidel's second.
  await_window, ///< All, waiting for the whole window: plain Gauss-Seidel's second.
};

/// For each `Shape`, one relaxation factor, or one for each value of a time point.
using Relaxation = std::array<std::vector<double>, 3>;

/// One field as it is received from the peer, and the iterates made from it. Relaxation happens
/// here, at the receiver, because only the receiver knows the shape.
class Inbox {
public:
  Inbox(Rule rule, std::size_t width, Interpolation interpolation, Relaxation relaxation);

  [[nodiscard]] Rule rule() const { return rule_; }
  /// The peer's output in this iteration, as far as it has arrived.
  [[nodiscard]] const Waveform& output() const { return buffer_; }
  [[nodiscard]] const Waveform& previous() const { return previous_; }
  /// Whether all of the peer's time points of this iteration are here.
  [[nodiscard]] bool complete() const { return complete_; }
  /// Whether a read at `time` can be answered without waiting.
  [[nodiscard]] bool can_read(double time) const;
  /// Whether a read at `time` sees the peer's current iteration.
  [[nodiscard]] bool sees_current(double time) const;

  /// Stores the next time point of this iteration. It takes the values by swapping them.
  void accept(const Indicator& indicator, std::vector<double>& values);
  /// Tells the inbox that the receiver's step from `now` reaches at least to `horizon`.
  void mark_step(double now, double horizon);
  /// Tells the inbox of a time point of the receiver's own grid.
  void add_own_point(double time);
  void stencil(double time, Stencil& out) const;

  /// Starts a window. `start` is the peer's value at time 0, and `guess` the first iterate.
  void start_window(std::uint64_t window, double length, const std::vector<double>& start,
                    const std::vector<double>& guess);
  /// Replaces the previous iterate, before the first read of an iteration. `values` has a row for
  /// each time, and the times cover the window.
  void set_previous(const std::vector<double>& times, const double* values);

  /// Of the first `owned` values of one of the output's time points.
  [[nodiscard]] Norms norms(std::size_t index, std::size_t owned, Wanted wanted) const;

  // The rest needs a complete iteration.

  [[nodiscard]] Intervals sender_ahead() const { return markings_.sender_ahead(buffer_); }
  /// Sets the factors for all that is not relaxed yet.
  void set_relaxation(Relaxation relaxation);
  /// Relaxes what is left, given where the peer found this side ahead, and starts again.
  void next_iteration(const Intervals& receiver_ahead);
  /// Starts a window from the peer's last output, which is not relaxed.
  void next_window(double length);

private:
  [[nodiscard]] bool awaits() const {
    return rule_ == Rule::await_point || rule_ == Rule::await_window;
  }
  /// Whether the time points are there that local interpolation needs at the window's start.
  [[nodiscard]] bool has_first_stencil() const {
    return complete_ || buffer_.size() > interpolation_.degree;
  }
  [[nodiscard]] const Waveform& current() const { return relaxes_early_ ? current_ : buffer_; }
  void start_iteration();
  void blend(double time, const double* output, Shape shape, double* out);
  void relax(std::size_t index, Shape shape);
  void relax_own_points(const Intervals& receiver_ahead);

  Rule rule_;
  std::size_t width_;
  Interpolation interpolation_;
  Relaxation relaxation_;
  bool relaxes_ = false;       ///< Whether any factor is not 1.
  bool relaxes_early_ = false; ///< Whether reads need relaxed values of the current iteration.
  std::vector<double> start_;
  Waveform buffer_;
  Waveform current_; ///< If it `relaxes_early_`: the new iterate, valid where `relaxed_`.
  Waveform previous_;
  std::vector<bool> relaxed_;
  std::size_t frontier_ = 0; ///< The latest time point of the new iterate that reads may see.
  bool complete_ = false;
  Markings markings_;
  std::vector<double> own_grid_;
  std::uint64_t window_ = 0;
  std::uint32_t iteration_ = 0;
  mutable Stencil stencil_;
  mutable std::vector<double> sampled_;
};

} // namespace awr
