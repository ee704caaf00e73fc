#include "transport/mpi_pair.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "support/errors.hpp"

namespace awr {

namespace {

using Ranks = std::array<int, 2>;

/// One that a solver is unlikely to use on the world.
constexpr int creation_tag = 32749;

/// Returns the code of the call. A compiled solver's world would otherwise abort on an error.
int create_in_world(const Ranks& ranks, MPI_Comm& created) {
  MPI_Group everyone = MPI_GROUP_NULL;
  MPI_Group both = MPI_GROUP_NULL;
  check_mpi(MPI_Comm_group(MPI_COMM_WORLD, &everyone), "MPI_Comm_group");
  check_mpi(MPI_Group_incl(everyone, 2, ranks.data(), &both), "MPI_Group_incl");
  MPI_Errhandler solvers = MPI_ERRHANDLER_NULL;
  MPI_Comm_get_errhandler(MPI_COMM_WORLD, &solvers);
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  const int code = MPI_Comm_create_group(MPI_COMM_WORLD, both, creation_tag, &created);
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, solvers);
  MPI_Errhandler_free(&solvers);
  MPI_Group_free(&both);
  MPI_Group_free(&everyone);
  return code;
}

std::string text_of(int code) {
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  return text.data();
}

/// MPI has no class for this error, and its text may be cut short. But a call that makes nothing
/// except a communicator has hardly another reason to fail.
void check_new_communicator(int code, const char* call, const Ranks& ranks) {
  if (code != MPI_SUCCESS) {
    const std::string text = text_of(code);
    throw PeerError("The ranks " + std::to_string(ranks[0]) + " and " + std::to_string(ranks[1]) +
                    " of the MPI world cannot be linked, as one seems to be out of context ids (" +
                    call + ": " + text.substr(0, text.find_first_of(",\n")) +
                    "). MPICH has about 2,000 a rank. Each link to another rank takes two, and "
                    "each communicator or window of the solver one. Use <m2n:sockets>, or give the "
                    "smaller participant more ranks, so that each has fewer links.");
  }
}

} // namespace

void check_mpi(int code, const char* call) {
  if (code != MPI_SUCCESS) {
    throw PeerError(std::string(call) + " failed: " + text_of(code) +
                    ". One-sided MPI needs one host or an RDMA network; elsewhere use "
                    "<m2n:sockets>.");
  }
}

MpiPair::MpiPair(int other) {
  int own = 0;
  check_mpi(MPI_Comm_rank(MPI_COMM_WORLD, &own), "MPI_Comm_rank");
  peer_ = other > own ? 1 : 0;
  const Ranks ranks{std::min(own, other), std::max(own, other)};
  check_new_communicator(create_in_world(ranks, comm_), "MPI_Comm_create_group", ranks);
  check_mpi(MPI_Comm_set_errhandler(comm_, MPI_ERRORS_RETURN), "MPI_Comm_set_errhandler");

  // This takes the context id that the window will, so a lack of one shows here.
  MPI_Comm host = MPI_COMM_NULL;
  const int code = MPI_Comm_split_type(comm_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
  if (code != MPI_SUCCESS) {
    MPI_Comm_free(&comm_);
  }
  check_new_communicator(code, "MPI_Comm_split_type", ranks);
  int size = 0;
  check_mpi(MPI_Comm_size(host, &size), "MPI_Comm_size");
  check_mpi(MPI_Comm_free(&host), "MPI_Comm_free");
  shares_memory_ = size == 2;
}

void MpiPair::free() { check_mpi(MPI_Comm_free(&comm_), "MPI_Comm_free"); }

} // namespace awr
