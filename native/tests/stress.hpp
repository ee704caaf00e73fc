#pragma once

#include <gtest/gtest.h>

#include <numeric>
#include <random>
#include <thread>

#include "exchange/hub.hpp"
#include "exchange/receiver.hpp"

namespace awr::testing {

constexpr Channel data_channel = 1;
constexpr Channel message_channel = 2;

inline Inbox plain_inbox(Rule rule, std::size_t width) {
  return {rule, width, {}, {{{1}, {1}, {1}}}};
}

/// A receiver that gets all of its values over one link.
inline Receiver whole_receiver(const std::shared_ptr<Link>& link, Rule rule, std::size_t width) {
  std::vector<std::int32_t> vertices(width);
  std::iota(vertices.begin(), vertices.end(), 0);
  return {plain_inbox(rule, width), data_channel, {Share(link, vertices, width, 1)}, width};
}

inline void send(Link& link, Channel channel, const Indicator& indicator,
                 const std::vector<double>& values) {
  link.post(channel, indicator, values);
  link.send();
}

/// One side of a stress test, which both sides run at once. Every value tells the iteration, the
/// step and its own place, so a time point that is torn, stale or lost cannot pass.
inline void stress(std::shared_ptr<Transport> transport, unsigned side, std::size_t width,
                   std::uint32_t steps) {
  constexpr std::uint32_t iterations = 5;
  Hub hub;
  const auto link = hub.add(std::move(transport), "the peer");
  Receiver receiver = whole_receiver(link, Rule::await_point, width);
  std::vector<double> values(width);
  std::vector<double> seen(width);
  Stencil stencil;
  std::minstd_rand chance(side + 1);
  for (std::uint32_t iteration = 0; iteration < iterations; ++iteration) {
    const auto payload = [&](unsigned sender, std::uint32_t step) -> const std::vector<double>& {
      std::iota(values.begin(), values.end(), 1e6 * ((iteration * steps + step) * 2 + sender));
      return values;
    };
    std::uint32_t checked = 0;
    const auto check_arrivals = [&] {
      receiver.take(receiver.waiting());
      for (; checked < steps && receiver.inbox().can_read(checked + 1); ++checked) {
        receiver.inbox().stencil(checked + 1, stencil);
        stencil.evaluate(width, seen.data());
        EXPECT_TRUE(seen == payload(1 - side, checked + 1)) << "step " << checked + 1;
      }
      return checked == steps;
    };
    for (std::uint32_t step = 1; step <= steps; ++step) {
      const Indicator indicator{0, iteration, step, static_cast<double>(step),
                                step == steps ? 1U : 0U};
      link->post(data_channel, indicator, payload(side, step));
      link->send(/*urgent=*/step == steps);
      if (chance() % steps < 4) {
        std::this_thread::sleep_for(std::chrono::milliseconds(chance() % 3));
      }
      if (chance() % 2 == 0) {
        hub.poll();
        check_arrivals();
      }
    }
    hub.wait(check_arrivals);
    if (iteration % 2 == 0) { // Otherwise the peer's next iteration may arrive early.
      std::vector<double> message{static_cast<double>(iteration + side)};
      send(*link, message_channel, {}, message);
      hub.fetch(*link, message_channel, message);
      EXPECT_EQ(message, std::vector<double>(1, iteration + 1 - side));
      hub.grow(*link, message_channel);
    }
    receiver.inbox().next_iteration({});
  }
  EXPECT_TRUE(hub.close(""));
}

/// From time points that are many to a buffer to ones that are larger than any.
inline const auto stress_sizes =
    ::testing::Values(std::pair{1U, 20000U}, std::pair{777U, 500U}, std::pair{200003U, 6U});

} // namespace awr::testing
