#include "exchange/lane.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace awr {

namespace {

bool is_asynchronous(const std::shared_ptr<Receiver>& receiver) {
  return receiver->inbox().rule() == Rule::arrived || receiver->inbox().rule() == Rule::ahead;
}

/// Turns `Receiver::norms` into those of `Lane::norms`.
void add_norms(const double* first, std::size_t points, std::vector<double>& norms) {
  Norms largest{0, first[1], 0};
  const double* last = first;
  for (std::size_t i = 1; i < points; ++i) {
    last += Norms::count;
    largest = {std::max(last[0], largest.update), std::max(last[1], largest.value),
               std::max(last[2], largest.change)};
  }
  norms.insert(norms.end(),
               {last[0], largest.update, last[1], largest.value, first[1], largest.change});
}

} // namespace

Lane::Lane(std::shared_ptr<Hub> hub, std::shared_ptr<Group> team, const Clock& clock,
           std::vector<std::shared_ptr<Sender>> senders,
           std::vector<std::shared_ptr<Receiver>> receivers, bool holds)
    : hub_(std::move(hub)), team_(std::move(team)), clock_(clock), senders_(std::move(senders)),
      receivers_(std::move(receivers)), holds_(holds),
      asynchronous_(std::any_of(receivers_.begin(), receivers_.end(), is_asynchronous)),
      clock_at_release_(clock) {}

void Lane::stencil(Receiver& receiver, double relative_time, Stencil& out) {
  const double now = clock_.elapsed();
  double time = (paused_ ? implicit_->clock_ : clock_).read_time(relative_time);
  if (paused_) {
    const double origin = clock_at_release_.elapsed();
    time += origin;
    if (receiver.playback().stencil(origin, time, out)) {
      return;
    }
    time = std::min(time, now);
  }
  Inbox& inbox = receiver.inbox();
  hub_->wait([&] {
    while (!inbox.can_read(time) && receiver.expect()) {
      receiver.take(1);
    }
    return inbox.can_read(time);
  });
  if (clock_.ongoing()) {
    // The step's end is not known before `advance`: expect a step like the last.
    const double horizon = std::max(time, now + clock_.last_step());
    inbox.mark_step(now, std::min(horizon, clock_.window_length()));
  }
  inbox.stencil(time, out);
}

void Lane::post_initial() {
  for (const auto& sender : senders_) {
    sender->prepare(*team_);
    sender->post({});
  }
}

void Lane::advance(double step) {
  if (holds_ && steps_held_++ == 0) {
    clock_at_release_ = clock_;
    for (const auto& receiver : receivers_) {
      receiver->playback().clear();
    }
  }
  const double start = clock_.elapsed();
  at_end_ = clock_.advance(step);
  const double end = clock_.elapsed();
  ++steps_;
  for (const auto& sender : senders_) {
    if (sender->substeps() || at_end_) {
      const Indicator indicator{clock_.window(), iteration_, sender->substeps() ? steps_ : 1, end,
                                at_end_ ? 1U : 0U};
      sender->prepare(*team_);
      holds_ ? sender->hold(indicator) : sender->post(indicator);
    }
  }
  if (asynchronous_) {
    bool ahead = true;
    for (const auto& receiver : receivers_) {
      receiver->stepped(start, end);
      ahead = ahead && receiver->inbox().sees_current(end);
    }
    if (shapes_.empty() || shapes_.back().first != ahead) {
      shapes_.emplace_back(ahead, 0);
    }
    ++shapes_.back().second;
  }
}

void Lane::sync() {
  if (!asynchronous_) {
    take_all();
    return;
  }
  scratch_.clear();
  for (const auto& receiver : receivers_) {
    scratch_.push_back(static_cast<double>(receiver->waiting()));
  }
  team_->combine(Group::Operation::minimum, scratch_);
  for (std::size_t i = 0; i < receivers_.size(); ++i) {
    receivers_[i]->take(static_cast<std::size_t>(scratch_[i]));
  }
}

bool Lane::knows_of_rejection() const {
  const auto abandoned = [](const auto& receiver) { return receiver->abandoned(); };
  return rejected_ || std::any_of(receivers_.begin(), receivers_.end(), abandoned);
}

bool Lane::hears_of_rejection() {
  scratch_.assign(1, knows_of_rejection() ? 1 : 0);
  team_->combine(Group::Operation::sum, scratch_);
  return scratch_.front() > 0;
}

void Lane::abandon() {
  at_end_ = true;
  for (const auto& sender : senders_) {
    sender->post({clock_.window(), iteration_, sender->substeps() ? steps_ + 1 : 1,
                  clock_.window_length(), abandoning});
  }
  hub_->send();
}

void Lane::take_all() {
  for (const auto& receiver : receivers_) {
    receiver->take(receiver->waiting());
  }
}

void Lane::await_iteration() {
  if (receivers_.empty()) { // With nothing to wait for, a failure would go unheard.
    hub_->poll();
  }
  hub_->wait([this] {
    take_all();
    bool complete = true;
    for (const auto& receiver : receivers_) {
      if (!receiver->inbox().complete() && !receiver->expect()) {
        complete = false;
      }
    }
    return complete;
  });
  for (const auto& sender : senders_) {
    for (const Share& share : sender->shares()) {
      hub_->flush(share.link());
    }
  }
}

std::vector<double> Lane::norms() {
  scratch_.clear();
  for (const auto& receiver : receivers_) {
    if (receiver->norms().size() != Norms::count * receiver->inbox().output().size()) {
      throw std::logic_error("Norms need receivers that keep them.");
    }
    scratch_.insert(scratch_.end(), receiver->norms().begin(), receiver->norms().end());
  }
  team_->combine(Group::Operation::norm, scratch_);
  std::vector<double> norms;
  const double* first = scratch_.data();
  for (const auto& receiver : receivers_) {
    const std::size_t points = receiver->inbox().output().size();
    add_norms(first, points, norms);
    first += Norms::count * points;
  }
  return norms;
}

void Lane::next_iteration(const Intervals& receiver_ahead) {
  clock_.repeat_window();
  for (const auto& receiver : receivers_) {
    receiver->inbox().next_iteration(receiver_ahead);
  }
  ++iteration_;
  start_iteration();
}

void Lane::next_window() {
  if (implicit_ && steps_held_ > 0) {
    for (const auto& receiver : receivers_) {
      receiver->playback().keep(receiver->inbox().output(), clock_.window_length());
    }
  }
  clock_.next_window();
  for (const auto& receiver : receivers_) {
    receiver->inbox().next_window(clock_.window_length());
  }
  iteration_ = 0;
  start_iteration();
}

void Lane::retry_window() {
  clock_.start_window();
  for (const auto& receiver : receivers_) {
    const std::vector<double> start = receiver->inbox().output()[0].values;
    receiver->inbox().start_window(clock_.window(), clock_.window_length(), start, start);
  }
  iteration_ = 0;
  start_iteration();
}

void Lane::start_iteration() {
  rejected_ = false;
  steps_ = 0;
  at_end_ = false;
  shapes_.clear();
}

void Lane::await_start() {
  const auto waits = [](const auto& receiver) {
    return receiver->inbox().rule() == Rule::await_window;
  };
  if (std::any_of(receivers_.begin(), receivers_.end(), waits)) {
    await_iteration();
  } else if (asynchronous_) {
    hub_->poll();
    sync();
  }
}

void Lane::release() {
  for (const auto& sender : senders_) {
    sender->release();
  }
  steps_held_ = 0;
  paused_ = false;
}

void Lane::rewind() {
  if (implicit_) {
    paused_ = true;
    return;
  }
  for (const auto& sender : senders_) {
    sender->drop();
  }
  if (steps_held_ > 0) {
    clock_ = clock_at_release_;
    steps_ -= std::exchange(steps_held_, 0);
    at_end_ = false;
  }
}

} // namespace awr
