// Two ranks over a socket, and the frames between them.

#include <sys/resource.h>

#include <cstring>
#include <filesystem>

#include "sockets.hpp"
#include "stress.hpp"

namespace awr::testing {
namespace {

constexpr const char* fluid = "the participant \"Fluid\"";

std::string error_of_wait(Hub& hub, Link& link) {
  std::vector<double> message;
  return peer_error_of([&] { hub.fetch(link, message_channel, message); });
}

class SocketStress : public ::testing::TestWithParam<std::pair<unsigned, unsigned>> {};

TEST_P(SocketStress, NoTimePointIsTornStaleOrLost) {
  const Pair pair = connected();
  std::thread other(stress, pair[1], 1, GetParam().first, GetParam().second);
  stress(pair[0], 0, GetParam().first, GetParam().second);
  other.join();
}

INSTANTIATE_TEST_SUITE_P(Sizes, SocketStress, stress_sizes);

TEST(Socket, SmallMessagesStartNoThread) {
  const auto threads = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
  };
  const auto before = threads();
  const Pair pair = connected();
  const std::vector<std::byte> small(1000);
  ByteQueue arrived;
  for (int step = 0; step < 200; ++step) {
    std::this_thread::sleep_for(std::chrono::microseconds(200));
    pair[0]->send_soon({{small.data(), small.size()}});
    pair[1]->receive(arrived);
    ASSERT_EQ(arrived.size(), small.size());
    arrived.consume(small.size());
  }
  EXPECT_LE(threads(), before);
}

TEST(Socket, AfterTheFirstBacklogTheThreadsMoveDataWhileNeitherSideCalls) {
  const Pair pair = connected();
  const std::vector<std::byte> large(std::size_t{1} << 24, std::byte{7});
  ByteQueue arrived;
  pair[0]->send({{large.data(), large.size()}});
  while (arrived.size() < large.size()) { // The sender makes no further call.
    pair[1]->receive(arrived);
  }
  arrived.consume(large.size());

  pair[0]->send({{large.data(), large.size()}});
  while (!pair[0]->flushed()) { // It only looks. Without the threads this would never end.
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  pair[0]->close(false);
  while (pair[1]->receive(arrived)) {
  }
  ASSERT_EQ(arrived.size(), large.size());
  EXPECT_TRUE(std::equal(large.begin(), large.end(), arrived.data()));
}

TEST(Socket, ManyFramesPostedAtOnceArriveInOrder) {
  const Pair pair = connected();
  Link sender(pair[1], "the receiver");
  std::vector<std::vector<double>> frames(100);
  for (std::size_t i = 0; i < frames.size(); ++i) {
    frames[i].assign(i, static_cast<double>(i));
    sender.post(data_channel, {}, frames[i]);
  }
  sender.send();
  Hub hub;
  const auto link = hub.add(pair[0], fluid);
  std::vector<double> arrived;
  for (const auto& frame : frames) {
    hub.fetch(*link, data_channel, arrived);
    ASSERT_EQ(arrived, frame);
  }
}

TEST(Socket, TheTailOfABurstArrivesWithNoFurtherCallByTheSender) {
  const Pair pair = connected();
  Link sender(pair[1], "the receiver");
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  Host host;
  host.interrupt = [deadline] {
    if (std::chrono::steady_clock::now() > deadline) {
      throw PeerError("A frame was left behind.");
    }
  };
  Hub hub(host);
  const auto link = hub.add(pair[0], fluid);
  std::vector<double> values;
  for (int burst = 0; burst < 40; ++burst) {
    // The pauses find the thread of the sender ticking, resting and idle.
    std::this_thread::sleep_for(std::chrono::microseconds(1 << burst % 15));
    for (int step = 0; step < burst + 2; ++step) {
      values.assign(1, step);
      sender.post(data_channel, {}, values);
      sender.send(/*urgent=*/false);
    }
    for (int step = 0; step < burst + 2; ++step) {
      hub.fetch(*link, data_channel, values);
      ASSERT_EQ(values, std::vector<double>(1, step));
    }
  }
}

TEST(Link, APeerThatVanishesIsNamed) {
  Pair pair = connected();
  Hub hub;
  const auto link = hub.add(pair[0], fluid);
  pair[1].reset();
  EXPECT_EQ(error_of_wait(hub, *link), "The connection to the participant \"Fluid\" broke: its "
                                       "process was killed or crashed.");
  EXPECT_TRUE(hub.close("lost"));
}

TEST(Link, AFailedSideLeavesEvenIfThePeerIsBusyAndItsWordsArrive) {
  const Pair pair = connected();
  Hub failing;
  send(*failing.add(pair[1], "the other"), message_channel, {}, {1});
  EXPECT_FALSE(failing.close("The density is negative."));
  Hub hub;
  const auto link = hub.add(pair[0], fluid);
  EXPECT_EQ(error_of_wait(hub, *link), "none"); // What it sent before still counts.
  EXPECT_EQ(error_of_wait(hub, *link), "The density is negative.");
}

TEST(Link, AWaitForAPeerThatHasFinalizedEnds) {
  const Pair pair = connected();
  Link(pair[1], "the other").say_farewell("");
  Hub hub;
  EXPECT_EQ(
      error_of_wait(hub, *hub.add(pair[0], fluid)).find("The participant \"Fluid\" finalized"), 0U);
}

TEST(Link, AWaitForOnePeerHearsOfAnothersFailure) {
  const auto socket_thread = std::make_shared<SocketThread>();
  const Pair silent = connected(socket_thread);
  const Pair failing = connected(socket_thread);
  Hub hub;
  const auto awaited = hub.add(silent[0], fluid);
  hub.add(failing[0], "the third");
  Link(failing[1], "the other").say_farewell("The mesh has folded.");
  EXPECT_EQ(error_of_wait(hub, *awaited), "The mesh has folded.");
}

TEST(Link, ADroppedOneIsClosedAndTheOthersGoOn) {
  const std::array<Pair, 2> pairs{connected(), connected()};
  const auto side = [&pairs](std::size_t end) {
    Hub hub;
    const auto dropped = hub.add(pairs[0].at(end), fluid);
    const auto kept = hub.add(pairs[1].at(end), fluid);
    hub.drop({dropped});
    send(*kept, message_channel, {}, {1});
    EXPECT_EQ(error_of_wait(hub, *kept), "none");
    EXPECT_TRUE(dropped->peer_has_left());
    EXPECT_TRUE(hub.close(""));
  };
  std::thread other(side, 1);
  side(0);
  other.join();
}

TEST(Link, AWaitCanBeInterrupted) {
  const Pair pair = connected();
  Host host;
  host.interrupt = [] { throw PeerError("Ctrl-C"); };
  Hub hub(host);
  EXPECT_EQ(error_of_wait(hub, *hub.add(pair[0], fluid)), "Ctrl-C");
}

TEST(Link, AWaitNamesOnlyThePeerThatItIsFor) {
  const Pair awaited = connected();
  const Pair other = connected();
  Host host;
  host.remind = [](auto /*waited*/, const std::vector<std::string>& peers) {
    throw PeerError(peers.size() == 1 ? peers[0] : "not one");
  };
  Hub hub(host);
  const auto earlier = hub.add(other[0], "the third");
  EXPECT_FALSE(earlier->expect(earlier->mailbox(0)));
  EXPECT_EQ(error_of_wait(hub, *hub.add(awaited[0], fluid)), fluid);
}

TEST(Link, BytesThatAreNoFrameAreRefused) {
  const Pair pair = connected();
  const std::string noise(100, 'x');
  pair[1]->send({bytes_at(noise.data(), noise.size())});
  Hub hub;
  EXPECT_NE(error_of_wait(hub, *hub.add(pair[0], fluid)).find("damaged"), std::string::npos);
  EXPECT_NO_THROW(hub.close("damaged"));
}

/// A stream that keeps what is sent, and gives it back as far as the test lets it.
class Tape final : public Transport {
public:
  [[nodiscard]] std::vector<std::byte>& bytes() { return bytes_; }
  [[nodiscard]] std::size_t played() const { return played_; }
  void allow(std::size_t count) { allowed_ = std::min(bytes_.size(), allowed_ + count); }

  void send(const std::vector<Bytes>& pieces) override {
    for (const Bytes piece : pieces) {
      bytes_.insert(bytes_.end(), piece.data, piece.data + piece.size);
    }
  }
  bool receive(ByteQueue& into) override {
    into.append({bytes_.data() + played_, allowed_ - played_});
    played_ = allowed_;
    return true;
  }
  void fill_in_place(bool in_place) { in_place_ = in_place; }
  std::optional<std::size_t> receive_at(std::byte* place, std::size_t size) override {
    if (!in_place_) {
      return std::nullopt;
    }
    const std::size_t count = std::min(size, allowed_ - played_);
    std::copy_n(bytes_.data() + played_, count, place);
    played_ += count;
    return count;
  }
  [[nodiscard]] bool flushed() override { return true; }
  void sleep(std::chrono::nanoseconds /*waited*/) override {}
  void close(bool /*together*/) override {}

private:
  bool in_place_ = false;
  std::vector<std::byte> bytes_;
  std::size_t played_ = 0;
  std::size_t allowed_ = 0;
};

/// A link that receives its own frames.
class Framing : public ::testing::Test {
protected:
  /// The header's kind, channel and length come before the indicator.
  static constexpr std::size_t length_at = 8;
  static constexpr std::size_t indicator_at = 16;
  static constexpr std::size_t header_size = indicator_at + sizeof(Indicator);

  Tape& tape() { return *tape_; }
  Link& link() { return *link_; }

  void restart() {
    tape_ = std::make_shared<Tape>();
    link_.emplace(tape_, fluid);
  }

  /// Lets more bytes through, and returns whether the link finds them damaged.
  bool refuses(std::size_t count) {
    tape_->allow(count);
    link_->receive();
    return peer_error_of([this] { link_->check(); }).find("is damaged") != std::string::npos;
  }

private:
  std::shared_ptr<Tape> tape_;
  std::optional<Link> link_;
};

TEST_F(Framing, FramesCutAtRandomPlacesArriveWholeAndInOrder) {
  struct Sent {
    Channel channel;
    std::vector<double> values;
    std::size_t end;
  };
  for (unsigned seed = 1; seed <= 200; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 chance(seed);
    restart();
    std::vector<Sent> sent;
    for (std::uint32_t step = 0; step < 30; ++step) {
      const auto channel = static_cast<Channel>(chance() % 3 * 32767);
      std::vector<double> values(chance() % 4 == 0 ? 0 : chance() % 60);
      std::generate(values.begin(), values.end(), std::ref(chance));
      send(link(), channel, {seed, 7, step, step / 3.0, step % 2}, values);
      sent.push_back({channel, values, tape().bytes().size()});
    }
    const std::size_t longest_cut = std::size_t{2} << seed % 12;
    for (std::uint32_t step = 0; step < sent.size(); ++step) {
      Mailbox& mailbox = link().mailbox(sent[step].channel);
      while (tape().played() < sent[step].end) {
        ASSERT_TRUE(mailbox.empty()) << "A frame showed before its last byte.";
        ASSERT_FALSE(refuses(chance() % longest_cut));
      }
      ASSERT_FALSE(mailbox.empty());
      const Frame& frame = mailbox.front();
      ASSERT_EQ(frame.indicator.step, step);
      ASSERT_EQ(frame.indicator.time, step / 3.0);
      ASSERT_EQ(frame.values, sent[step].values);
      mailbox.pop();
    }
  }
}

TEST_F(Framing, LargeTimePointsBetweenSmallFramesArriveWholeAndInOrder) {
  constexpr std::size_t width = 9000;
  for (unsigned seed = 1; seed <= 40; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 chance(seed);
    restart();
    tape().fill_in_place(seed % 2 == 0);
    link().mailbox(data_channel).admit_only(width);
    std::vector<std::pair<std::vector<double>, std::size_t>> sent;
    const auto channel_of = [](const std::vector<double>& values) {
      return values.size() == width ? data_channel : message_channel;
    };
    for (std::uint32_t step = 0; step < 12; ++step) {
      std::vector<double> values(chance() % 2 == 0 ? width : chance() % 1500);
      std::generate(values.begin(), values.end(), std::ref(chance));
      send(link(), channel_of(values), {seed, 0, step, 1, 0}, values);
      sent.emplace_back(values, tape().bytes().size());
    }
    for (std::uint32_t step = 0; step < sent.size(); ++step) {
      const auto& [values, end] = sent[step];
      Mailbox& mailbox = link().mailbox(channel_of(values));
      while (tape().played() < end) {
        ASSERT_TRUE(mailbox.empty()) << "A frame showed before its last byte.";
        ASSERT_FALSE(refuses(chance() % (std::size_t{64} << seed % 13)));
      }
      ASSERT_FALSE(mailbox.empty());
      ASSERT_EQ(mailbox.front().indicator.step, step);
      ASSERT_EQ(mailbox.front().values, values);
      mailbox.pop();
    }
  }
}

TEST_F(Framing, AnyFlippedBitOfAKindOrLengthIsRefusedAtTheHeader) {
  for (const std::size_t byte : {0U, 1U, 2U, 3U, 6U, 7U, 8U, 9U, 10U, 11U, 12U, 13U, 14U, 15U}) {
    for (unsigned bit = 0; bit < 8; ++bit) {
      restart();
      link().mailbox(data_channel).admit_only(5);
      send(link(), data_channel, {}, std::vector<double>(5));
      tape().bytes()[byte] ^= std::byte{1} << bit;
      EXPECT_TRUE(refuses(header_size)) << byte << " " << bit;
      EXPECT_TRUE(link().mailbox(data_channel).empty());
    }
  }
}

TEST_F(Framing, AnOversizedLengthIsRefusedAtTheHeader) {
  for (std::uint64_t seed = 1; seed <= 500; ++seed) {
    std::mt19937_64 chance(seed);
    const bool farewell = seed % 2 == 0;
    restart();
    farewell ? link().say_farewell("") : send(link(), message_channel, {}, {});
    const std::uint64_t limit = std::uint64_t{1} << (farewell ? 16 : 34);
    const std::uint64_t length = limit + 8 + (chance() >> (4 + chance() % 60)) * 8;
    std::memcpy(&tape().bytes()[length_at], &length, sizeof length);
    EXPECT_TRUE(refuses(header_size)) << length;
  }
}

TEST_F(Framing, ALengthTakesNoMemoryUntilItsBytesArrive) {
  restart();
  send(link(), message_channel, {}, {1, 2, 3});
  const std::uint64_t length = std::uint64_t{1} << 34;
  std::memcpy(&tape().bytes()[length_at], &length, sizeof length);
  const auto peak_kilobytes = [] {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss; // NOLINT(cppcoreguidelines-pro-type-union-access): glibc's.
  };
  const auto before = peak_kilobytes();
  EXPECT_FALSE(refuses(tape().bytes().size()));
  EXPECT_TRUE(link().mailbox(message_channel).empty());
  EXPECT_LT(peak_kilobytes() - before, 1 << 16);
}

TEST_F(Framing, FramesBeforeRandomDamageArriveAndNoneAfterIt) {
  for (unsigned seed = 1; seed <= 500; ++seed) {
    std::mt19937 chance(seed);
    restart();
    const std::size_t sound = chance() % 5;
    for (std::size_t frame = 0; frame < 6; ++frame) {
      if (frame == sound) {
        std::generate_n(std::back_inserter(tape().bytes()), 1 + chance() % 100,
                        [&chance] { return static_cast<std::byte>(chance()); });
      }
      send(link(), data_channel, {}, {1, 2, 3});
    }
    while (tape().played() < tape().bytes().size() && !refuses(chance() % 50)) {
    }
    EXPECT_TRUE(refuses(tape().bytes().size())) << seed;
    EXPECT_EQ(link().mailbox(data_channel).size(), sound) << seed;
  }
}

} // namespace
} // namespace awr::testing
