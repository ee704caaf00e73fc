#pragma once

#include <mpi.h>

#include <cstdint>
#include <memory>

#include "transport/mpi_window.hpp"
#include "transport/transport.hpp"

namespace awr {

/// Passive-target one-sided MPI: the sender puts bytes into a ring in the receiver's memory, and
/// then raises a counter there. The receiver takes no part until it looks.
class RmaTransport final : public Transport {
public:
  static constexpr std::size_t default_capacity = std::size_t{1} << 20;

  /// Collective over this rank and `other`, a rank of the MPI world.
  explicit RmaTransport(int other, std::size_t capacity = default_capacity);

  void send(const std::vector<Bytes>& pieces) override;
  bool receive(ByteQueue& into) override;
  [[nodiscard]] bool flushed() override { return outgoing_.empty(); }
  void sleep(std::chrono::nanoseconds waited) override;
  [[nodiscard]] std::size_t room_wanted() const override;
  void grow(std::size_t room) override;
  /// With `together` it is collective, and gives back all that the link holds of MPI.
  void close(bool together) override;

private:
  std::size_t free_room(std::size_t needed);
  void put(const Bytes* pieces, std::size_t count);
  void push_queue();
  void empty_ring(ByteQueue& into);

  MpiPair pair_;
  int peer_;
  std::unique_ptr<MpiWindow> window_; ///< None once it is closed.
  std::uint64_t sent_ = 0;
  std::uint64_t sent_and_consumed_ = 0; ///< As last seen.
  std::uint64_t received_ = 0;
  std::size_t room_wanted_ = 0;
  ByteQueue outgoing_; ///< What the peer's ring had no room for.
  ByteQueue rescued_;  ///< What was still in the ring when it was replaced.
};

} // namespace awr
