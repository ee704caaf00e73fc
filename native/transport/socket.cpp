#include "transport/socket.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>
#include <utility>

#include "support/errors.hpp"

namespace awr {

namespace {

constexpr std::size_t read_size = std::size_t{1} << 18;
/// The most that is read at once, which keeps a fast sender from holding up the reader.
constexpr std::size_t largest_read = std::size_t{1} << 24;
/// After less than this, the thread rests before it listens again, so that a stream of small time
/// points does not wake it for each one.
constexpr std::size_t busy_size = std::size_t{1} << 15;
constexpr int rest_ms = 10;
/// About what the kernel takes in for a reader that is away. With less waiting, none is held up.
constexpr std::size_t kernel_room = std::size_t{1} << 16;
/// A write costs more than a step of a tiny solver, so steps this close together share one.
constexpr std::chrono::microseconds gathering_time{50};
constexpr std::size_t largest_gathered = std::size_t{1} << 14;
/// A solver that reads this often saves the thread's copy, and the switches to it.
constexpr std::chrono::milliseconds attending_time{2};
constexpr int tick_ms = 1;
constexpr int longest_sleep_ms = 50;

bool try_again() { return errno == EAGAIN || errno == EINTR; }

iovec to_iovec(Bytes bytes) {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): sendmsg only reads through it.
  return {const_cast<std::byte*>(bytes.data), bytes.size};
}

} // namespace

SocketThread::SocketThread() {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) {
    throw std::system_error(errno, std::generic_category(), "Cannot make a pipe");
  }
  wake_out_.reset(ends[0]);
  wake_in_.reset(ends[1]);
}

SocketThread::~SocketThread() {
  if (inherited()) {
    [[maybe_unused]] const std::thread* const parents = thread_.release();
    return;
  }
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake();
  if (thread_) {
    thread_->join();
  }
}

std::unique_lock<std::mutex> SocketThread::enter() {
  if (inherited()) {
    throw UsageError("This process was forked after the participant had connected. Only the "
                     "process that called initialize() can go on coupling.");
  }
  return std::unique_lock(mutex_);
}

void SocketThread::start() {
  if (!thread_) {
    thread_ = std::make_unique<std::thread>([this] { run(); });
  }
}

void SocketThread::run() {
  std::vector<pollfd> watched;
  for (;;) {
    int timeout_ms = -1;
    {
      const std::lock_guard lock(mutex_);
      if (stopping_) {
        return;
      }
      std::size_t read = 0;
      bool attended = false;
      for (SocketTransport* socket : sockets_) {
        socket->write_queued();
        if (socket->is_attended()) {
          attended = true;
        } else {
          read += socket->read_some(socket->arrived_);
        }
      }
      // Only after a rest in which nothing came does it listen for a single byte.
      const auto stirred = [](const pollfd& entry) { return entry.revents != 0; };
      const bool resting =
          read < busy_size &&
          (attended || read > 0 || std::any_of(watched.begin(), watched.end(), stirred));
      ticking_ = std::exchange(gathered_, false);
      watch(!resting, watched);
      if (ticking_ || resting) {
        timeout_ms = ticking_ ? tick_ms : rest_ms;
      }
    }
    watched.push_back({wake_out_.get(), POLLIN, 0});
    poll(watched.data(), watched.size(), timeout_ms);
    if (watched.back().revents != 0) {
      std::array<char, 64> wake_ups{};
      [[maybe_unused]] const auto count = read(wake_out_.get(), wake_ups.data(), wake_ups.size());
    }
  }
}

void SocketThread::wake() {
  // If the pipe is full, the thread is awake already.
  [[maybe_unused]] const auto count = write(wake_in_.get(), "!", 1);
}

void SocketThread::watch(bool arrivals, std::vector<pollfd>& watched) const {
  watched.clear();
  for (const SocketTransport* socket : sockets_) {
    const int events =
        (socket->outgoing_.empty() ? 0 : POLLOUT) | (arrivals && !socket->ended_ ? POLLIN : 0);
    if (events != 0) {
      watched.push_back({socket->socket_.get(), static_cast<short>(events), 0});
    }
  }
}

SocketTransport::SocketTransport(std::shared_ptr<SocketThread> socket_thread, int socket)
    : socket_thread_(std::move(socket_thread)) {
  socket_.reset(socket);
  const std::lock_guard lock(socket_thread_->mutex_);
  socket_thread_->sockets_.push_back(this);
  socket_thread_->wake();
}

void SocketTransport::leave() {
  if (socket_thread_->inherited()) {
    return;
  }
  const std::lock_guard lock(socket_thread_->mutex_);
  auto& sockets = socket_thread_->sockets_;
  sockets.erase(std::remove(sockets.begin(), sockets.end(), this), sockets.end());
  ended_ = true;
  socket_.reset();
  socket_thread_->wake();
}

void SocketTransport::send(const std::vector<Bytes>& pieces) {
  const auto lock = socket_thread_->enter();
  write_queued();
  const bool direct = outgoing_.empty();
  std::size_t sent = direct ? write_some(pieces.data(), pieces.size()) : 0;
  for (const Bytes piece : pieces) {
    outgoing_.append(skip(piece, sent));
    sent -= std::min(sent, piece.size);
  }
  if (direct && !outgoing_.empty()) {
    socket_thread_->start();
    socket_thread_->wake();
  }
}

void SocketTransport::send_soon(const std::vector<Bytes>& pieces) {
  auto lock = socket_thread_->enter();
  const std::size_t size = outgoing_.size() + total_size(pieces.data(), pieces.size());
  if (size > largest_gathered || (outgoing_.empty() && !has_just_written())) {
    lock.unlock();
    send(pieces);
    return;
  }
  for (const Bytes piece : pieces) {
    outgoing_.append(piece);
  }
  if (!has_just_written()) {
    write_queued();
  }
  socket_thread_->gathered_ = true;
  if (!std::exchange(socket_thread_->ticking_, true)) {
    socket_thread_->start();
    socket_thread_->wake();
  }
}

bool SocketTransport::has_just_written() const {
  return std::chrono::steady_clock::now() - written_at_ < gathering_time;
}

bool SocketTransport::is_attended() const {
  return std::chrono::steady_clock::now() - attended_at_ < attending_time;
}

void SocketTransport::write_overdue() {
  if (outgoing_.size() > largest_gathered || (!outgoing_.empty() && !has_just_written())) {
    write_queued();
  }
}

std::optional<std::size_t> SocketTransport::receive_at(std::byte* place, std::size_t size) {
  const auto lock = socket_thread_->enter();
  write_overdue();
  attended_at_ = std::chrono::steady_clock::now();
  std::size_t count = std::min(size, arrived_.size());
  std::copy_n(arrived_.data(), count, place);
  arrived_.consume(count);
  if (count == 0 && !ended_) {
    count = read_once(place, size);
  }
  if (count >= kernel_room) {
    socket_thread_->start();
  }
  return count == 0 && ended_ ? std::nullopt : std::optional(count);
}

bool SocketTransport::receive(ByteQueue& into) {
  const auto lock = socket_thread_->enter();
  write_overdue();
  into.take(arrived_);
  read_some(into);
  if (into.size() >= kernel_room) {
    socket_thread_->start();
  }
  return !ended_;
}

std::string SocketTransport::why_ended() {
  const std::lock_guard lock(socket_thread_->mutex_);
  return silent_ ? "its host has fallen silent for longer than silence-timeout"
                 : Transport::why_ended();
}

bool SocketTransport::flushed() {
  const auto lock = socket_thread_->enter();
  return outgoing_.empty();
}

void SocketTransport::sleep(std::chrono::nanoseconds /*waited*/) {
  // The lock keeps the thread from taking the bytes that are to wake us.
  const std::lock_guard lock(socket_thread_->mutex_);
  const auto& sockets = socket_thread_->sockets_;
  if (std::all_of(sockets.begin(), sockets.end(),
                  [](const SocketTransport* socket) { return socket->arrived_.empty(); })) {
    socket_thread_->watch(true, watched_);
    poll(watched_.data(), watched_.size(), longest_sleep_ms);
  }
}

void SocketTransport::write_queued() {
  if (!outgoing_.empty()) {
    const Bytes queued = outgoing_.bytes();
    outgoing_.consume(write_some(&queued, 1));
  }
}

std::size_t SocketTransport::write_some(const Bytes* pieces, std::size_t count) {
  std::array<iovec, 32> vectors{};
  msghdr message{};
  message.msg_iov = vectors.data();
  message.msg_iovlen = std::min(count, vectors.size());
  std::transform(pieces, pieces + message.msg_iovlen, vectors.data(), to_iovec);
  const ssize_t sent = sendmsg(socket_.get(), &message, MSG_NOSIGNAL);
  if (sent >= 0) {
    written_at_ = std::chrono::steady_clock::now();
    return static_cast<std::size_t>(sent);
  }
  if (try_again()) {
    return 0;
  }
  // A broken connection swallows the bytes. It is reported by `receive`, after the peer's last
  // words, which tell the cause.
  note_error();
  return total_size(pieces, count);
}

std::size_t SocketTransport::read_some(ByteQueue& into) {
  std::size_t total = 0;
  while (!ended_ && total < largest_read) {
    const std::size_t count = read_once(into.prepare(read_size), read_size);
    into.commit(count);
    total += count;
    if (count < read_size) {
      break;
    }
  }
  return total;
}

std::size_t SocketTransport::read_once(std::byte* place, std::size_t size) {
  const ssize_t count = recv(socket_.get(), place, size, 0);
  if (count > 0) {
    return static_cast<std::size_t>(count);
  }
  ended_ = count == 0 || !try_again();
  if (ended_ && count < 0) {
    note_error();
  }
  return 0;
}

void SocketTransport::note_error() {
  silent_ = silent_ || errno == ETIMEDOUT || errno == EHOSTUNREACH || errno == ENETUNREACH;
}

} // namespace awr
