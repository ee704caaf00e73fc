#include "clock.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "errors.hpp"

namespace awr {
namespace {

/// Steps through a window as a solver does, and counts the steps.
int steps_in_window(Clock& clock, double step) {
  int steps = 1;
  while (!clock.advance(std::min(step, clock.remaining()))) {
    ++steps;
  }
  return steps;
}

TEST(Clock, EqualStepsFillEveryWindowAtEveryScale) {
  for (const double window : {1e-300, 7e-13, 0.1, 0.2, 1.0 / 3, 86400.0, 3e15}) {
    for (const int steps : {1, 3, 49, 6400, 100003}) {
      Clock clock(window, 3 * window, {});
      ASSERT_EQ(clock.windows(), 3U);
      for (; clock.ongoing(); clock.next_window()) {
        EXPECT_EQ(steps_in_window(clock, window / steps), steps) << window;
      }
      EXPECT_EQ(clock.time(), 3 * window);
    }
  }
}

TEST(Clock, NoEndTimeLeavesASliverOfAWindow) {
  for (std::uint64_t windows = 1; windows < 20000; ++windows) {
    ASSERT_EQ(Clock(0.01, static_cast<double>(windows) / 100, {}).windows(), windows);
  }
}

TEST(Clock, ARealRemainderIsAStepOfItsOwn) {
  Clock clock(1, {}, 1);
  EXPECT_FALSE(clock.advance(1 - 1e-12));
  EXPECT_NEAR(clock.remaining(), 1e-12, 1e-16);
}

TEST(Clock, ARefusedStepChangesNothing) {
  Clock clock(1, {}, 1);
  clock.advance(0.25);
  EXPECT_THROW(clock.advance(0.75 + 1e-12), UsageError);
  EXPECT_THROW(clock.advance(std::nan("")), UsageError);
  EXPECT_EQ(clock.remaining(), 0.75);
}

TEST(Clock, ASolversOwnClockIsToleratedLateInALongRun) {
  constexpr int steps = 1000;
  Clock clock(0.1, {}, 1000001);
  while (clock.window() < 1000000) {
    clock.next_window();
  }
  double time = clock.time();
  for (int step = 1; step <= steps; ++step) {
    const double next = time + 0.1 / steps;
    ASSERT_EQ(clock.advance(next - time), step == steps);
    time = next;
  }
}

} // namespace
} // namespace awr
