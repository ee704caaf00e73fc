// Several ranks: values combined over a group, and a time point put together from shares.

#include "exchange/group.hpp"
#include "sockets.hpp"
#include "stress.hpp"

namespace awr::testing {
namespace {

using Values = std::vector<double>;
using Operation = Group::Operation;

/// Runs `work(rank, group)` in a thread for each rank, and returns the error of each. Ranks 0 and 1
/// are the top of a binary tree.
template <class Work> std::vector<std::string> on_ranks(std::size_t count, const Work& work) {
  struct Rank {
    std::shared_ptr<SocketThread> socket_thread = std::make_shared<SocketThread>();
    std::shared_ptr<Hub> hub = std::make_shared<Hub>();
    std::vector<std::shared_ptr<Link>> below;
    std::shared_ptr<Link> above;
  };
  std::vector<Rank> ranks(count);
  for (std::size_t child = 1; child < count; ++child) {
    const std::size_t parent = child == 1 ? 0 : child / 2 - 1;
    const Pair pair = connected(ranks[child].socket_thread, ranks[parent].socket_thread);
    ranks[child].above = ranks[child].hub->add(pair[0], "rank " + std::to_string(parent));
    (child == 1 ? ranks[0].above : ranks[parent].below.emplace_back()) =
        ranks[parent].hub->add(pair[1], "rank " + std::to_string(child));
  }
  std::vector<std::string> errors(count);
  std::vector<std::thread> threads(count);
  for (std::size_t rank = 0; rank < count; ++rank) {
    threads[rank] = std::thread([&, rank] {
      const Rank& own = ranks[rank];
      Group group(own.hub, message_channel, own.below, own.above, rank < 2);
      errors[rank] = peer_error_of([&] { work(rank, group); });
      own.hub->close(errors[rank] == "none" ? "" : errors[rank]);
    });
  }
  for (std::thread& thread : threads) {
    thread.join();
  }
  return errors;
}

class Groups : public ::testing::TestWithParam<std::size_t> {};

TEST_P(Groups, EachOperationReachesEveryRankRoundAfterRound) {
  const std::size_t count = GetParam();
  const auto size = static_cast<double>(count);
  const auto errors = on_ranks(count, [&](std::size_t index, Group& group) {
    const auto rank = static_cast<double>(index);
    Values all;
    for (std::size_t other = 0; other < count; ++other) { // Rank 0 has nothing to give.
      all.resize(all.size() + other, static_cast<double>(other));
    }
    for (int round = 0; round < 30; ++round) {
      Values sum{rank, 1.0 * round};
      Values minimum{rank + round, -rank};
      Values joined(index, rank);
      group.combine(Operation::sum, sum);
      group.combine(Operation::minimum, minimum);
      group.combine(Operation::concatenation, joined);
      std::sort(joined.begin(), joined.end());
      EXPECT_EQ(sum, (Values{size * (size - 1) / 2, size * round}));
      EXPECT_EQ(minimum, (Values{1.0 * round, 1 - size}));
      EXPECT_EQ(joined, all);
    }
  });
  EXPECT_EQ(errors, std::vector<std::string>(count, "none"));
}

TEST_P(Groups, AllRanksGetTheSameBitsOfASumThatDependsOnItsOrder) {
  std::vector<Values> sums(GetParam(), Values(50000)); // More than a socket's buffer holds.
  on_ranks(sums.size(), [&sums](std::size_t rank, Group& group) {
    std::mt19937 chance(rank);
    std::lognormal_distribution<> any_size(0, 10);
    std::generate(sums[rank].begin(), sums[rank].end(), [&] { return any_size(chance); });
    group.combine(Operation::sum, sums[rank]);
  });
  for (const Values& sum : sums) {
    EXPECT_TRUE(sum == sums[0]);
  }
}

TEST_P(Groups, TheFailureOfTheLastRankReachesAll) {
  const std::size_t count = GetParam();
  const auto errors = on_ranks(count, [count](std::size_t rank, Group& group) {
    if (rank + 1 == count) {
      throw PeerError("The density is negative.");
    }
    Values values{1};
    group.combine(Operation::sum, values);
  });
  EXPECT_EQ(errors, std::vector<std::string>(count, "The density is negative."));
}

INSTANTIATE_TEST_SUITE_P(Sizes, Groups, ::testing::Values(1U, 2U, 3U, 4U, 7U));

TEST(Group, RanksThatAreOutOfStepAreToldSo) {
  const auto errors = on_ranks(3, [](std::size_t rank, Group& group) {
    Values values(rank == 2 ? 2 : 1);
    group.combine(Operation::sum, values);
  });
  for (const std::string& error : errors) {
    EXPECT_NE(error.find("out of step with rank 2"), std::string::npos) << error;
  }
}

/// A receiver of three vertices with two components. The first sending rank has vertices 2 and 0,
/// the second has 1 and a part of 2, and the third has none.
class Shares : public ::testing::Test {
protected:
  Shares() {
    const auto socket_thread = std::make_shared<SocketThread>();
    std::vector<Share> shares;
    for (const auto& vertices : std::vector<std::vector<std::int32_t>>{{2, 0}, {1, 2}, {}}) {
      const Pair pair = connected(socket_thread);
      links_.push_back(hub_.add(pair[0], "rank " + std::to_string(links_.size())));
      senders_.emplace_back(pair[1], "the receiver");
      shares.emplace_back(links_.back(), vertices, 3, 2);
    }
    receiver_ = std::make_unique<Receiver>(plain_inbox(Rule::await_point, 6), data_channel, shares,
                                           /*owned=*/4);
  }

  Receiver& receiver() { return *receiver_; }
  Link& sender(std::size_t rank) { return senders_[rank]; }
  Hub& hub() { return hub_; }

  /// Sends a rank's share, and waits until it has arrived.
  void deliver(std::size_t rank, const Indicator& indicator, const Values& values) {
    const Mailbox& mailbox = links_[rank]->mailbox(data_channel);
    const std::size_t before = mailbox.size();
    send(senders_[rank], data_channel, indicator, values);
    hub_.wait([&] { return mailbox.size() > before; });
  }

  void deliver_all(const Indicator& indicator, double x) {
    deliver(0, indicator, {x, 2 * x, 3 * x, 4 * x});
    deliver(1, indicator, {5 * x, 6 * x, 10 * x, 20 * x});
    deliver(2, indicator, {});
  }

  static Values assembled(double x) { return {3 * x, 4 * x, 5 * x, 6 * x, 11 * x, 22 * x}; }

private:
  Hub hub_;
  std::vector<std::shared_ptr<Link>> links_;
  std::vector<Link> senders_;
  std::unique_ptr<Receiver> receiver_;
};

TEST_F(Shares, EachGoesToItsPlacesAndOverlapsAreAdded) {
  deliver_all({}, 7);
  deliver_all({0, 0, 1, 0.5, 0}, 1);
  deliver_all({0, 0, 2, 1, 1}, 2);
  EXPECT_EQ(receiver().take_initial(), assembled(7));
  receiver().take(2);
  EXPECT_EQ(receiver().inbox().output()[1].values, assembled(1));
  EXPECT_EQ(receiver().inbox().output()[2].values, assembled(2));
}

TEST_F(Shares, ATimePointIsThereOnlyOnceEveryRankHasDelivered) {
  deliver(0, {0, 0, 1, 0.5, 0}, Values(4));
  deliver(0, {0, 0, 2, 1, 1}, Values(4));
  deliver(1, {0, 0, 1, 0.5, 0}, Values(4));
  EXPECT_FALSE(receiver().expect());
  receiver().take(2);
  EXPECT_FALSE(receiver().inbox().can_read(0.5));
  deliver(2, {0, 0, 1, 0.5, 0}, {});
  EXPECT_EQ(receiver().waiting(), 1U);
  receiver().take(2);
  EXPECT_TRUE(receiver().inbox().can_read(0.5));
  EXPECT_FALSE(receiver().inbox().can_read(1));
}

TEST_F(Shares, ATimePointOfTheNextIterationWaitsForIt) {
  deliver_all({0, 0, 1, 1, 1}, 1);
  deliver_all({0, 1, 1, 1, 1}, 2);
  receiver().take(2);
  EXPECT_EQ(receiver().inbox().output().back().values, assembled(1));
  receiver().inbox().next_iteration({});
  receiver().take(2);
  EXPECT_EQ(receiver().inbox().output().back().values, assembled(2));
}

TEST_F(Shares, NormsCountOnlyTheOwnedValues) {
  receiver().keep_norms(true, true);
  deliver_all({0, 0, 1, 1, 1}, 1);
  receiver().take(1);
  const double norm = std::sqrt(9 + 16 + 25 + 36);
  EXPECT_EQ(receiver().norms(), (Values{0, 0, 0, norm, norm, norm}));

  receiver().inbox().next_iteration({});
  deliver_all({0, 1, 1, 1, 1}, 1);
  receiver().take(1);
  EXPECT_EQ(receiver().norms(), (Values{0, 0, 0, 0, norm, norm}));
}

TEST_F(Shares, RanksThatStepDifferentlyAreNamed) {
  deliver(0, {0, 0, 1, 0.5, 0}, Values(4));
  deliver(1, {0, 0, 1, 0.25, 0}, Values(4));
  deliver(2, {0, 0, 1, 0.5, 0}, {});
  const std::string error = peer_error_of([this] { receiver().take(1); });
  EXPECT_NE(error.find("0.5 into the window on rank 0, but 0.25 on rank 1"), std::string::npos);
}

TEST_F(Shares, AShareOfTheWrongSizeIsRefused) {
  const std::string error = peer_error_of([this] { deliver(1, {0, 0, 1, 1, 1}, Values(6)); });
  EXPECT_NE(error.find("rank 1 is damaged"), std::string::npos) << error;
}

TEST_F(Shares, OneRankThatFinalizesEarlyEndsTheWait) {
  sender(2).say_farewell("");
  const std::string error =
      peer_error_of([this] { hub().wait([this] { return receiver().expect(); }); });
  EXPECT_EQ(error.find("Rank 2 finalized"), 0U) << error;
}

} // namespace
} // namespace awr::testing
