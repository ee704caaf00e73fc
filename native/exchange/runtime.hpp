#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "exchange/field.hpp"
#include "exchange/hub.hpp"
#include "exchange/lane.hpp"

namespace awr {

/// The way of one field from its inbox to the solver.
class Tap {
public:
  Tap(std::shared_ptr<Lane> lane, std::shared_ptr<Receiver> receiver, Reader reader);

  [[nodiscard]] const Field& field() const { return reader_.field(); }
  void read(VertexIds vertices, double relative_time, double* out);
  /// Reads the values at the present time for output, with no effect on the coupling. At the end
  /// of an iteration they are the peer's latest, not relaxed.
  void observe(VertexIds vertices, double* out);

private:
  std::shared_ptr<Lane> lane_;
  std::shared_ptr<Receiver> receiver_;
  Reader reader_;
  Stencil stencil_;
};

/// The path of a step through all of a participant's schemes.
class Runtime {
public:
  /// The first lane is the one that decides when the run ends.
  Runtime(std::shared_ptr<Hub> hub, std::vector<std::shared_ptr<Lane>> lanes,
          std::vector<std::shared_ptr<WriteBuffer>> buffers);

  [[nodiscard]] bool ongoing() const { return lanes_.front()->clock().ongoing(); }
  [[nodiscard]] double time() const;
  /// The largest step that all schemes accept.
  [[nodiscard]] double remaining() const;
  [[nodiscard]] std::uint64_t steps() const { return steps_; }
  /// The time spent in reads, writes and steps, with their waits.
  [[nodiscard]] std::chrono::nanoseconds busy() const { return busy_; }
  /// The first field that went out as zeros because a step did not write it, if any has.
  [[nodiscard]] const std::optional<Field>& unwritten() const { return unwritten_; }

  /// Sends what was written before the first step.
  void send_initial();
  void read(Tap& tap, VertexIds vertices, double relative_time, double* out);
  void write(WriteBuffer& buffer, VertexIds vertices, const double* values);
  /// Sends the step's time point and takes the next snapshot. Returns whether a window's end is
  /// reached; the caller then awaits the peers, decides, and starts an iteration or a window.
  bool advance(double step);

private:
  std::shared_ptr<Hub> hub_;
  std::vector<std::shared_ptr<Lane>> lanes_;
  std::vector<std::shared_ptr<WriteBuffer>> buffers_;
  std::optional<Field> unwritten_;
  std::uint64_t steps_ = 0;
  std::chrono::nanoseconds busy_{0};
};

} // namespace awr
