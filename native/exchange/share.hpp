#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "exchange/link.hpp"

namespace awr {

/// The part of a field that travels between this rank and one rank of the peer.
class Share {
public:
  /// `vertices` are places among the `held` vertices that this rank has, in the order of travel.
  Share(std::shared_ptr<Link> link, const std::vector<std::int32_t>& vertices, std::size_t held,
        std::size_t components)
      : link_(std::move(link)), width_(vertices.size() * components),
        held_width_(held * components), whole_(vertices.size() == held) {
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      if (static_cast<std::size_t>(vertices[i]) >= held) {
        throw std::invalid_argument("A share must lie within the vertices that a rank holds.");
      }
      whole_ = whole_ && static_cast<std::size_t>(vertices[i]) == i;
    }
    for (std::size_t i = 0; i < width_ && !whole_; ++i) {
      places_.push_back(static_cast<std::size_t>(vertices[i / components]) * components +
                        i % components);
    }
  }

  [[nodiscard]] Link& link() const { return *link_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t held_width() const { return held_width_; }
  /// Whether it is all that the rank holds, in order.
  [[nodiscard]] bool whole() const { return whole_; }

  /// Returns its part of the held values, which lasts until the next call.
  const std::vector<double>& pick(const std::vector<double>& held) {
    picked_.resize(places_.size());
    std::transform(places_.begin(), places_.end(), picked_.begin(),
                   [&held](std::size_t place) { return held[place]; });
    return whole_ ? held : picked_;
  }

  void add_to(std::vector<double>& held, const std::vector<double>& part) const {
    for (std::size_t i = 0; i < width_; ++i) {
      held[whole_ ? i : places_[i]] += part[i];
    }
  }

private:
  std::shared_ptr<Link> link_;
  std::size_t width_;
  std::size_t held_width_;
  bool whole_;
  std::vector<std::size_t> places_;
  std::vector<double> picked_;
};

} // namespace awr
