#pragma once

#include <mpi.h>

namespace awr {

/// This rank and one other of the MPI world, and the owner of their communicator.
///
/// It must outlive its windows, though that costs one of MPICH's 2,000 context ids. MPICH names a
/// window after its communicator's id, and would mix up two windows if that id were used again.
class MpiPair {
public:
  /// Collective over the two. `other` is a rank of the world.
  explicit MpiPair(int other);
  MpiPair(const MpiPair&) = delete;
  MpiPair(MpiPair&&) = delete;
  MpiPair& operator=(const MpiPair&) = delete;
  MpiPair& operator=(MpiPair&&) = delete;
  /// Freeing is collective, so it takes a call of `free`.
  ~MpiPair() = default;

  /// The other's rank among the two.
  [[nodiscard]] int peer() const { return peer_; }
  [[nodiscard]] bool shares_memory() const { return shares_memory_; }
  /// Errors on it are returned, and end no process.
  [[nodiscard]] MPI_Comm comm() const { return comm_; }

  /// Collective.
  void free();

private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  int peer_ = 0;
  bool shares_memory_ = false;
};

/// Throws a `PeerError` unless `code` is `MPI_SUCCESS`.
void check_mpi(int code, const char* call);

} // namespace awr
