#include "exchange/sender.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace awr {

void map_written(const Mapping& mapping, const double* written, std::size_t components, Group& team,
                 std::vector<double>& integrals, std::vector<double>& mapped) {
  if (mapping.scaled()) {
    mapping.integrate(written, components, integrals);
    team.combine(Group::Operation::sum, integrals);
    mapping.apply_scaled(written, integrals, mapped);
  } else {
    mapping.apply(written, components, mapped);
  }
}

Sender::Sender(std::shared_ptr<WriteBuffer> buffer, std::shared_ptr<Mapping> mapping,
               Channel channel, std::vector<Share> shares, bool substeps)
    : buffer_(std::move(buffer)), mapping_(std::move(mapping)), channel_(channel),
      shares_(std::move(shares)), substeps_(substeps),
      mapped_(mapping_ ? mapping_->targets() * buffer_->field().components : 0) {
  const auto fits = [this](const Share& share) { return share.held_width() == values().size(); };
  if ((mapping_ && mapping_->sources() != buffer_->field().vertices) ||
      !std::all_of(shares_.begin(), shares_.end(), fits)) {
    throw std::invalid_argument("A sender's buffer, mapping and shares must fit together.");
  }
}

const std::vector<double>& Sender::values() const { return mapping_ ? mapped_ : buffer_->values(); }

void Sender::prepare(Group& team) {
  if (mapping_) {
    map_written(*mapping_, buffer_->values().data(), buffer_->field().components, team, integrals_,
                mapped_);
  }
}

void Sender::post(const Indicator& indicator, const std::vector<double>& values) {
  for (Share& share : shares_) {
    share.link().post(channel_, indicator, share.pick(values));
  }
}

void Sender::hold(const Indicator& indicator) {
  Frame& frame = held_.push();
  frame.indicator = indicator;
  frame.values = values();
}

void Sender::release() {
  for (; !held_.empty(); held_.pop()) {
    post(held_.front().indicator, held_.front().values);
    for (const Share& share : shares_) {
      share.link().send();
    }
  }
}

} // namespace awr
