#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "time/waveform.hpp"

namespace awr {

/// Who was ahead at a time point, seen from the data that travel from a sender to a receiver.
enum class Shape : std::uint8_t { jacobi, sender_ahead, receiver_ahead };

/// Sorted, disjoint spans of time, each open on the left and closed on the right.
using Intervals = std::vector<std::pair<double, double>>;

/// The shape at `time` of data not yet relaxed, given where the peer found the receiver ahead.
Shape shape_after_window(const Intervals& receiver_ahead, double time);

/// The markings that one iteration puts on the sender's time points.
///
/// The paper marks points of a grid known in advance. Here the sender's grid is known only as far
/// as it has arrived, so a Jacobi marking is kept as the time it reaches to, and lands on the
/// enclosing time point once that is there.
class Markings {
public:
  /// Indices of the sender's time points at both ends of a step's smallest enclosing interval.
  struct Enclosure {
    std::size_t first;
    std::size_t last;
  };

  /// Marks the step from `now` to `horizon`. Returns its enclosure if the sender is ahead.
  std::optional<Enclosure> mark_step(const Waveform& buffer, double now, double horizon);

  /// The shape of a time point that an enclosure has held, if any has.
  [[nodiscard]] std::optional<Shape> shape(std::size_t index) const;
  /// Whether an enclosure has held the whole span that ends at this time point.
  [[nodiscard]] bool encloses_span_before(std::size_t index) const;
  /// Where the sender was ahead, for the exchange of markings after the window.
  [[nodiscard]] Intervals sender_ahead(const Waveform& buffer) const;

  void clear();

private:
  struct Marking {
    std::optional<Shape> shape;
    bool span_enclosed = false;
  };

  std::vector<Marking> points_;
  std::optional<std::pair<double, double>> jacobi_step_; ///< The reach of the Jacobi markings.
};

} // namespace awr
