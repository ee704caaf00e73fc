#include "runtime.hpp"

#include <algorithm>
#include <utility>

namespace awr {

Runtime::Runtime(std::shared_ptr<Clock> clock, std::shared_ptr<Link> link,
                 std::shared_ptr<Inbox> inbox, std::shared_ptr<Outbox> outbox)
    : clock_(std::move(clock)), link_(std::move(link)), inbox_(std::move(inbox)),
      outbox_(std::move(outbox)) {}

bool Runtime::can_read(double relative_time) const {
  return inbox_->can_read(clock_->read_time(relative_time));
}

void Runtime::await_read(double relative_time) {
  link_->wait(*inbox_, [this, relative_time] { return can_read(relative_time); });
}

void Runtime::read(const Reader& reader, VertexIds vertices, double relative_time, double* out) {
  const double now = clock_->elapsed();
  const double time = clock_->read_time(relative_time);
  // The step's end is not known before `advance`: expect a step like the last.
  inbox_->mark_step(now, std::max(time, now + clock_->last_step()));
  exchanged_.resize(std::max(exchanged_.size(), reader.slice().size));
  inbox_->read(time, reader.slice(), exchanged_.data());
  reader.unpack(exchanged_.data(), vertices, out);
}

bool Runtime::advance(double step) {
  const double start = clock_->elapsed();
  const bool at_end = clock_->advance(step);
  const double end = clock_->elapsed();
  if (!unwritten_) {
    unwritten_ = outbox_->unwritten();
  }
  link_->send({clock_->window(), inbox_->iteration(), ++steps_, end}, outbox_->collect());
  inbox_->mark_step(start, end); // The step may have been longer than its reads showed.
  inbox_->add_own_point(end);
  link_->sync(*inbox_);
  return at_end;
}

void Runtime::await_iteration() {
  link_->wait(*inbox_, [this] { return inbox_->complete(); });
}

void Runtime::await_start() {
  if (inbox_->rule() == Rule::await_window) {
    await_iteration();
  } else {
    link_->sync(*inbox_);
  }
}

void Runtime::next_iteration(const Intervals& receiver_ahead) {
  clock_->repeat_window();
  inbox_->next_iteration(receiver_ahead);
  steps_ = 0;
}

void Runtime::next_window() {
  clock_->next_window();
  inbox_->next_window(clock_->window_length());
  steps_ = 0;
}

} // namespace awr
