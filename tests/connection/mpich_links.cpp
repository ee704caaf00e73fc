// Makes one-sided links between two ranks, and prints what came of it: `mpich_links TASK`.

#include <iostream>
#include <memory>
#include <string>
#include <vector>

#include "exchange/link.hpp"
#include "support/errors.hpp"
#include "transport/progress.hpp"
#include "transport/rma.hpp"

namespace {

using Links = std::vector<std::unique_ptr<awr::Link>>;

constexpr std::size_t small_ring = 256;
constexpr std::size_t spare_ids = 12;

std::unique_ptr<awr::Link> link_to(int other) {
  return std::make_unique<awr::Link>(std::make_shared<awr::RmaTransport>(other, small_ring), "it");
}

/// Plays a solver that holds all context ids but a few, so that few links reach the limit.
void take_most_ids() {
  MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
  std::vector<MPI_Comm> taken;
  for (MPI_Comm comm = MPI_COMM_NULL; MPI_Comm_dup(MPI_COMM_SELF, &comm) == MPI_SUCCESS;) {
    taken.push_back(comm);
  }
  for (std::size_t i = 1; i <= spare_ids; ++i) {
    MPI_Comm_free(&taken[taken.size() - i]);
  }
}

void part(awr::Link& link) {
  link.say_farewell("");
  while (!link.parted()) {
    link.receive();
    link.transport().sleep({});
  }
  link.close();
}

/// Returns whether each link carries its own number, and no other's.
bool are_distinct(const Links& links) {
  for (std::size_t i = 0; i < links.size(); ++i) {
    const std::vector number{static_cast<double>(i)};
    links[i]->post(0, {}, number);
    links[i]->send();
  }
  bool distinct = true;
  for (std::size_t i = 0; i < links.size(); ++i) {
    awr::Mailbox& mailbox = links[i]->mailbox(0);
    while (mailbox.empty()) {
      links[i]->receive();
      links[i]->transport().sleep({});
    }
    distinct = distinct && mailbox.front().values == std::vector{static_cast<double>(i)};
    mailbox.pop();
  }
  return distinct;
}

/// Links until that fails, uses, grows and closes all, and does the same again.
void exhaust(int other) {
  take_most_ids();
  Links closed;
  for (int round = 0; round < 2; ++round) {
    Links links;
    try {
      while (links.size() <= spare_ids) {
        links.push_back(link_to(other));
      }
    } catch (const awr::PeerError& error) {
      const char* const kind = are_distinct(links) ? " distinct" : " confused";
      std::cout << std::to_string(links.size()) + kind + " links, then: " + error.what() + "\n";
    }
    for (auto& link : links) {
      link->transport().grow(2 * small_ring);
      part(*link);
      closed.push_back(std::move(link));
    }
  }
  for (const auto& link : closed) { // A hub may still hold them.
    link->receive();
    link->check();
    link->close();
  }
}

void try_sends(int other) {
  const auto link = link_to(other);
  std::cout << (awr::sends_block() ? "sends block\n" : "sends pass\n");
  part(*link);
}

} // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  (std::string(argv[1]) == "exhaust" ? exhaust : try_sends)(1 - rank);
  MPI_Finalize();
}
