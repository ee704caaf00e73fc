#include "link.hpp"

#include <algorithm>
#include <cctype>
#include <cstring>
#include <limits>
#include <utility>

#include "errors.hpp"

namespace awr {

namespace {

/// Enough for a mesh of 500 million vertices. Memory is taken only as the bytes arrive.
constexpr std::uint64_t largest_frame = std::uint64_t{1} << 34;
constexpr std::size_t longest_farewell = std::size_t{1} << 16;

std::string capitalized(std::string text) {
  text[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(text[0])));
  return text;
}

} // namespace

Link::Link(std::shared_ptr<Transport> transport, std::string peer)
    : transport_(std::move(transport)), peer_(std::move(peer)) {}

void Link::post(Channel channel, const Indicator& indicator, const std::vector<double>& values) {
  const std::size_t bytes = values.size() * sizeof(double);
  headers_.push_back({Kind::frame, channel, bytes, indicator});
  pieces_.emplace_back();
  pieces_.push_back(bytes_at(values.data(), bytes));
}

void Link::send(bool urgent) {
  if (headers_.empty()) {
    return;
  }
  for (std::size_t i = 0; i < headers_.size(); ++i) {
    pieces_[2 * i] = bytes_at(&headers_[i], sizeof(Header));
  }
  urgent ? transport_->send(pieces_) : transport_->send_soon(pieces_);
  headers_.clear();
  pieces_.clear();
}

void Link::receive() {
  open_ = open_ && transport_->receive(incoming_);
  Header header;
  while (!damaged_ && incoming_.size() >= sizeof header) {
    std::memcpy(&header, incoming_.data(), sizeof header);
    if (!is_sound(header)) {
      damaged_ = true;
      open_ = false;
    } else if (incoming_.size() - sizeof header < header.bytes) {
      return;
    } else {
      deliver(header, incoming_.data() + sizeof header);
      incoming_.consume(sizeof header + header.bytes);
    }
  }
}

bool Link::is_sound(const Header& header) {
  if (header.kind == Kind::farewell) {
    return header.bytes <= longest_farewell;
  }
  return header.kind == Kind::frame && header.channel <= std::numeric_limits<Channel>::max() &&
         header.bytes <= largest_frame && header.bytes % sizeof(double) == 0 &&
         mailbox(static_cast<Channel>(header.channel)).admits(header.bytes / sizeof(double));
}

void Link::deliver(const Header& header, const std::byte* payload) {
  void* storage = nullptr;
  if (header.kind == Kind::farewell) {
    storage = farewell_.emplace(header.bytes, '\0').data();
  } else if (!closing_) {
    Frame& frame = mailbox(static_cast<Channel>(header.channel)).push();
    frame.indicator = header.indicator;
    frame.values.resize(header.bytes / sizeof(double));
    storage = frame.values.data();
  }
  if (storage != nullptr) {
    std::memcpy(storage, payload, header.bytes);
  }
}

void Link::check() const {
  if (peer_failed()) {
    throw PeerError(farewell_.value_or(""));
  }
  if (damaged_) {
    throw PeerError("The connection to " + peer_ + " is damaged: it carries unknown data.");
  }
  if (!farewell_ && !open_) {
    throw PeerError("The connection to " + peer_ + " broke: " + transport_->why_ended() + ".");
  }
}

bool Link::expect(const Mailbox& mailbox) const {
  if (mailbox.empty() && farewell_ == "") {
    throw PeerError(capitalized(peer_) +
                    " finalized or ended before the coupling was over. All solvers must go on "
                    "while is_coupling_ongoing().");
  }
  return awaiting(!mailbox.empty());
}

void Link::say_farewell(const std::string& failure) {
  closing_ = true;
  failed_ = !failure.empty();
  const Header header{Kind::farewell, 0, std::min(failure.size(), longest_farewell), {}};
  transport_->send({bytes_at(&header, sizeof header), bytes_at(failure.data(), header.bytes)});
}

} // namespace awr
