#include "time/inbox.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <initializer_list>

#include "support/errors.hpp"

namespace awr {
namespace {

constexpr double jacobi = 0.5;
constexpr double sender_ahead = 0.75;
constexpr double receiver_ahead = 0.25;

using Values = std::vector<double>;

/// One value in a window of length 12. The first guess is 0 and the peer always sends 1, so after
/// one iteration the iterate shows which factor each time point was given.
class Probe {
public:
  explicit Probe(Rule rule, Interpolation interpolation = {})
      : inbox_(rule, 1, interpolation, {{{jacobi}, {sender_ahead}, {receiver_ahead}}}) {
    inbox_.start_window(0, 12, {0}, {0});
  }

  Inbox* operator->() { return &inbox_; }

  void offer(const Indicator& indicator, Values values = {1}) { inbox_.accept(indicator, values); }

  void arrive(std::initializer_list<double> times) {
    for (const double time : times) {
      offer({0, 0, ++steps_, time, time == 12 ? 1U : 0U});
    }
  }

  void step(double from, double to) {
    inbox_.mark_step(from, to);
    inbox_.add_own_point(to);
  }

  [[nodiscard]] Values at(std::initializer_list<double> times) const {
    Values values;
    Stencil stencil;
    for (const double time : times) {
      inbox_.stencil(time, stencil);
      stencil.evaluate(1, &values.emplace_back());
    }
    return values;
  }

private:
  Inbox inbox_;
  std::uint32_t steps_ = 0;
};

TEST(Inbox, JacobiSeesNothingBeforeTheNextIteration) {
  Probe probe(Rule::previous);
  probe.arrive({6, 12});
  EXPECT_EQ(probe.at({6, 12}), (Values{0, 0}));
  probe->next_iteration({});
  EXPECT_EQ(probe.at({0, 3, 6, 12}), (Values{0, jacobi / 2, jacobi, jacobi}));
}

TEST(Inbox, ConstantRelaxationSeesEachArrivalAndJoinsThePreviousIterate) {
  Probe probe(Rule::arrived);
  probe.arrive({4});
  EXPECT_EQ(probe.at({4, 8, 12}), (Values{sender_ahead, sender_ahead / 2, 0}));
}

TEST(Inbox, APipelinedReadWaitsOnlyForTheTimePointThatEnclosesIt) {
  Probe probe(Rule::await_point);
  EXPECT_TRUE(probe->can_read(0));
  probe.arrive({0.3});
  EXPECT_TRUE(probe->can_read(0.1 + 0.2)); // Larger than 0.3 by round-off.
  EXPECT_FALSE(probe->can_read(0.3001));
}

TEST(Inbox, ThePeerIsAheadOnlyIfTheEnclosingIntervalHasArrived) {
  Probe probe(Rule::ahead);
  probe.arrive({3, 6});
  probe.step(0, 4); // Enclosed by [0, 6].
  EXPECT_EQ(probe.at({3, 4}), (Values{sender_ahead, sender_ahead}));
  probe.step(4, 8); // Enclosed by [3, 9], which is not complete.
  probe.arrive({9, 12});
  probe.step(8, 12); // Point 9 keeps the Jacobi marking of the step before.
  EXPECT_EQ(probe.at({9, 12}), (Values{jacobi, sender_ahead}));
  EXPECT_EQ(probe->sender_ahead(), (Intervals{{0, 6}, {9, 12}}));
}

TEST(Inbox, AnArrivalThatDoesNotEncloseTheStepStaysHidden) {
  Probe probe(Rule::ahead);
  probe.arrive({3});
  probe.step(0, 4);
  EXPECT_EQ(probe.at({3}), (Values{0}));
}

TEST(Inbox, AStepOfUnknownLengthNeedsThePeersNextTimePoint) {
  Probe probe(Rule::ahead);
  probe->mark_step(0, 0);
  probe.arrive({3, 6});
  probe->mark_step(1, 6);
  EXPECT_EQ(probe.at({3, 6}), (Values{jacobi, sender_ahead}));
}

TEST(Inbox, ThePeersMarkingsOverruleOnlyWhatIsNotYetRelaxed) {
  Probe probe(Rule::ahead);
  for (const double end : {3.0, 6.0, 9.0}) {
    probe.step(end - 3, end);
  }
  probe.arrive({3, 6, 9, 12});
  probe.step(9, 12); // Relaxes 9 by its Jacobi marking, and 12 as behind the sender.
  probe->next_iteration({{3, 12}});
  EXPECT_EQ(probe.at({3, 6, 9, 12}), (Values{jacobi, receiver_ahead, jacobi, sender_ahead}));
}

TEST(Inbox, MarkingsApplyOnTheUnionOfBothGrids) {
  Probe probe(Rule::ahead);
  for (const double end : {3.0, 6.0, 9.0, 12.0}) {
    probe.step(end - 3, end);
  }
  probe.arrive({12}); // The sender's line passes 1/4, 1/2 and 3/4 at the receiver's time points.
  probe->next_iteration({{3, 9}});
  EXPECT_EQ(probe.at({3, 6, 9, 12}),
            (Values{jacobi / 4, receiver_ahead / 2, receiver_ahead * 3 / 4, jacobi}));
}

TEST(Inbox, AnIndicatorFromAnotherIterationIsNeverRead) {
  Probe probe(Rule::arrived);
  EXPECT_THROW(probe.offer({0, 0, 2, 6}), PeerError); // A step is missing.
  EXPECT_THROW(probe.offer({0, 1, 1, 6}), PeerError); // The rest of this iteration is missing.
  EXPECT_THROW(probe.offer({1, 0, 1, 6}), PeerError); // So is the rest of this window.
  probe.arrive({12});
  probe->next_iteration({});
  EXPECT_THROW(probe.offer({0, 0, 1, 6}), PeerError); // Stale.
  EXPECT_NO_THROW(probe.offer({0, 1, 1, 6}));
}

TEST(Inbox, ATimePointOfTheWrongSizeOrTimeIsRefused) {
  Probe probe(Rule::arrived);
  probe.arrive({6});
  EXPECT_THROW(probe.offer({0, 0, 2, 9}, {1, 1}), PeerError);
  EXPECT_THROW(probe.offer({0, 0, 2, 6}), PeerError);
  EXPECT_THROW(probe.offer({0, 0, 2, std::nan("")}), PeerError);
  EXPECT_EQ(probe->output().size(), 2U);
}

TEST(Inbox, APipelinedReadOfLocalCubicsWaitsForTheFirstFourPointsAndThenForOne) {
  Probe probe(Rule::await_point, {3, true});
  probe.arrive({2, 4});
  EXPECT_FALSE(probe->can_read(1));
  probe.arrive({6});
  ASSERT_TRUE(probe->can_read(6));
  EXPECT_FALSE(probe->can_read(7));
  const Values early = probe.at({1, 3, 5});
  probe.arrive({8});
  EXPECT_TRUE(probe->can_read(7));
  probe.arrive({12});
  EXPECT_EQ(probe.at({1, 3, 5}), early);
}

TEST(Inbox, AWindowWithTooFewPointsForTheDegreeIsReadOnceItIsComplete) {
  Probe probe(Rule::await_point, {3, true});
  probe.arrive({12});
  ASSERT_TRUE(probe->can_read(6));
  EXPECT_EQ(probe.at({6}), (Values{sender_ahead / 2}));
}

TEST(Inbox, ABSplineIsReadOnlyOnceItsWindowIsComplete) {
  Probe probe(Rule::await_point, {2, false});
  probe.arrive({2, 4, 6, 8});
  EXPECT_FALSE(probe->can_read(1));
  probe.arrive({12});
  EXPECT_TRUE(probe->can_read(1));
}

TEST(Inbox, AStepBehindTheSenderRelaxesAllPointsOfItsStencil) {
  Probe probe(Rule::ahead, {3, true});
  probe.arrive({2, 4, 6, 8, 10, 12});
  probe.step(8, 10); // Marks 8 and 10. The cubic also passes through 4 and 6.
  EXPECT_DOUBLE_EQ(probe.at({9})[0], (1 - 5) / 16.0 * jacobi + (15 + 5) / 16.0 * sender_ahead);
}

} // namespace
} // namespace awr
