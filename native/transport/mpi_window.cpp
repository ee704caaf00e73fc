#include "transport/mpi_window.hpp"

#include <algorithm>

namespace awr {

namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t ring_offset = 3 * cache_line;

MPI_Aint offset_of(MpiWindow::Counter counter) {
  return static_cast<MPI_Aint>(counter) * static_cast<MPI_Aint>(cache_line);
}

} // namespace

MpiWindow::MpiWindow(const MpiPair& pair, std::size_t capacity) : capacity_(capacity) {
  MPI_Comm comm = pair.comm();
  check_mpi(MPI_Comm_rank(comm, &rank_), "MPI_Comm_rank");
  // On one host, Open MPI 4.1 backs a plain window by a file that is named after the communicator's
  // id. Disjoint pairs of ranks can have the same id, and would then share one ring.
  const auto allocate = pair.shares_memory() ? MPI_Win_allocate_shared : MPI_Win_allocate;
  const std::size_t size = ring_offset + (capacity / cache_line + 1) * cache_line;
  check_mpi(allocate(static_cast<MPI_Aint>(size), 1, MPI_INFO_NULL, comm, &memory_, &window_),
            "MPI_Win_allocate");
  check_mpi(MPI_Win_set_errhandler(window_, MPI_ERRORS_RETURN), "MPI_Win_set_errhandler");
  check_mpi(MPI_Win_lock_all(MPI_MODE_NOCHECK, window_), "MPI_Win_lock_all");
  std::fill_n(memory_, ring_offset, std::byte{0});
  check_mpi(MPI_Win_sync(window_), "MPI_Win_sync");
  check_mpi(MPI_Barrier(comm), "MPI_Barrier");
}

void MpiWindow::put(int rank, std::uint64_t position, Bytes bytes) {
  while (bytes.size > 0) {
    const std::size_t offset = position % capacity_;
    const std::size_t size = std::min(bytes.size, capacity_ - offset);
    const auto count = static_cast<int>(size);
    check_mpi(MPI_Put(bytes.data, count, MPI_BYTE, rank,
                      static_cast<MPI_Aint>(ring_offset + offset), count, MPI_BYTE, window_),
              "MPI_Put");
    position += size;
    bytes = skip(bytes, size);
  }
}

void MpiWindow::publish(int rank, Counter counter, std::uint64_t value) {
  check_mpi(MPI_Win_flush(rank, window_), "MPI_Win_flush");
  check_mpi(MPI_Accumulate(&value, 1, MPI_UINT64_T, rank, offset_of(counter), 1, MPI_UINT64_T,
                           MPI_REPLACE, window_),
            "MPI_Accumulate");
  check_mpi(MPI_Win_flush(rank, window_), "MPI_Win_flush");
}

std::uint64_t MpiWindow::load(Counter counter) {
  const std::uint64_t unused = 0;
  std::uint64_t value = 0;
  check_mpi(MPI_Fetch_and_op(&unused, &value, MPI_UINT64_T, rank_, offset_of(counter), MPI_NO_OP,
                             window_),
            "MPI_Fetch_and_op");
  check_mpi(MPI_Win_flush(rank_, window_), "MPI_Win_flush");
  return value;
}

std::uint64_t MpiWindow::peek(Counter counter) const {
  const void* const place = memory_ + offset_of(counter);
  return *static_cast<const volatile std::uint64_t*>(place);
}

void MpiWindow::get(std::uint64_t position, std::size_t size, ByteQueue& into) {
  check_mpi(MPI_Win_sync(window_), "MPI_Win_sync");
  const std::size_t offset = position % capacity_;
  const std::size_t to_end = std::min(size, capacity_ - offset);
  into.append({memory_ + ring_offset + offset, to_end});
  into.append({memory_ + ring_offset, size - to_end});
}

void MpiWindow::free() {
  check_mpi(MPI_Win_unlock_all(window_), "MPI_Win_unlock_all");
  check_mpi(MPI_Win_free(&window_), "MPI_Win_free");
}

} // namespace awr
