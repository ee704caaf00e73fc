#include "socket.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

namespace awr {

namespace {

constexpr std::size_t read_size = std::size_t{1} << 18;
/// After less than this, the thread rests for a millisecond before it listens again, so that a
/// stream of small time points does not wake it for each one.
constexpr std::size_t busy_size = std::size_t{1} << 15;
constexpr int longest_sleep_ms = 50;

bool try_again() { return errno == EAGAIN || errno == EINTR; }

iovec to_iovec(Bytes bytes) {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): sendmsg only reads through it.
  return {const_cast<std::byte*>(bytes.data), bytes.size};
}

} // namespace

void Descriptor::reset(int descriptor) {
  if (descriptor_ >= 0) {
    ::close(descriptor_);
  }
  descriptor_ = descriptor;
  if (descriptor >= 0) {
    fcntl(descriptor, F_SETFL, O_NONBLOCK);
    fcntl(descriptor, F_SETFD, FD_CLOEXEC);
  }
}

SocketTransport::SocketTransport(int socket) {
  socket_.reset(socket);
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) {
    throw std::system_error(errno, std::generic_category(), "Cannot make a pipe");
  }
  wake_out_.reset(ends[0]);
  wake_in_.reset(ends[1]);
  thread_ = std::thread([this] { move_data(); });
}

SocketTransport::~SocketTransport() { stop(); }

void SocketTransport::send(Bytes head, Bytes body) {
  const std::lock_guard lock(sending_);
  const bool direct = outgoing_.empty();
  const std::size_t sent = direct ? write_some(head, body) : 0;
  outgoing_.append(skip(head, sent));
  outgoing_.append(skip(body, sent - std::min(sent, head.size)));
  if (direct && !outgoing_.empty()) {
    wake();
  }
}

bool SocketTransport::receive(ByteQueue& into) {
  const std::lock_guard lock(receiving_);
  into.take(arrived_);
  read_all(into);
  return !ended_;
}

bool SocketTransport::flushed() {
  const std::lock_guard lock(sending_);
  return outgoing_.empty();
}

void SocketTransport::sleep(std::chrono::nanoseconds /*waited*/) {
  // The caller may be waiting for the thread to flush, which the socket does not signal.
  const int limit = flushed() ? longest_sleep_ms : 1;
  // The lock keeps the thread from taking the bytes that are to wake us.
  const std::lock_guard lock(receiving_);
  if (arrived_.empty()) {
    pollfd readable{socket_.get(), POLLIN, 0};
    poll(&readable, 1, limit);
  }
}

void SocketTransport::close(bool /*together*/) {
  stop();
  ended_ = true;
  socket_.reset();
}

void SocketTransport::move_data() {
  bool resting = false;
  while (!stopping_) {
    const int events = (flushed() ? 0 : POLLOUT) | (resting || ended_ ? 0 : POLLIN);
    std::array<pollfd, 2> watched{{
        {events == 0 ? -1 : socket_.get(), static_cast<short>(events), 0},
        {wake_out_.get(), POLLIN, 0},
    }};
    poll(watched.data(), watched.size(), resting ? 1 : -1);
    if (watched[1].revents != 0) {
      std::array<char, 64> wake_ups{};
      [[maybe_unused]] const auto count = read(wake_out_.get(), wake_ups.data(), wake_ups.size());
    }
    if (const std::lock_guard lock(sending_); !outgoing_.empty()) {
      outgoing_.consume(write_some(outgoing_.bytes(), {}));
    }
    resting = false;
    if ((watched[0].revents & ~POLLOUT) != 0) {
      const std::unique_lock lock(receiving_, std::try_to_lock);
      resting = !lock || read_all(arrived_) < busy_size;
    }
  }
}

void SocketTransport::wake() {
  // If the pipe is full, the thread is awake already.
  [[maybe_unused]] const auto count = write(wake_in_.get(), "!", 1);
}

void SocketTransport::stop() {
  if (thread_.joinable()) {
    stopping_ = true;
    wake();
    thread_.join();
  }
}

std::size_t SocketTransport::write_some(Bytes head, Bytes body) {
  std::array<iovec, 2> pieces{to_iovec(head), to_iovec(body)};
  msghdr message{};
  message.msg_iov = pieces.data();
  message.msg_iovlen = pieces.size();
  const ssize_t sent = sendmsg(socket_.get(), &message, MSG_NOSIGNAL);
  if (sent >= 0) {
    return static_cast<std::size_t>(sent);
  }
  // A broken connection swallows the bytes. It is reported by `receive`, after the peer's last
  // words, which tell the cause.
  return try_again() ? 0 : head.size + body.size;
}

std::size_t SocketTransport::read_all(ByteQueue& into) {
  std::size_t total = 0;
  while (!ended_) {
    const ssize_t count = recv(socket_.get(), into.prepare(read_size), read_size, 0);
    if (count <= 0) {
      ended_ = count == 0 || !try_again();
      break;
    }
    into.commit(static_cast<std::size_t>(count));
    total += static_cast<std::size_t>(count);
    if (static_cast<std::size_t>(count) < read_size) {
      break;
    }
  }
  return total;
}

} // namespace awr
