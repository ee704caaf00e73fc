#pragma once

#include <poll.h>

#include <memory>
#include <mutex>
#include <thread>

#include "transport/descriptor.hpp"
#include "transport/transport.hpp"

namespace awr {

class SocketTransport;

/// The thread that moves what the kernel's buffers cannot hold, for all sockets of a rank, while
/// the solver computes. It starts only once there is such work: a second thread, even an idle one,
/// makes the C library's locks atomic for good, which costs some solvers a tenth of their speed.
class SocketThread {
public:
  SocketThread();
  SocketThread(const SocketThread&) = delete;
  SocketThread(SocketThread&&) = delete;
  SocketThread& operator=(const SocketThread&) = delete;
  SocketThread& operator=(SocketThread&&) = delete;
  ~SocketThread();

private:
  friend class SocketTransport;

  /// Whether this process is a fork of the one that made it. The thread is not there then, and may
  /// have held the lock.
  [[nodiscard]] bool inherited() const { return wake_in_.get() < 0; }
  /// Takes the lock, or throws in a fork.
  [[nodiscard]] std::unique_lock<std::mutex> enter();
  void start();
  void run();
  void wake();
  void watch(bool arrivals, std::vector<pollfd>& watched) const;

  std::mutex mutex_; ///< Guards the sockets, and all that is in them.
  std::vector<SocketTransport*> sockets_;
  bool stopping_ = false;
  bool gathered_ = false; ///< Whether a socket has held bytes back since the thread last looked.
  bool ticking_ = false;  ///< Whether the thread will look again soon, without being woken.
  Descriptor wake_in_;
  Descriptor wake_out_;
  std::unique_ptr<std::thread> thread_;
};

/// A connected stream socket. The solver's thread sends and receives directly, which is the
/// shortest path.
class SocketTransport final : public Transport {
public:
  /// Takes over the descriptor.
  SocketTransport(std::shared_ptr<SocketThread> socket_thread, int socket);
  SocketTransport(const SocketTransport&) = delete;
  SocketTransport(SocketTransport&&) = delete;
  SocketTransport& operator=(const SocketTransport&) = delete;
  SocketTransport& operator=(SocketTransport&&) = delete;
  ~SocketTransport() override { leave(); }

  void send(const std::vector<Bytes>& pieces) override;
  void send_soon(const std::vector<Bytes>& pieces) override;
  bool receive(ByteQueue& into) override;
  std::optional<std::size_t> receive_at(std::byte* place, std::size_t size) override;
  [[nodiscard]] std::string why_ended() override;
  [[nodiscard]] bool flushed() override;
  [[nodiscard]] bool moves_alone() const override { return true; }
  /// Wakes for any socket of the socket thread.
  void sleep(std::chrono::nanoseconds waited) override;
  void close(bool /*together*/) override { leave(); }

private:
  friend class SocketThread;

  void leave();
  [[nodiscard]] bool has_just_written() const;
  [[nodiscard]] bool is_attended() const;
  void write_overdue();
  void write_queued();
  std::size_t write_some(const Bytes* pieces, std::size_t count);
  std::size_t read_some(ByteQueue& into);
  std::size_t read_once(std::byte* place, std::size_t size);
  void note_error();

  std::shared_ptr<SocketThread> socket_thread_;
  Descriptor socket_;
  ByteQueue outgoing_;
  ByteQueue arrived_;
  std::chrono::steady_clock::time_point written_at_;
  std::chrono::steady_clock::time_point attended_at_; ///< By `receive_at`.
  bool ended_ = false;
  bool silent_ = false; ///< Whether it ended because the other host no longer answers.
  std::vector<pollfd> watched_;
};

} // namespace awr
