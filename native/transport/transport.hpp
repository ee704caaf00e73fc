#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "transport/byte_queue.hpp"

namespace awr {

/// An ordered, reliable stream of bytes each way between two ranks. Sending and receiving never
/// wait for the other side.
class Transport {
public:
  Transport() = default;
  Transport(const Transport&) = delete;
  Transport(Transport&&) = delete;
  Transport& operator=(const Transport&) = delete;
  Transport& operator=(Transport&&) = delete;
  virtual ~Transport() = default;

  /// Sends the pieces, one after the other. What cannot leave now is queued.
  virtual void send(const std::vector<Bytes>& pieces) = 0;
  /// Like `send`, but pieces that follow others closely may wait up to a millisecond for more.
  virtual void send_soon(const std::vector<Bytes>& pieces) { send(pieces); }
  /// Appends what has arrived. Returns false if the stream has ended and no more can.
  virtual bool receive(ByteQueue& into) = 0;
  /// Puts up to `size` of the next bytes in their final place, and returns how many had arrived.
  /// Returns nothing if it cannot, or the stream has ended: `receive` then serves.
  virtual std::optional<std::size_t> receive_at(std::byte* /*place*/, std::size_t /*size*/) {
    return std::nullopt;
  }
  [[nodiscard]] virtual std::string why_ended() { return "its process was killed or crashed"; }
  /// Whether nothing that was sent is still queued on this side.
  [[nodiscard]] virtual bool flushed() = 0;
  /// Whether what is queued leaves with no further call, and an arrival ends `sleep`.
  [[nodiscard]] virtual bool moves_alone() const { return false; }
  /// Sleeps, for 50 ms at most, in a wait that has lasted `waited` so far.
  virtual void sleep(std::chrono::nanoseconds waited) = 0;

  /// The buffer size that would have held all that was under way at once; 0 if the present one did.
  [[nodiscard]] virtual std::size_t room_wanted() const { return 0; }
  /// Grows the buffers. Both sides call it together, with one size, and with nothing queued.
  virtual void grow(std::size_t /*room*/) {}
  /// Ends the stream. With `together`, the peer is known to do the same now.
  virtual void close(bool together) = 0;
};

} // namespace awr
