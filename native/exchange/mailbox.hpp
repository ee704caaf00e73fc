#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include "time/indicator.hpp"

namespace awr {

/// What travels between two ranks: one's share of a time point, or a message.
struct Frame {
  Indicator indicator;
  std::vector<double> values;
};

/// A first-in, first-out queue of frames. It keeps their storage for the next ones.
class Mailbox {
public:
  [[nodiscard]] std::size_t size() const { return tail_ - head_; }
  [[nodiscard]] bool empty() const { return head_ == tail_; }
  [[nodiscard]] Frame& front() { return frames_[head_]; }

  /// Whether a frame may have this many values.
  [[nodiscard]] bool admits(std::size_t width) const { return width_.value_or(width) == width; }
  [[nodiscard]] bool knows_width() const { return width_.has_value(); }
  void admit_only(std::size_t width) { width_ = width; }

  /// Adds a frame, which the caller fills in.
  Frame& push() {
    if (tail_ == frames_.size() && head_ > size()) {
      std::rotate(frames_.data(), frames_.data() + head_, frames_.data() + tail_);
      tail_ -= head_;
      head_ = 0;
    } else if (tail_ == frames_.size()) {
      frames_.emplace_back();
    }
    return frames_[tail_++];
  }

  void pop() {
    if (++head_ == tail_) {
      clear();
    }
  }

  void clear() { head_ = tail_ = 0; }

private:
  std::vector<Frame> frames_;
  std::size_t head_ = 0;
  std::size_t tail_ = 0;
  std::optional<std::size_t> width_;
};

} // namespace awr
