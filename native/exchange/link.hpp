#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "exchange/mailbox.hpp"
#include "transport/transport.hpp"

namespace awr {

/// Each exchange and each group has a channel of its own, so that none holds up another.
using Channel = std::uint16_t;

/// The conversation with one other rank: frames on channels, and a farewell. It never waits.
class Link {
public:
  /// `peer` is for messages, such as `the participant "Solid"`.
  Link(std::shared_ptr<Transport> transport, std::string peer);

  [[nodiscard]] Transport& transport() const { return *transport_; }
  [[nodiscard]] const std::string& peer() const { return peer_; }
  [[nodiscard]] Mailbox& mailbox(Channel channel) { return mailboxes_[channel]; }

  /// Adds a frame to those that `send` sends together. The values must stay until then.
  void post(Channel channel, const Indicator& indicator, const std::vector<double>& values);
  /// Unless they are `urgent`, the transport may gather them with the next ones.
  void send(bool urgent = true);
  /// Puts every whole frame that has arrived into its channel's mailbox.
  void receive();

  /// Throws if the peer has failed or the connection has broken.
  void check() const;
  /// Returns whether a mailbox has a frame. Throws if it has none and the peer has left.
  [[nodiscard]] bool expect(const Mailbox& mailbox) const;
  /// Returns `done`. If it is false, the peer counts as awaited.
  bool awaiting(bool done) const {
    awaited_ = awaited_ || !done;
    return done;
  }
  /// Whether the peer has been awaited since the last call.
  bool take_awaited() { return std::exchange(awaited_, false); }

  /// Tells the peer that nothing more will come, with the failure that is the cause, if any.
  void say_farewell(const std::string& failure);
  [[nodiscard]] bool peer_has_left() const { return farewell_ || !open_; }
  /// Whether both sides have said farewell, or never will.
  [[nodiscard]] bool parted() const { return !open_ || (farewell_ && transport_->flushed()); }
  /// Whether either side has failed, or the connection has broken.
  [[nodiscard]] bool troubled() const { return failed_ || peer_failed() || (!open_ && !farewell_); }
  [[nodiscard]] bool peer_failed() const { return farewell_ && !farewell_->empty(); }
  void close() { transport_->close(!failed_ && farewell_ == ""); }

private:
  enum class Kind : std::uint32_t { frame = 0x41575246, farewell = 0x41575245 };
  struct Header {
    Kind kind = Kind::frame;
    std::uint32_t channel = 0;
    std::uint64_t bytes = 0;
    Indicator indicator;
  };

  /// Returns false if the transport's `receive` must take over.
  bool receive_in_place();
  void take_frames();
  [[nodiscard]] std::byte* rest_of_large();
  /// Counts bytes that were put there, and delivers the frame once it is whole.
  void fill_large(std::size_t count);
  [[nodiscard]] bool is_sound(const Header& header);
  void deliver(const Header& header, const std::byte* payload);

  std::shared_ptr<Transport> transport_;
  std::string peer_;
  std::vector<Header> headers_; ///< Of the posted frames.
  std::vector<Bytes> pieces_;   ///< Two for each: its header and its values.
  ByteQueue incoming_;
  /// A large time point is gathered in storage that its mailbox then takes, which saves a copy.
  Header large_header_;
  std::vector<double> large_;
  std::size_t large_missing_ = 0; ///< In bytes.
  std::map<Channel, Mailbox> mailboxes_;
  std::optional<std::string> farewell_; ///< Once the peer has left: its failure, or "".
  bool open_ = true;                    ///< Whether more bytes can come.
  bool damaged_ = false;
  bool closing_ = false;
  bool failed_ = false;
  mutable bool awaited_ = false; ///< It serves only messages.
};

} // namespace awr
