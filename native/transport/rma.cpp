#include "transport/rma.hpp"

#include <algorithm>
#include <thread>

#include "transport/progress.hpp"

namespace awr {

namespace {

using namespace std::chrono_literals;
using Counter = MpiWindow::Counter;

/// Keeps every count of a put within an `int`. More than this is queued at the sender.
constexpr std::size_t largest_capacity = std::size_t{1} << 30;
/// A probe that finds a message need not make progress.
constexpr int unused_tag = 32747;

} // namespace

RmaTransport::RmaTransport(int other, std::size_t capacity)
    : pair_(other), peer_(pair_.peer()), window_(std::make_unique<MpiWindow>(pair_, capacity)) {
  learn_whether_sends_block(pair_, *window_);
}

void RmaTransport::send(const std::vector<Bytes>& pieces) {
  if (!window_) {
    return;
  }
  const std::size_t size = total_size(pieces.data(), pieces.size());
  push_queue();
  if (outgoing_.empty() && free_room(size) >= size) {
    put(pieces.data(), pieces.size());
    return;
  }
  for (const Bytes piece : pieces) {
    outgoing_.append(piece);
  }
  room_wanted_ = std::max<std::size_t>(room_wanted_, sent_ - sent_and_consumed_ + outgoing_.size());
  push_queue();
}

bool RmaTransport::receive(ByteQueue& into) {
  if (!window_) {
    return false;
  }
  push_queue();
  into.take(rescued_);
  empty_ring(into);
  return true; // If a process dies, mpirun ends the others.
}

void RmaTransport::sleep(std::chrono::nanoseconds waited) {
  // Some MPI libraries serve the peer's puts only from within a call that makes progress.
  int unused = 0;
  check_mpi(MPI_Iprobe(MPI_ANY_SOURCE, unused_tag, MPI_COMM_WORLD, &unused, MPI_STATUS_IGNORE),
            "MPI_Iprobe");
  // Nothing signals a put, so look again after a time that is small beside the wait so far.
  std::this_thread::sleep_for(std::min<std::chrono::nanoseconds>(waited / 32, 2ms));
}

std::size_t RmaTransport::room_wanted() const {
  const std::size_t room = std::min(room_wanted_, largest_capacity);
  return window_ && room > window_->capacity() ? room : 0;
}

void RmaTransport::grow(std::size_t room) {
  if (!window_) {
    return;
  }
  std::size_t capacity = window_->capacity();
  while (capacity < room && capacity < largest_capacity) {
    capacity *= 2;
  }
  if (capacity == window_->capacity()) {
    return;
  }
  check_mpi(MPI_Barrier(pair_.comm()), "MPI_Barrier"); // No put is under way after it.
  empty_ring(rescued_);
  window_->free();
  window_ = std::make_unique<MpiWindow>(pair_, capacity);
  sent_ = sent_and_consumed_ = received_ = 0;
}

void RmaTransport::close(bool together) {
  if (together && window_) {
    window_->free();
    window_.reset();
    pair_.free();
  }
}

std::size_t RmaTransport::free_room(std::size_t needed) {
  if (window_->capacity() - (sent_ - sent_and_consumed_) < needed) {
    sent_and_consumed_ = window_->load(Counter::consumed);
  }
  return window_->capacity() - (sent_ - sent_and_consumed_);
}

void RmaTransport::put(const Bytes* pieces, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    window_->put(peer_, sent_, pieces[i]);
    sent_ += pieces[i].size;
  }
  window_->publish(peer_, Counter::written, sent_);
}

void RmaTransport::push_queue() {
  const std::size_t size = std::min(outgoing_.size(), free_room(outgoing_.size()));
  if (size > 0) {
    const Bytes part{outgoing_.data(), size};
    put(&part, 1);
    outgoing_.consume(size);
  }
}

void RmaTransport::empty_ring(ByteQueue& into) {
  const std::uint64_t written = window_->load(Counter::written);
  if (written != received_) {
    window_->get(received_, written - received_, into);
    received_ = written;
    window_->publish(peer_, Counter::consumed, received_);
  }
}

} // namespace awr
