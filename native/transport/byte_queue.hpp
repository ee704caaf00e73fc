#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

namespace awr {

/// A view of bytes that someone else owns.
struct Bytes {
  const std::byte* data = nullptr;
  std::size_t size = 0;
};

inline Bytes bytes_at(const void* data, std::size_t size) {
  return {static_cast<const std::byte*>(data), size};
}

/// All but the first `count` bytes.
inline Bytes skip(Bytes bytes, std::size_t count) {
  count = std::min(count, bytes.size);
  return {bytes.data + count, bytes.size - count};
}

inline std::size_t total_size(const Bytes* pieces, std::size_t count) {
  std::size_t size = 0;
  std::for_each(pieces, pieces + count, [&size](Bytes piece) { size += piece.size; });
  return size;
}

/// A first-in, first-out queue of bytes that lie in one piece. It keeps its storage.
class ByteQueue {
public:
  [[nodiscard]] const std::byte* data() const { return storage_.data() + head_; }
  [[nodiscard]] std::size_t size() const { return tail_ - head_; }
  [[nodiscard]] bool empty() const { return head_ == tail_; }
  [[nodiscard]] Bytes bytes() const { return {data(), size()}; }

  /// Makes room for `count` bytes at the end. `commit` then says how many were written there.
  std::byte* prepare(std::size_t count) {
    if (storage_.size() - tail_ < count && head_ >= size()) {
      std::copy_n(data(), size(), storage_.data());
      tail_ -= head_;
      head_ = 0;
    }
    storage_.resize(std::max(storage_.size(), tail_ + count));
    return storage_.data() + tail_;
  }

  void commit(std::size_t count) { tail_ += count; }

  void append(Bytes bytes) {
    std::copy_n(bytes.data, bytes.size, prepare(bytes.size));
    commit(bytes.size);
  }

  /// Moves all that `other` holds to the end of this queue.
  void take(ByteQueue& other) {
    if (empty() && !other.empty()) {
      std::swap(*this, other);
    } else if (!other.empty()) {
      append(other.bytes());
      other.consume(other.size());
    }
  }

  void consume(std::size_t count) {
    head_ += count;
    if (empty()) {
      head_ = tail_ = 0;
    }
  }

private:
  std::vector<std::byte> storage_;
  std::size_t head_ = 0;
  std::size_t tail_ = 0;
};

} // namespace awr
