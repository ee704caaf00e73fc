#include "exchange/runtime.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "support/arithmetic.hpp"
#include "support/stopwatch.hpp"

namespace awr {

Tap::Tap(std::shared_ptr<Lane> lane, std::shared_ptr<Receiver> receiver, Reader reader)
    : lane_(std::move(lane)), receiver_(std::move(receiver)), reader_(std::move(reader)) {
  if (reader_.width() != receiver_->inbox().output().width()) {
    throw std::invalid_argument("A reader must start from the values that are received.");
  }
}

void Tap::read(VertexIds vertices, double relative_time, double* out) {
  lane_->stencil(*receiver_, relative_time, stencil_);
  reader_.read(stencil_, vertices, out);
}

void Tap::observe(VertexIds vertices, double* out) {
  const double now = lane_->clock().elapsed();
  if (lane_->at_end() || now == 0) {
    receiver_->inbox().output().stencil(now, stencil_);
  } else { // An explicit scheme, whose window is longer than that of the one that has ended.
    lane_->stencil(*receiver_, 0, stencil_);
  }
  reader_.read(stencil_, vertices, out);
}

Runtime::Runtime(std::shared_ptr<Hub> hub, std::vector<std::shared_ptr<Lane>> lanes,
                 std::vector<std::shared_ptr<WriteBuffer>> buffers)
    : hub_(std::move(hub)), lanes_(std::move(lanes)), buffers_(std::move(buffers)) {
  if (lanes_.empty()) {
    throw std::invalid_argument("A runtime needs a scheme.");
  }
}

double Runtime::time() const {
  const DefaultArithmetic arithmetic;
  return lanes_.front()->clock().time();
}

double Runtime::remaining() const {
  const DefaultArithmetic arithmetic;
  double remaining = lanes_.front()->clock().remaining();
  for (const auto& lane : lanes_) {
    if (!lane->paused()) {
      remaining = std::min(remaining, lane->clock().remaining());
    }
  }
  return remaining;
}

void Runtime::send_initial() {
  for (const auto& buffer : buffers_) {
    buffer->end_step();
  }
  for (const auto& lane : lanes_) {
    lane->post_initial();
  }
  hub_->send();
}

void Runtime::read(Tap& tap, VertexIds vertices, double relative_time, double* out) {
  const DefaultArithmetic arithmetic;
  const Stopwatch stopwatch(busy_);
  tap.read(vertices, relative_time, out);
}

void Runtime::write(WriteBuffer& buffer, VertexIds vertices, const double* values) {
  const DefaultArithmetic arithmetic;
  const Stopwatch stopwatch(busy_);
  if (!lanes_.front()->rejected()) { // A step that has failed may well give NaN.
    buffer.write(vertices, values, time());
  }
}

bool Runtime::advance(double step) {
  const DefaultArithmetic arithmetic;
  const Stopwatch stopwatch(busy_);
  for (const auto& lane : lanes_) { // First, so that a bad step changes nothing.
    if (!lane->paused()) {
      lane->clock().check_step(step);
    }
  }
  ++steps_;
  for (const auto& buffer : buffers_) {
    buffer->end_step();
  }
  if (lanes_.front()->must_abandon()) {
    lanes_.front()->abandon();
    return true;
  }
  bool at_end = false;
  for (const auto& lane : lanes_) {
    if (lane->paused()) {
      continue;
    }
    lane->advance(step);
    at_end = at_end || lane->at_end();
    for (const auto& sender : lane->senders()) {
      const bool sent = sender->substeps() || lane->at_end();
      const Field* skipped = sender->buffer()->skipped();
      if (sent && !unwritten_ && skipped != nullptr) {
        unwritten_ = *skipped;
      }
    }
  }
  hub_->send(at_end);
  if (!at_end) { // There, the caller waits anyway.
    hub_->poll();
  }
  for (const auto& lane : lanes_) {
    if (!lane->at_end()) {
      lane->sync();
    }
  }
  return at_end;
}

} // namespace awr
