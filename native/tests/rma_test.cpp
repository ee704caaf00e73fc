// Runs on two ranks.

#include "transport/rma.hpp"

#include "stress.hpp"
#include "transport/progress.hpp"

namespace awr::testing {
namespace {

/// Small and odd, so that time points wrap around the ring at every offset.
constexpr std::size_t small_ring = 1001;

unsigned rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return static_cast<unsigned>(rank);
}

int other() { return 1 - static_cast<int>(rank()); }

class RmaStress : public ::testing::TestWithParam<std::pair<unsigned, unsigned>> {};

TEST_P(RmaStress, NoTimePointIsTornStaleOrLost) {
  stress(std::make_shared<RmaTransport>(other(), small_ring), rank(), GetParam().first,
         GetParam().second);
}

INSTANTIATE_TEST_SUITE_P(Sizes, RmaStress, stress_sizes);

TEST(Rma, AFullRingQueuesAndThenGrows) {
  Hub hub;
  const auto link = hub.add(std::make_shared<RmaTransport>(other(), small_ring), "the peer");
  const std::vector<double> values(1000, 1);
  std::vector<double> arrived;
  for (const bool grown : {false, true}) {
    send(*link, data_channel, {}, values);
    EXPECT_EQ(link->transport().flushed(), grown);
    hub.fetch(*link, data_channel, arrived);
    EXPECT_EQ(arrived, values);
    hub.grow(*link, message_channel);
  }
  EXPECT_TRUE(hub.close(""));
}

TEST(Rma, SendsThroughSharedMemoryAreFoundNotToBlock) {
  MpiPair pair(other());
  MpiWindow window(pair, small_ring);
  EXPECT_FALSE(try_whether_sends_block(pair, window));
  window.free();
  pair.free();
}

} // namespace
} // namespace awr::testing

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  ::testing::InitGoogleTest(&argc, argv);
  const int status = RUN_ALL_TESTS();
  MPI_Finalize();
  return status;
}
