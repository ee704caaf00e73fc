#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "clock.hpp"
#include "field.hpp"
#include "inbox.hpp"
#include "link.hpp"
#include "outbox.hpp"

namespace awr {

/// The path of a step: reading, and sending what was written. Only the calls named `await` block.
///
/// Within an iteration the inbox changes in `advance` and in no read that can be answered, so
/// all reads of one step see one snapshot.
class Runtime {
public:
  Runtime(std::shared_ptr<Clock> clock, std::shared_ptr<Link> link, std::shared_ptr<Inbox> inbox,
          std::shared_ptr<Outbox> outbox);

  [[nodiscard]] bool can_read(double relative_time) const;
  void await_read(double relative_time);
  void read(const Reader& reader, VertexIds vertices, double relative_time, double* out);

  /// Sends the step's time point and takes the next snapshot. Returns whether the window's end is
  /// reached; the caller then awaits the peer, decides, and starts an iteration or a window.
  bool advance(double step);
  /// The first field that went out as zeros because a step did not write it, if any has.
  [[nodiscard]] const std::optional<Field>& unwritten() const { return unwritten_; }

  /// Waits for the rest of the peer's iteration.
  void await_iteration();
  /// Takes the first snapshot of an iteration, after waiting if the rule asks for that.
  void await_start();
  void next_iteration(const Intervals& receiver_ahead);
  void next_window();

private:
  std::shared_ptr<Clock> clock_;
  std::shared_ptr<Link> link_;
  std::shared_ptr<Inbox> inbox_;
  std::shared_ptr<Outbox> outbox_;
  std::vector<double> exchanged_;
  std::optional<Field> unwritten_;
  std::uint32_t steps_ = 0;
};

} // namespace awr
