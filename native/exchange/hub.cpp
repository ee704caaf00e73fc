#include "exchange/hub.hpp"

#include <algorithm>
#include <thread>
#include <utility>

#include "support/errors.hpp"
#include "support/stopwatch.hpp"

namespace awr {

namespace {

using namespace std::chrono_literals;

constexpr auto spin_time = 300us;
constexpr auto time_slice = 500us;
constexpr auto crowded_time = 100ms;
constexpr auto interrupt_interval = 50ms;
/// How long a failed participant waits for its peers to take note.
constexpr auto patience = 2s;

bool holds_quietly(const std::function<bool()>& condition) {
  try {
    return condition();
  } catch (const PeerError&) {
    return false;
  }
}

} // namespace

std::shared_ptr<Link> Hub::add(std::shared_ptr<Transport> transport, std::string peer) {
  keep(std::make_shared<Link>(std::move(transport), std::move(peer)));
  return links_.back();
}

void Hub::keep(std::shared_ptr<Link> link) {
  if (sleeper_ == nullptr || !link->transport().moves_alone()) {
    sleeper_ = &link->transport();
  }
  links_.push_back(std::move(link));
}

void Hub::send(bool urgent) {
  for (const auto& link : links_) {
    link->send(urgent);
  }
}

void Hub::receive() {
  for (const auto& link : links_) {
    link->receive();
  }
}

std::vector<std::string> Hub::take_awaited() {
  std::vector<std::string> peers;
  for (const auto& link : links_) {
    if (link->take_awaited() &&
        std::find(peers.begin(), peers.end(), link->peer()) == peers.end()) {
      peers.push_back(link->peer());
    }
  }
  return peers;
}

void Hub::poll() {
  receive();
  // A peer's last words say more than a connection that broke because of them.
  for (const bool failed : {true, false}) {
    for (const auto& link : links_) {
      if (link->peer_failed() == failed) {
        link->check();
      }
    }
  }
}

void Hub::fetch(Link& link, Channel channel, std::vector<double>& values) {
  Mailbox& mailbox = link.mailbox(channel);
  wait([&] { return link.expect(mailbox); });
  values.swap(mailbox.front().values);
  mailbox.pop();
}

void Hub::flush(Link& link) {
  wait([&link] {
    return link.awaiting(link.transport().moves_alone() || link.transport().flushed());
  });
}

void Hub::grow(Link& link, Channel channel) {
  const auto wanted = static_cast<double>(link.transport().room_wanted());
  std::vector<double> room{wanted};
  link.post(channel, {}, room);
  link.send();
  fetch(link, channel, room);
  flush(link);
  host_.block(
      [&] { link.transport().grow(static_cast<std::size_t>(std::max(wanted, room.at(0)))); });
}

void Hub::drop(const std::vector<std::shared_ptr<Link>>& links) {
  for (const auto& link : links) {
    link->say_farewell("");
  }
  wait([&links] {
    return std::all_of(links.begin(), links.end(), [](const auto& link) {
      link->check();
      return link->awaiting(link->parted());
    });
  });
  const auto all = std::exchange(links_, {});
  std::vector<std::shared_ptr<Link>> leaving;
  sleeper_ = nullptr;
  for (const auto& link : all) {
    const bool leaves = std::find(links.begin(), links.end(), link) != links.end();
    leaves ? leaving.push_back(link) : keep(link);
  }
  host_.block([&leaving] {
    for (const auto& link : leaving) {
      link->close();
    }
  });
}

bool Hub::close(const std::string& failure) {
  for (const auto& link : links_) {
    link->say_farewell(failure);
  }
  host_.block([this] {
    repeat_until([this](std::chrono::nanoseconds waited) {
      receive();
      bool parted = true;
      for (const auto& link : links_) {
        parted = link->awaiting(link->parted()) && parted;
      }
      return parted || (waited > patience &&
                        std::any_of(links_.begin(), links_.end(), std::mem_fn(&Link::troubled)));
    });
    for (const auto& link : links_) {
      link->close();
    }
  });
  sleeper_ = nullptr;
  const auto closed = std::exchange(links_, {});
  return std::all_of(closed.begin(), closed.end(),
                     [](const auto& link) { return link->peer_has_left(); });
}

void Hub::wait_until(const std::function<bool()>& done) {
  const auto arrived = [&](std::chrono::nanoseconds /*waited*/) {
    try {
      poll();
    } catch (const std::exception&) {
      if (holds_quietly(done)) { // What a peer sent before it failed still counts.
        return true;
      }
      throw;
    }
    return done();
  };
  if (!arrived(0ns)) {
    host_.block([&] { repeat_until(arrived); });
  }
}

void Hub::pause(std::chrono::nanoseconds waited) {
  const auto now = std::chrono::steady_clock::now();
  if (sleeper_ != nullptr && (waited >= spin_time || now < crowded_until_)) {
    sleeper_->sleep(waited);
    return;
  }
  std::this_thread::yield();
  // On a crowded core a yield gives away a whole time slice, whereas a sleeper is woken at once.
  if (std::chrono::steady_clock::now() - now > time_slice) {
    crowded_until_ = now + crowded_time;
  }
}

void Hub::repeat_until(const std::function<bool(std::chrono::nanoseconds)>& done) {
  const Stopwatch stopwatch(waited_);
  std::chrono::nanoseconds next_interrupt = interrupt_interval;
  for (auto waited = 0ns; !done(waited); waited = stopwatch.elapsed()) {
    pause(waited);
    if (waited > next_interrupt) {
      host_.interrupt();
      take_awaited(); // Some of those have answered since, so ask afresh.
      if (done(waited)) {
        return;
      }
      host_.remind(waited, take_awaited());
      next_interrupt = waited + interrupt_interval;
    }
  }
}

} // namespace awr
