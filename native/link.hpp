#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "inbox.hpp"
#include "indicator.hpp"
#include "transport/transport.hpp"

namespace awr {

/// The conversation with one rank of the peer: time points, messages and a farewell, framed on a
/// transport's stream. All waiting happens here.
class Link {
public:
  /// `interrupt` is called several times a second during a wait, and may throw to end it.
  Link(std::shared_ptr<Transport> transport, std::string peer, std::function<void()> interrupt);

  /// Sends a time point without waiting.
  void send(const Indicator& indicator, const std::vector<double>& values);
  /// Puts every whole time point that has arrived into the inbox, without waiting.
  void sync(Inbox& inbox);
  /// Syncs until `done` holds.
  void wait(Inbox& inbox, const std::function<bool()>& done) { wait_for(&inbox, done); }
  /// Swaps a message with the peer. Both sides are at rest here, so this is where buffers grow.
  std::string exchange(const std::string& text);
  /// Says farewell and waits for the peer's: without end after a clean run, briefly if `failure`
  /// names one. Returns whether the peer has left too.
  bool close(const std::string& failure);

private:
  enum class Kind : std::uint64_t { time_point = 1, message, farewell };
  struct Header {
    Kind kind = Kind::time_point;
    std::uint64_t bytes = 0;
    std::uint64_t room = 0; ///< With a message: the buffer size that its sender asks for.
    Indicator indicator;
  };
  struct Message {
    std::string text;
    std::size_t room;
  };

  void send_frame(const Header& header, const void* payload);
  void receive(Inbox* inbox);
  /// Throws if the peer has failed or, when more is `needed` of it, has left.
  void check_peer(bool needed) const;
  void wait_for(Inbox* inbox, const std::function<bool()>& done);
  void poll_until(const std::function<bool(std::chrono::nanoseconds)>& done);

  std::shared_ptr<Transport> transport_;
  std::string peer_;
  std::function<void()> interrupt_;
  ByteQueue incoming_;
  std::deque<Message> messages_;
  std::optional<std::string> farewell_; ///< Once the peer has left: its failure, or "".
  bool open_ = true;                    ///< Whether more bytes can come.
  bool closing_ = false;
};

} // namespace awr
