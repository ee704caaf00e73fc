#include "transport/socket.hpp"

#include <sys/socket.h>

#include <array>

#include "errors.hpp"
#include "stress.hpp"

namespace awr {
namespace {

using Pair = std::array<std::shared_ptr<Transport>, 2>;

Pair connected() {
  std::array<int, 2> ends{};
  EXPECT_EQ(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()), 0);
  return {std::make_shared<SocketTransport>(ends[0]), std::make_shared<SocketTransport>(ends[1])};
}

void never() {}

std::string error_of_exchange(Link& link) {
  try {
    link.exchange("");
  } catch (const PeerError& error) {
    return error.what();
  }
  return "none";
}

class SocketStress : public ::testing::TestWithParam<std::pair<unsigned, unsigned>> {};

TEST_P(SocketStress, NoTimePointIsTornStaleOrLost) {
  const Pair pair = connected();
  const auto side = [&pair](unsigned index) {
    Link link(pair.at(index), "Peer", never);
    testing::stress(link, index, GetParam().first, GetParam().second);
  };
  std::thread other(side, 1);
  side(0);
  other.join();
}

INSTANTIATE_TEST_SUITE_P(Sizes, SocketStress, testing::stress_sizes);

TEST(Socket, TheThreadsMoveDataWhileNeitherSideCalls) {
  const Pair pair = connected();
  const std::vector<std::byte> large(std::size_t{1} << 24, std::byte{7});
  pair[0]->send({large.data(), large.size()}, {});
  while (!pair[0]->flushed()) { // It only looks. Without the threads this would never end.
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  pair[0]->close(false);
  ByteQueue arrived;
  while (pair[1]->receive(arrived)) {
  }
  ASSERT_EQ(arrived.size(), large.size());
  EXPECT_TRUE(std::equal(large.begin(), large.end(), arrived.data()));
}

TEST(Link, APeerThatVanishesIsNamed) {
  Pair pair = connected();
  Link link(pair[0], "Fluid", never);
  pair[1].reset();
  EXPECT_EQ(error_of_exchange(link), "The connection to the participant \"Fluid\" broke: its "
                                     "process was killed or crashed.");
  EXPECT_TRUE(link.close("lost"));
}

TEST(Link, AFailedSideLeavesEvenIfThePeerIsBusyAndItsWordsArrive) {
  const Pair pair = connected();
  EXPECT_FALSE(Link(pair[1], "Solid", never).close("negative density"));
  Link link(pair[0], "Fluid", never);
  EXPECT_EQ(error_of_exchange(link), "The participant \"Fluid\" failed: negative density");
}

TEST(Link, AWaitCanBeInterrupted) {
  const Pair pair = connected();
  Link link(pair[0], "Fluid", [] { throw PeerError("Ctrl-C"); });
  EXPECT_EQ(error_of_exchange(link), "Ctrl-C");
}

TEST(Link, BytesThatAreNoFrameAreRefused) {
  const Pair pair = connected();
  const std::string noise(100, 'x');
  pair[1]->send(bytes_at(noise.data(), noise.size()), {});
  Link link(pair[0], "Fluid", never);
  EXPECT_NE(error_of_exchange(link).find("damaged"), std::string::npos);
  EXPECT_NO_THROW(link.close("damaged"));
}

} // namespace
} // namespace awr
