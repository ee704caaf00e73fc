// Runs on two ranks.

#include "transport/rma.hpp"

#include "stress.hpp"

namespace awr {
namespace {

/// Small and odd, so that time points wrap around the ring at every offset.
constexpr std::size_t small_ring = 1001;

unsigned rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return static_cast<unsigned>(rank);
}

class RmaStress : public ::testing::TestWithParam<std::pair<unsigned, unsigned>> {};

TEST_P(RmaStress, NoTimePointIsTornStaleOrLost) {
  Link link(std::make_shared<RmaTransport>(MPI_COMM_WORLD, small_ring), "Peer", [] {});
  testing::stress(link, rank(), GetParam().first, GetParam().second);
}

INSTANTIATE_TEST_SUITE_P(Sizes, RmaStress, testing::stress_sizes);

TEST(Rma, AFullRingQueuesAndThenGrows) {
  const auto transport = std::make_shared<RmaTransport>(MPI_COMM_WORLD, small_ring);
  Link link(transport, "Peer", [] {});
  const std::vector<double> values(1000, 1);
  Inbox inbox(Rule::previous, {values, values, values}, values, values, 1);
  for (std::uint32_t iteration = 0; iteration < 2; ++iteration) {
    link.send({0, iteration, 1, 1}, values);
    EXPECT_EQ(transport->flushed(), iteration > 0);
    link.wait(inbox, [&inbox] { return inbox.complete(); });
    link.exchange("");
    inbox.next_iteration({});
  }
  EXPECT_TRUE(link.close(""));
}

} // namespace
} // namespace awr

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  ::testing::InitGoogleTest(&argc, argv);
  const int status = RUN_ALL_TESTS();
  MPI_Finalize();
  return status;
}
