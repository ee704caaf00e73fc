#pragma once

#include <gtest/gtest.h>

#include <numeric>
#include <random>
#include <thread>

#include "link.hpp"

namespace awr::testing {

/// One side of a stress test, which both sides run at once. Every value tells the iteration, the
/// step and its own place, so a time point that is torn, stale or lost cannot pass.
inline void stress(Link& link, unsigned side, std::size_t width, std::uint32_t steps) {
  constexpr std::uint32_t iterations = 5;
  const std::vector<double> ones(width, 1);
  Inbox inbox(Rule::await_point, {ones, ones, ones}, ones, ones, steps);
  std::vector<double> values(width);
  std::vector<double> seen(width);
  std::minstd_rand chance(side + 1);
  for (std::uint32_t iteration = 0; iteration < iterations; ++iteration) {
    const auto payload = [&](unsigned sender, std::uint32_t step) -> const std::vector<double>& {
      std::iota(values.begin(), values.end(), 1e6 * ((iteration * steps + step) * 2 + sender));
      return values;
    };
    std::uint32_t checked = 0;
    const auto check_arrivals = [&] {
      for (; checked < steps && inbox.can_read(checked + 1); ++checked) {
        inbox.read(checked + 1, {0, width}, seen.data());
        EXPECT_TRUE(seen == payload(1 - side, checked + 1)) << "step " << checked + 1;
      }
      return checked == steps;
    };
    for (std::uint32_t step = 1; step <= steps; ++step) {
      link.send({0, iteration, step, static_cast<double>(step)}, payload(side, step));
      if (chance() % steps < 4) {
        std::this_thread::sleep_for(std::chrono::milliseconds(chance() % 3));
      }
      if (chance() % 2 == 0) {
        link.sync(inbox);
        check_arrivals();
      }
    }
    link.wait(inbox, check_arrivals);
    EXPECT_EQ(link.exchange(std::to_string(iteration + side)),
              std::to_string(iteration + 1 - side));
    inbox.next_iteration({});
  }
  EXPECT_TRUE(link.close(""));
}

/// From time points that are many to a buffer to ones that are larger than any.
inline const auto stress_sizes =
    ::testing::Values(std::pair{1U, 20000U}, std::pair{777U, 500U}, std::pair{200003U, 6U});

} // namespace awr::testing
