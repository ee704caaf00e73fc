// The clock, and interpolation in time.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <random>

#include "support/errors.hpp"
#include "time/clock.hpp"
#include "time/waveform.hpp"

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

TEST(Clock, AStoppedRunEndsAtItsWindowAndIsNotFinished) {
  for (const auto size : {std::optional(0.25), std::optional<double>()}) {
    Clock clock(size, 1.0, {});
    ASSERT_TRUE(clock.advance(0.25));
    clock.stop();
    clock.next_window();
    EXPECT_FALSE(clock.ongoing());
    EXPECT_FALSE(clock.finished());
    EXPECT_EQ(clock.time(), 0.25);
    EXPECT_EQ(clock.remaining(), 0);
    EXPECT_EQ(clock.windows().has_value(), size.has_value());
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

/// A solver that sums its time, and stops at `end`. Returns its number of steps.
std::uint64_t steps_to(double end, Clock& clock, double step, double time = 0) {
  std::uint64_t steps = 0;
  for (; clock.ongoing(); ++steps) {
    const double size = std::min({step, end - time, clock.remaining()});
    EXPECT_LE(clock.read_time(std::min(step, end - time)), clock.window_length());
    time += size;
    if (clock.advance(size)) {
      clock.next_window();
    }
  }
  return steps;
}

TEST(Clock, ASolverThatSumsItsTimeEndsWithTheRunAtEveryScale) {
  std::mt19937_64 chance(1);
  for (int example = 0; example < 300; ++example) {
    const double window = std::pow(10, std::uniform_real_distribution<>(-15, 15)(chance));
    const std::uint64_t windows = 1 + chance() % 3000;
    const std::uint64_t steps = 1 + chance() % 7;
    const double end = window * static_cast<double>(windows);
    const double step = window / static_cast<double>(steps);
    Clock fixed(window, end, {});
    ASSERT_EQ(steps_to(end, fixed, step), windows * steps) << window;
    Clock open({}, end, {});
    ASSERT_EQ(steps_to(end, open, step), windows * steps) << window;

    // A clock that starts elsewhere rounds in another way than the sum of the steps.
    Clock shifted(window, end, {});
    ASSERT_EQ(steps_to(end / 4 + end, shifted, step, end / 4), windows * steps) << window;

    double time = 0;
    for (std::uint64_t taken = 0; taken < (windows - 1) * steps; ++taken) {
      time += step;
    }
    Clock resumed(window, end, {});
    resumed.resume(windows - 1, end - window, 0);
    ASSERT_EQ(steps_to(end, resumed, step, time), steps) << window;
  }
}

TEST(Clock, ASumThatIsOffByMoreThanASliverStillEndsTheRun) {
  constexpr std::uint64_t steps = 20'000'000;
  constexpr double step = 0.3;
  constexpr double end = steps * step;
  Clock clock(end / 1000, end, {});
  double time = 0;
  double size = 0;
  for (std::uint64_t taken = 0; taken < steps; ++taken, time += size) {
    size = taken + 1 == steps ? end - time : step;
    if (clock.advance(size)) {
      clock.next_window();
    }
  }
  EXPECT_GT(std::abs(size - step), 1e-3 * step);
  EXPECT_FALSE(clock.ongoing());
}

TEST(Clock, ASumMayStopAtTimesOfItsOwnWithNoSliver) {
  Clock clock(0.005, 10, {});
  double time = 0;
  for (int stop = 1; stop <= 10; ++stop) {
    for (int window = 0; window < 200; ++window, clock.next_window()) {
      const double size = window == 199 ? stop - time : 0.005;
      ASSERT_TRUE(clock.advance(size));
      time += size;
    }
  }
}

TEST(Clock, ARealRemainderIsAStepOfItsOwnLateInALongRun) {
  Clock clock(0.1, {}, 100002);
  for (; clock.window() < 100000; clock.next_window()) {
    clock.advance(0.1);
  }
  EXPECT_FALSE(clock.advance(0.1 - 1e-10));
  EXPECT_TRUE(clock.advance(1e-10));
  clock.next_window();
  EXPECT_THROW(clock.advance(0.1 + 1e-6), UsageError);
  EXPECT_FALSE(clock.advance(0.1 - 1e-6));
  for (int step = 1; step <= 100; ++step) {
    ASSERT_EQ(clock.advance(1e-8), step == 100);
  }
}

TEST(OpenClock, AShortLastWindowOfASummedTimeIsTheLastOnBothSides) {
  const double end = 10 + 1e-9;
  for (const double step : {1e-4, 2e-4, 5e-4, 0.005}) {
    Clock leader({}, end, {});
    Clock follower({}, end, {});
    for (double time = 0; leader.ongoing(); leader.next_window(), follower.next_window()) {
      ASSERT_TRUE(follower.ongoing());
      leader.advance(std::min(step, end - time));
      time += leader.window_length();
      follower.fix_window(leader.window_length());
      steps_in_window(follower, step / 3);
    }
    EXPECT_FALSE(follower.ongoing());
    EXPECT_EQ(leader.window(), std::lround(10 / step) + 1);
  }
}

TEST(OpenClock, EachStepIsAWindow) {
  Clock clock({}, 1, {});
  EXPECT_EQ(clock.windows(), std::nullopt);
  double time = 0;
  for (const double step : {0.25, 0.125, 0.625}) {
    ASSERT_TRUE(clock.ongoing());
    EXPECT_EQ(clock.remaining(), 1 - time);
    EXPECT_TRUE(clock.advance(step));
    EXPECT_EQ(clock.window_length(), step);
    clock.next_window();
    EXPECT_EQ(clock.time(), time += step);
  }
  EXPECT_FALSE(clock.ongoing());
  EXPECT_EQ(clock.windows(), 3U);
  EXPECT_EQ(clock.remaining(), 0);
}

TEST(OpenClock, EqualStepsReachTheEndWithNoSliverAndTheFollowerEndsWithThem) {
  for (const double end : {7e-13, 0.3, 5.0, 3e15}) {
    for (const std::uint64_t steps : {1U, 3U, 49U, 500U, 100003U}) {
      Clock leader({}, end, {});
      Clock follower({}, end, {});
      for (; leader.ongoing(); leader.next_window(), follower.next_window()) {
        ASSERT_TRUE(follower.ongoing());
        leader.advance(std::min(end / static_cast<double>(steps), leader.remaining()));
        follower.fix_window(leader.window_length());
        ASSERT_EQ(steps_in_window(follower, leader.window_length() / 3), 3);
      }
      EXPECT_EQ(leader.window(), steps) << end;
      EXPECT_FALSE(follower.ongoing());
      EXPECT_EQ(follower.time(), leader.time());
      EXPECT_DOUBLE_EQ(leader.time(), end);
    }
  }
}

TEST(OpenClock, ARepeatedWindowKeepsItsLength) {
  Clock clock({}, 1, {});
  clock.advance(0.25);
  clock.repeat_window();
  EXPECT_EQ(clock.remaining(), 0.25);
  EXPECT_THROW(clock.advance(0.5), UsageError);
  EXPECT_TRUE(clock.advance(0.25));
}

TEST(OpenClock, WithNoEndTimeTheLargestStepIsNotAStep) {
  Clock clock({}, {}, 2);
  EXPECT_EQ(clock.windows(), 2U);
  for (; clock.ongoing(); clock.next_window()) {
    EXPECT_EQ(clock.remaining(), std::numeric_limits<double>::max());
    EXPECT_THROW(clock.advance(clock.remaining()), UsageError);
    EXPECT_TRUE(clock.advance(1e9));
  }
  EXPECT_EQ(clock.time(), 2e9);
}

TEST(OpenClock, AResumedClockGoesOnToTheBit) {
  Clock clock({}, 100, {});
  Clock resumed = clock;
  for (int window = 0; window < 700; ++window) {
    if (window == 333) {
      resumed.resume(clock.window(), clock.time(), clock.start_round_off());
    }
    for (Clock* either : {&clock, &resumed}) {
      either->advance(0.1);
      either->next_window();
    }
  }
  EXPECT_EQ(resumed.window(), clock.window());
  EXPECT_EQ(resumed.time(), clock.time());
}

using Function = std::function<double(double)>;

Function power(std::size_t degree) {
  return [degree](double time) { return std::pow(2 * time - 0.7, static_cast<double>(degree)); };
}

double wave(double time) { return std::sin(5 * time); }

/// Samples a function on an uneven grid from 0 to 1.
void fill(Waveform& waveform, std::size_t points, const Function& function) {
  waveform.clear();
  for (std::size_t i = 0; i < points; ++i) {
    const double even = static_cast<double>(i) / static_cast<double>(points - 1);
    const double time = even * (1 + even) / 2;
    waveform.append(time)[0] = function(time);
  }
}

Waveform sampled(Interpolation interpolation, std::size_t points, const Function& function) {
  Waveform waveform(1, interpolation);
  fill(waveform, points, function);
  return waveform;
}

double at(const Waveform& waveform, double time) {
  double value = 0;
  waveform.sample(time, &value);
  return value;
}

/// Reads in no order, since a search starts where the last one ended.
double largest_error(const Waveform& waveform, const Function& function) {
  std::minstd_rand chance(waveform.size());
  double error = 0;
  for (int read = 0; read < 2000; ++read) {
    const double time = std::uniform_real_distribution<>()(chance);
    const double difference = std::abs(at(waveform, time) - function(time));
    error = difference <= error ? error : difference; // Unlike std::max, it shows a NaN.
    if (std::isnan(error)) {
      break;
    }
  }
  return error;
}

class Degrees : public ::testing::TestWithParam<Interpolation> {};

TEST_P(Degrees, APolynomialOfTheDegreeIsReproduced) {
  const std::size_t degree = GetParam().degree;
  for (const std::size_t points : {degree + 1, degree + 2, 2 * degree + 3, std::size_t{200}}) {
    EXPECT_LT(largest_error(sampled(GetParam(), points, power(degree)), power(degree)), 1e-12)
        << points;
  }
}

TEST_P(Degrees, TooFewPointsLowerTheDegree) {
  for (std::size_t points = 2; points <= GetParam().degree; ++points) {
    const Function polynomial = power(points - 1);
    EXPECT_LT(largest_error(sampled(GetParam(), points, polynomial), polynomial), 1e-12) << points;
  }
}

TEST_P(Degrees, TheErrorIsOfOneOrderMore) {
  const auto growth = [](double time) { return std::exp(3 * time); };
  const double coarse = largest_error(sampled(GetParam(), 41, growth), growth);
  const double fine = largest_error(sampled(GetParam(), 81, growth), growth);
  EXPECT_NEAR(std::log2(coarse / fine), static_cast<double>(GetParam().degree + 1), 0.3);
}

TEST_P(Degrees, ATimePointIsReadToTheBit) {
  const Waveform waveform = sampled(GetParam(), 12, wave);
  for (std::size_t i = 0; i < waveform.size(); ++i) {
    for (const double round_off : {1 - 3e-16, 1.0, 1 + 3e-16}) {
      EXPECT_EQ(at(waveform, waveform[i].time * round_off), waveform[i].values[0]);
    }
  }
}

TEST_P(Degrees, NewValuesLeaveNoTraceOfTheOld) {
  Waveform waveform = sampled(GetParam(), 30, wave);
  at(waveform, 0.5);
  fill(waveform, 9, power(1));
  EXPECT_LT(largest_error(waveform, power(1)), 1e-13);
  for (std::size_t i = 0; i < waveform.size(); ++i) {
    waveform.values(i)[0] = 1;
  }
  EXPECT_LT(largest_error(waveform, power(0)), 1e-13);
}

INSTANTIATE_TEST_SUITE_P(Waveform, Degrees,
                         ::testing::Values(Interpolation{1, false}, Interpolation{2, false},
                                           Interpolation{3, false}, Interpolation{5, false},
                                           Interpolation{2, true}, Interpolation{3, true},
                                           Interpolation{5, true}),
                         [](const auto& test) {
                           return (test.param.local ? "Local" : "Spline") +
                                  std::to_string(test.param.degree);
                         });

TEST(Waveform, DegreeZeroTakesTheNextTimePoint) {
  Waveform waveform(1, {0, false});
  for (const double time : {0.0, 1.0, 3.0}) {
    waveform.append(time)[0] = 10 * time;
  }
  EXPECT_EQ(at(waveform, 0), 0);
  EXPECT_EQ(at(waveform, 1e-9), 10);
  EXPECT_EQ(at(waveform, 1), 10);
  EXPECT_EQ(at(waveform, 1.1), 30);
}

TEST(Waveform, OnlyABSplineChangesWithLaterTimePoints) {
  for (const bool local : {true, false}) {
    Waveform waveform = sampled({3, local}, 6, wave);
    const double early = at(waveform, 0.9);
    waveform.append(1.5)[0] = 1;
    EXPECT_EQ(at(waveform, 0.9) == early, local);
  }
}

} // namespace
} // namespace awr
