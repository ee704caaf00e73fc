#include "exchange/group.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/errors.hpp"

namespace awr {

Group::Group(std::shared_ptr<Hub> hub, Channel channel, std::vector<std::shared_ptr<Link>> below,
             std::shared_ptr<Link> above, bool at_top)
    : hub_(std::move(hub)), channel_(channel), below_(std::move(below)), above_(std::move(above)),
      at_top_(at_top) {}

void Group::combine(Operation operation, std::vector<double>& values) {
  if (alone()) {
    return;
  }
  for (const auto& link : below_) {
    take_from(*link, operation, values);
  }
  above_->post(channel_, {}, values);
  above_->send();
  if (at_top_) {
    take_from(*above_, operation, values);
  } else {
    hub_->fetch(*above_, channel_, values);
  }
  for (const auto& link : below_) {
    link->post(channel_, {}, values);
    link->send();
  }
  hub_->flush(*above_);
  for (const auto& link : below_) {
    hub_->flush(*link);
  }
}

void Group::take_from(Link& link, Operation operation, std::vector<double>& values) {
  hub_->fetch(link, channel_, theirs_);
  if (operation == Operation::concatenation) {
    values.insert(values.end(), theirs_.begin(), theirs_.end());
    theirs_ = std::vector<double>(); // A mesh, perhaps, and not worth keeping room for.
    return;
  }
  if (theirs_.size() != values.size()) {
    throw PeerError("This rank is out of step with " + link.peer() +
                    ". All ranks of a participant must call advance() with the same step sizes.");
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (operation == Operation::sum) {
      values[i] += theirs_[i];
    } else if (operation == Operation::norm) {
      values[i] = std::hypot(values[i], theirs_[i]);
    } else {
      values[i] = std::min(values[i], theirs_[i]);
    }
  }
}

} // namespace awr
