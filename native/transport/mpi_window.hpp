#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>

#include "transport/byte_queue.hpp"
#include "transport/mpi_pair.hpp"

namespace awr {

/// Owns an MPI window of counters and a ring of bytes on each rank, locked for passive-target
/// access for all of its life.
class MpiWindow {
public:
  enum class Counter : std::uint8_t {
    written,  ///< Bytes that the peer has completed in this rank's ring.
    consumed, ///< Bytes that the peer has taken out of its own ring.
    trial,    ///< Sends that were made to see whether they block.
  };

  /// Collective.
  MpiWindow(const MpiPair& pair, std::size_t capacity);
  MpiWindow(const MpiWindow&) = delete;
  MpiWindow(MpiWindow&&) = delete;
  MpiWindow& operator=(const MpiWindow&) = delete;
  MpiWindow& operator=(MpiWindow&&) = delete;
  /// Freeing is collective, and would hang if the peer has failed. So it takes a call of `free`;
  /// a window that is only destroyed lasts until MPI ends.
  ~MpiWindow() = default;

  [[nodiscard]] std::size_t capacity() const { return capacity_; }

  /// Starts to copy bytes to a rank's ring, at a position that counts on past its capacity.
  void put(int rank, std::uint64_t position, Bytes bytes);
  /// Completes all puts to a rank, and only then sets one of its counters.
  void publish(int rank, Counter counter, std::uint64_t value);
  /// Reads a counter of this rank.
  std::uint64_t load(Counter counter);
  /// Reads a counter of this rank with no call of MPI, and so with no promise that it is current.
  [[nodiscard]] std::uint64_t peek(Counter counter) const;
  /// Copies bytes that `Counter::written` covers out of this rank's ring.
  void get(std::uint64_t position, std::size_t size, ByteQueue& into);
  /// Collective.
  void free();

private:
  MPI_Win window_ = MPI_WIN_NULL;
  std::byte* memory_ = nullptr;
  std::size_t capacity_;
  int rank_ = 0;
};

} // namespace awr
