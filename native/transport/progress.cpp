#include "transport/progress.hpp"

#include <array>
#include <atomic>
#include <chrono>
#include <thread>

namespace awr {

namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Counter = MpiWindow::Counter;

/// In ascending order of what prevails when two ranks compare.
enum Finding : std::uint8_t { unknown, passes, blocks };

/// How long the receiver stays away in the rounds that must all fail.
constexpr std::array patience{50ms, 100ms, 200ms};
constexpr int most_rounds = 8;
/// On its way out of MPI the receiver may still serve one, but not several in a row.
constexpr std::uint64_t sends_a_round = 3;

std::atomic<int>& finding() {
  static std::atomic<int> finding = unknown;
  return finding;
}

void send(MpiWindow& window, int rank, std::uint64_t number) {
  window.put(rank, 0, bytes_at(&number, 1));
  window.publish(rank, Counter::trial, number);
}

/// Calls no MPI. Each arrival renews the patience, so a slow MPI is not taken for a blocking one.
bool arrives(const MpiWindow& window, std::uint64_t last, std::chrono::nanoseconds limit) {
  std::uint64_t seen = window.peek(Counter::trial);
  for (auto since = Clock::now(); seen != last;) {
    const auto waited = Clock::now() - since;
    std::this_thread::sleep_for(waited / 32);
    if (const std::uint64_t now = window.peek(Counter::trial); now != seen) {
      seen = now;
      since = Clock::now();
    } else if (waited > limit) {
      return false;
    }
  }
  return true;
}

int prevailing(MPI_Comm comm, int own) {
  int both = unknown;
  check_mpi(MPI_Allreduce(&own, &both, 1, MPI_INT, MPI_MAX, comm), "MPI_Allreduce");
  return both;
}

} // namespace

bool try_whether_sends_block(const MpiPair& pair, MpiWindow& window) {
  MPI_Comm comm = pair.comm();
  const int peer = pair.peer();
  std::uint64_t sent = 1;
  send(window, peer, sent); // The first may need the receiver for a connection.
  check_mpi(MPI_Barrier(comm), "MPI_Barrier");
  std::size_t failures = 0;
  for (int round = 0; round < most_rounds && failures < patience.size(); ++round) {
    const auto limit = patience.at(failures);
    std::array<int, 2> arrived_and_held{};
    if (peer == 0) {
      check_mpi(MPI_Send(nullptr, 0, MPI_BYTE, peer, 0, comm), "MPI_Send");
      sent += sends_a_round;
      arrived_and_held[0] = arrives(window, sent, limit) ? 1 : 0;
    } else {
      check_mpi(MPI_Recv(nullptr, 0, MPI_BYTE, peer, 0, comm, MPI_STATUS_IGNORE), "MPI_Recv");
      const auto start = Clock::now();
      for (std::uint64_t i = 0; i < sends_a_round; ++i) {
        send(window, peer, ++sent);
      }
      // On a crowded machine the sender may only have been late, and then the round shows nothing.
      arrived_and_held[1] = Clock::now() - start > limit / 2 ? 1 : 0;
    }
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, arrived_and_held.data(), 2, MPI_INT, MPI_MAX, comm),
              "MPI_Allreduce");
    if (arrived_and_held[0] != 0) {
      return false;
    }
    failures += static_cast<std::size_t>(arrived_and_held[1]);
  }
  return failures == patience.size();
}

void learn_whether_sends_block(const MpiPair& pair, MpiWindow& window) {
  if (pair.shares_memory()) {
    return;
  }
  int known = prevailing(pair.comm(), finding());
  if (known == unknown) {
    known = try_whether_sends_block(pair, window) ? blocks : passes;
  }
  finding() = known;
}

bool sends_block() { return finding() == blocks; }

} // namespace awr
