#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "exchange/link.hpp"

namespace awr {

/// What the program that embeds the runtime does about a wait.
struct Host {
  /// Runs a wait, letting the program's other threads go on.
  std::function<void(const std::function<void()>&)> block = [](const auto& wait) { wait(); };
  /// Is called several times a second during a wait, and may throw to end it.
  std::function<void()> interrupt = [] {};
  /// The same, and is told how long the wait has lasted and which peers it is for.
  std::function<void(std::chrono::nanoseconds, const std::vector<std::string>&)> remind =
      [](auto /*waited*/, const auto& /*awaited*/) {};
};

/// All links of one rank. Every wait is here and watches them all, so whatever a rank waits for, it
/// keeps its other links moving and hears of a failure on any.
class Hub {
public:
  explicit Hub(Host host = {}) : host_(std::move(host)) {}

  /// All ranks must add their links in one common order, in which they are closed.
  std::shared_ptr<Link> add(std::shared_ptr<Transport> transport, std::string peer);

  /// Sends what has been posted on any link.
  void send(bool urgent = true);
  /// Takes in what has arrived, without waiting. Throws if a peer has failed.
  void poll();
  /// Takes in what arrives until `done` holds.
  template <class Done> void wait(const Done& done) {
    if (!done()) {
      wait_until(std::cref(done));
    }
  }
  /// Waits for a message, and swaps it into `values`.
  void fetch(Link& link, Channel channel, std::vector<double>& values);
  /// Waits until a link's transport needs no more calls to get rid of what was sent.
  void flush(Link& link);
  /// Grows a link's buffers to what either side wants. Both call it together.
  void grow(Link& link, Channel channel);
  /// Closes links that are needed no more. The ranks at their other ends do so too.
  void drop(const std::vector<std::shared_ptr<Link>>& links);
  /// Says farewell and waits for the peers': without end after a clean run, briefly if `failure`
  /// names one. Returns whether all have left too.
  bool close(const std::string& failure);

  /// The time spent in waits.
  [[nodiscard]] std::chrono::nanoseconds waited() const { return waited_; }

private:
  void keep(std::shared_ptr<Link> link);
  void receive();
  std::vector<std::string> take_awaited();
  void wait_until(const std::function<bool()>& done);
  void pause(std::chrono::nanoseconds waited);
  void repeat_until(const std::function<bool(std::chrono::nanoseconds)>& done);

  Host host_;
  std::vector<std::shared_ptr<Link>> links_;
  Transport* sleeper_ = nullptr; ///< The transport that decides how to sleep.
  std::chrono::nanoseconds waited_{0};
  std::chrono::steady_clock::time_point crowded_until_; ///< Until then, waits do not spin.
};

} // namespace awr
