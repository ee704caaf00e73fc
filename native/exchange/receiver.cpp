#include "exchange/receiver.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "support/errors.hpp"

namespace awr {

Receiver::Receiver(Inbox inbox, Channel channel, std::vector<Share> shares, std::size_t owned)
    : inbox_(std::move(inbox)), shares_(std::move(shares)), owned_(owned) {
  const std::size_t width = inbox_.output().width();
  const auto fits = [width](const Share& share) { return share.held_width() == width; };
  if (shares_.empty() || owned > width || !std::all_of(shares_.begin(), shares_.end(), fits)) {
    throw std::invalid_argument("A receiver needs shares that fit its inbox.");
  }
  for (const Share& share : shares_) {
    mailboxes_.push_back(&share.link().mailbox(channel));
    mailboxes_.back()->admit_only(share.width());
  }
}

std::size_t Receiver::waiting() const {
  std::size_t count = mailboxes_.front()->size();
  for (const Mailbox* mailbox : mailboxes_) {
    count = std::min(count, mailbox->size());
  }
  return count;
}

bool Receiver::expect() const {
  bool all = true;
  for (std::size_t i = 0; i < shares_.size(); ++i) {
    all = shares_[i].link().expect(*mailboxes_[i]) && all;
  }
  return all;
}

void Receiver::take(std::size_t count) {
  for (count = std::min(count, waiting()); count > 0 && !inbox_.complete(); --count) {
    const Indicator indicator = assemble();
    abandoned_ = indicator.last == abandoning;
    if (abandoned_) {
      assembled_ = inbox_.output().back().values;
    }
    inbox_.accept(indicator, assembled_);
    if (wanted_) {
      if (indicator.step == 1) {
        norms_.clear();
        add_norms(0, {});
      }
      add_norms(indicator.step, *wanted_);
    }
  }
}

void Receiver::add_norms(std::size_t index, Wanted wanted) {
  const Norms norms = inbox_.norms(index, owned_, wanted);
  norms_.insert(norms_.end(), {norms.update, norms.value, norms.change});
}

std::vector<double> Receiver::take_initial() {
  assemble();
  return assembled_;
}

Indicator Receiver::assemble() {
  const Indicator indicator = mailboxes_.front()->front().indicator;
  const bool as_it_came = shares_.size() == 1 && shares_.front().whole();
  if (!as_it_came) {
    assembled_.assign(inbox_.output().width(), 0);
  }
  for (std::size_t i = 0; i < shares_.size(); ++i) {
    Frame& frame = mailboxes_[i]->front();
    const Link& link = shares_[i].link();
    if (frame.values.size() != shares_[i].width()) {
      throw PeerError("A time point of the wrong size came from " + link.peer() + ".");
    }
    if (frame.indicator.last != indicator.last ||
        std::abs(frame.indicator.time - indicator.time) > 1e-10 * indicator.time) {
      throw PeerError("Step " + std::to_string(indicator.step) + " of window " +
                      std::to_string(indicator.window + 1) + " ends " + to_text(indicator.time) +
                      " into the window on " + shares_.front().link().peer() + ", but " +
                      to_text(frame.indicator.time) + " on " + link.peer() +
                      ". All ranks of a participant must call advance() with the same step sizes.");
    }
    if (as_it_came) {
      assembled_.swap(frame.values);
    } else {
      shares_[i].add_to(assembled_, frame.values);
    }
    mailboxes_[i]->pop();
  }
  return indicator;
}

void Receiver::keep_seen() { seen_.emplace(inbox_.output().width(), Interpolation{}); }

void Receiver::stepped(double start, double end) {
  inbox_.mark_step(start, end); // The step may have been longer than its reads showed.
  inbox_.add_own_point(end);
  if (seen_) {
    if (start == 0) {
      seen_->clear();
      seen_->append(0) = inbox_.output()[0].values;
    }
    inbox_.stencil(end, stencil_);
    stencil_.evaluate(seen_->width(), seen_->append(end).data());
  }
}

} // namespace awr
