#include "link.hpp"

#include <algorithm>
#include <cstring>
#include <thread>
#include <utility>

#include "errors.hpp"

namespace awr {

namespace {

using namespace std::chrono_literals;

constexpr auto spin_time = 100us;
constexpr auto interrupt_interval = 50ms;
/// How long a failed participant waits for the peer to take note.
constexpr auto patience = 2s;

} // namespace

Link::Link(std::shared_ptr<Transport> transport, std::string peer, std::function<void()> interrupt)
    : transport_(std::move(transport)), peer_(std::move(peer)), interrupt_(std::move(interrupt)) {}

void Link::send(const Indicator& indicator, const std::vector<double>& values) {
  send_frame({Kind::time_point, values.size() * sizeof(double), 0, indicator}, values.data());
}

std::string Link::exchange(const std::string& text) {
  const std::size_t room = transport_->room_wanted();
  send_frame({Kind::message, text.size(), room, {}}, text.data());
  wait_for(nullptr, [this] { return !messages_.empty() && transport_->flushed(); });
  Message answer = std::move(messages_.front());
  messages_.pop_front();
  transport_->grow(std::max(room, answer.room));
  return std::move(answer.text);
}

bool Link::close(const std::string& failure) {
  if (!std::exchange(closing_, true)) {
    send_frame({Kind::farewell, failure.size(), 0, {}}, failure.data());
    poll_until([&](std::chrono::nanoseconds waited) {
      receive(nullptr);
      const bool troubled = !failure.empty() || !farewell_.value_or("").empty();
      return !open_ || (farewell_ && transport_->flushed()) || (troubled && waited > patience);
    });
    transport_->close(failure.empty() && farewell_ == "");
  }
  return farewell_ || !open_;
}

void Link::send_frame(const Header& header, const void* payload) {
  transport_->send(bytes_at(&header, sizeof header), bytes_at(payload, header.bytes));
}

void Link::receive(Inbox* inbox) {
  open_ = transport_->receive(incoming_);
  Header header;
  while (incoming_.size() >= sizeof header) {
    std::memcpy(&header, incoming_.data(), sizeof header);
    if (header.kind < Kind::time_point || header.kind > Kind::farewell) {
      open_ = false;
      if (closing_) {
        return;
      }
      throw PeerError("The connection to \"" + peer_ + "\" is damaged: it carries unknown data.");
    }
    if (incoming_.size() - sizeof header < header.bytes) {
      return;
    }
    const std::byte* payload = incoming_.data() + sizeof header;
    if (header.kind != Kind::time_point) {
      std::string text(header.bytes, '\0');
      std::memcpy(text.data(), payload, text.size());
      if (header.kind == Kind::farewell) {
        farewell_ = std::move(text);
      } else {
        messages_.push_back({std::move(text), header.room});
      }
    } else if (!closing_ &&
               (inbox == nullptr || !inbox->accept(header.indicator, payload, header.bytes))) {
      return; // It stays queued for the iteration that it belongs to.
    }
    incoming_.consume(sizeof header + header.bytes);
  }
}

void Link::check_peer(bool needed) const {
  if (farewell_ && !farewell_->empty()) {
    throw PeerError("The participant \"" + peer_ + "\" failed: " + *farewell_);
  }
  if (farewell_ && needed) {
    throw PeerError("The participant \"" + peer_ +
                    "\" finalized or ended before the coupling was over. Both solvers must go on "
                    "while is_coupling_ongoing().");
  }
  if (!farewell_ && !open_) {
    throw PeerError("The connection to the participant \"" + peer_ +
                    "\" broke: its process was killed or crashed.");
  }
}

void Link::sync(Inbox& inbox) {
  receive(&inbox);
  check_peer(false);
}

void Link::wait_for(Inbox* inbox, const std::function<bool()>& done) {
  poll_until([&](std::chrono::nanoseconds /*waited*/) {
    receive(inbox);
    if (done()) {
      return true;
    }
    check_peer(true);
    return false;
  });
}

void Link::poll_until(const std::function<bool(std::chrono::nanoseconds)>& done) {
  const auto start = std::chrono::steady_clock::now();
  std::chrono::nanoseconds next_interrupt = interrupt_interval;
  for (auto waited = 0ns; !done(waited); waited = std::chrono::steady_clock::now() - start) {
    if (waited < spin_time) {
      std::this_thread::yield();
    } else {
      transport_->sleep(waited);
    }
    if (waited > next_interrupt) {
      interrupt_();
      next_interrupt = waited + interrupt_interval;
    }
  }
}

} // namespace awr
