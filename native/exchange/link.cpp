#include "exchange/link.hpp"

#include <algorithm>
#include <cctype>
#include <cstring>
#include <limits>
#include <utility>

#include "support/errors.hpp"

namespace awr {

namespace {

/// Enough for a mesh of 500 million vertices. Memory is taken only as the bytes arrive.
constexpr std::uint64_t largest_frame = std::uint64_t{1} << 34;
constexpr std::uint64_t large_frame = std::uint64_t{1} << 16;
/// Keeps a fast sender from holding up the reader.
constexpr std::size_t most_at_once = std::size_t{1} << 24;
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
  const bool has_had_large = large_header_.bytes > 0;
  if (!has_had_large || !receive_in_place()) {
    open_ = open_ && transport_->receive(incoming_);
    take_frames();
  }
}

bool Link::receive_in_place() {
  for (std::size_t total = 0; open_ && total < most_at_once;) {
    const bool within_large = large_missing_ > 0;
    // Little is asked for at a frame's start, since that is copied. It may hold several small ones.
    const std::size_t size =
        within_large ? large_missing_ : std::max<std::size_t>(4096, incoming_.size());
    const auto count =
        transport_->receive_at(within_large ? rest_of_large() : incoming_.prepare(size), size);
    if (!count) {
      return false;
    }
    if (*count == 0) {
      break;
    }
    total += *count;
    if (within_large) {
      fill_large(*count);
    } else {
      incoming_.commit(*count);
      take_frames();
    }
  }
  return true;
}

void Link::take_frames() {
  Header header;
  while (!damaged_ && !incoming_.empty()) {
    if (large_missing_ > 0) {
      const std::size_t count = std::min(large_missing_, incoming_.size());
      std::copy_n(incoming_.data(), count, rest_of_large());
      incoming_.consume(count);
      fill_large(count);
      continue;
    }
    if (incoming_.size() < sizeof header) {
      return;
    }
    std::memcpy(&header, incoming_.data(), sizeof header);
    if (!is_sound(header)) {
      damaged_ = true;
      open_ = false;
    } else if (header.kind == Kind::frame && header.bytes >= large_frame &&
               mailbox(static_cast<Channel>(header.channel)).knows_width()) {
      incoming_.consume(sizeof header);
      large_header_ = header;
      large_missing_ = header.bytes;
      large_.resize(header.bytes / sizeof(double));
    } else if (incoming_.size() - sizeof header < header.bytes) {
      return;
    } else {
      deliver(header, incoming_.data() + sizeof header);
      incoming_.consume(sizeof header + header.bytes);
    }
  }
}

std::byte* Link::rest_of_large() {
  void* start = large_.data();
  return static_cast<std::byte*>(start) + (large_header_.bytes - large_missing_);
}

void Link::fill_large(std::size_t count) {
  large_missing_ -= count;
  if (large_missing_ == 0 && !closing_) {
    Frame& frame = mailbox(static_cast<Channel>(large_header_.channel)).push();
    frame.indicator = large_header_.indicator;
    frame.values.swap(large_);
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
