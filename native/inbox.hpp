#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "indicator.hpp"
#include "markings.hpp"
#include "waveform.hpp"

namespace awr {

/// What a read may see of the peer's current iteration. The schemes differ in nothing else.
enum class Rule : std::uint8_t {
  previous,     ///< Nothing: Jacobi, and the first participant of Gauss-Seidel.
  arrived,      ///< Whatever has arrived: asynchronous, with constant relaxation.
  ahead,        ///< What has arrived, if it encloses the step: variable relaxation.
  await_point,  ///< All, waiting for the time point it needs: pipelined Gauss-Seidel's second.
  await_window, ///< All, waiting for the whole window: plain Gauss-Seidel's second.
};

/// For each `Shape`, one relaxation factor for each value of a time point.
using Relaxation = std::array<std::vector<double>, 3>;

/// Euclidean norms of one field after an iteration. An update is the peer's new output minus the
/// previous iterate.
struct Norms {
  double end_update = 0;
  double largest_update = 0;
  double end_value = 0;
  double largest_value = 0;
  double start_value = 0;
};

/// Everything received from the peer, and the iterates made from it. Relaxation happens here, at
/// the receiver, because only the receiver knows the shape.
class Inbox {
public:
  /// `start` is the peer's value at time 0, and `guess` the first iterate, constant in time.
  Inbox(Rule rule, Relaxation relaxation, const std::vector<double>& start,
        const std::vector<double>& guess, double window_length);

  [[nodiscard]] Rule rule() const { return rule_; }
  [[nodiscard]] std::uint32_t iteration() const { return iteration_; }
  /// Whether all of the peer's time points of this iteration are here.
  [[nodiscard]] bool complete() const { return buffer_.back().time == length_; }
  /// Whether a read at `time` can be answered without waiting.
  [[nodiscard]] bool can_read(double time) const;

  /// Stores a time point. Returns false, taking nothing, if it belongs to a later iteration.
  bool accept(const Indicator& indicator, const std::byte* values, std::size_t bytes);
  /// Tells the inbox that the receiver's step from `now` reaches at least to `horizon`.
  void mark_step(double now, double horizon);
  /// Tells the inbox of a time point of the receiver's own grid.
  void add_own_point(double time) { own_grid_.push_back(time); }
  void read(double time, Slice slice, double* out) const;

  // The rest needs a complete iteration.
  [[nodiscard]] Norms norms(Slice slice) const;
  [[nodiscard]] Intervals sender_ahead() const { return markings_.sender_ahead(buffer_); }
  /// Relaxes what is left, given where the peer found this side ahead, and starts again.
  void next_iteration(const Intervals& receiver_ahead);
  /// Starts a window from the peer's last output, which is not relaxed.
  void next_window(double window_length);

private:
  [[nodiscard]] bool awaits() const {
    return rule_ == Rule::await_point || rule_ == Rule::await_window;
  }
  [[nodiscard]] Slice all() const { return {0, width_}; }
  void start_window(const std::vector<double>& start, const std::vector<double>& guess,
                    double window_length);
  void start_iteration();
  void blend(double time, const double* output, Shape shape, double* out) const;
  void relax(std::size_t index, Shape shape);
  void relax_own_points(const Intervals& receiver_ahead);

  Rule rule_;
  Relaxation relaxation_;
  std::size_t width_;
  std::vector<double> start_;
  Waveform buffer_;   ///< The peer's output in this iteration, as far as it has arrived.
  Waveform current_;  ///< The new iterate, on the buffer's grid; valid where `relaxed_`.
  Waveform previous_; ///< The previous iterate.
  std::vector<bool> relaxed_;
  std::size_t frontier_ = 0; ///< The latest time point of the new iterate that reads may see.
  Markings markings_;
  std::vector<double> own_grid_;
  double length_ = 0;
  std::uint64_t window_ = 0;
  std::uint32_t iteration_ = 0;
};

} // namespace awr
