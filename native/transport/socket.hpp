#pragma once

#include <atomic>
#include <mutex>
#include <thread>

#include "transport.hpp"

namespace awr {

/// Owns a file descriptor.
class Descriptor {
public:
  Descriptor() = default;
  Descriptor(const Descriptor&) = delete;
  Descriptor(Descriptor&&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  Descriptor& operator=(Descriptor&&) = delete;
  ~Descriptor() { reset(); }

  [[nodiscard]] int get() const { return descriptor_; }
  /// Closes the descriptor held, and takes over the one given, making it non-blocking.
  void reset(int descriptor = -1);

private:
  int descriptor_ = -1;
};

/// A connected stream socket.
///
/// The solver's thread sends and receives directly, which is the shortest path. A second thread
/// moves what the kernel's buffers cannot hold while the solver computes.
class SocketTransport final : public Transport {
public:
  /// Takes over the descriptor.
  explicit SocketTransport(int socket);
  SocketTransport(const SocketTransport&) = delete;
  SocketTransport(SocketTransport&&) = delete;
  SocketTransport& operator=(const SocketTransport&) = delete;
  SocketTransport& operator=(SocketTransport&&) = delete;
  ~SocketTransport() override;

  void send(Bytes head, Bytes body) override;
  bool receive(ByteQueue& into) override;
  [[nodiscard]] bool flushed() override;
  void sleep(std::chrono::nanoseconds waited) override;
  void close(bool together) override;

private:
  void move_data();
  void wake();
  void stop();
  std::size_t write_some(Bytes head, Bytes body);
  std::size_t read_all(ByteQueue& into);

  Descriptor socket_;
  Descriptor wake_in_;
  Descriptor wake_out_;
  std::mutex sending_; ///< Guards `outgoing_` and writes to the socket.
  ByteQueue outgoing_;
  std::mutex receiving_; ///< Guards `arrived_` and reads from the socket.
  ByteQueue arrived_;
  std::atomic<bool> ended_{false};
  std::atomic<bool> stopping_{false};
  std::thread thread_;
};

} // namespace awr
