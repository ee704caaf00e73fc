#pragma once

namespace awr {

/// Owns a file descriptor, which no child process keeps open.
///
/// A peer learns of this process's end when its sockets close, and a lock ends with its file. A
/// worker that was forked without an `exec` would keep both alive.
class Descriptor {
public:
  Descriptor() = default;
  explicit Descriptor(int descriptor) { reset(descriptor); }
  Descriptor(const Descriptor&) = delete;
  Descriptor(Descriptor&&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  Descriptor& operator=(Descriptor&&) = delete;
  ~Descriptor() { reset(); }

  /// It is -1 if there is none, as in a forked child.
  [[nodiscard]] int get() const { return descriptor_; }
  /// Closes the descriptor held, and takes over the one given, making it non-blocking.
  void reset(int descriptor = -1);

private:
  static void close_all_in_child();

  int descriptor_ = -1;
};

} // namespace awr
