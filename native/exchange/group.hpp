#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "exchange/hub.hpp"

namespace awr {

/// Ranks that combine values over a tree of links: one participant's, or those of a whole scheme.
///
/// The two ranks at the top swap their partial results, so two ranks need a single message each.
/// All get the same bits. Unlike MPI's collectives, these notice a rank that fails.
class Group {
public:
  enum class Operation : std::uint8_t {
    sum,
    minimum,
    norm,          ///< The Euclidean one.
    concatenation, ///< In no particular order.
  };

  /// `above` is null for a rank that is alone. `at_top` says that it leads to the other top rank.
  Group(std::shared_ptr<Hub> hub, Channel channel, std::vector<std::shared_ptr<Link>> below,
        std::shared_ptr<Link> above, bool at_top);

  [[nodiscard]] bool alone() const { return !above_; }
  /// Replaces each rank's values by the combination of all.
  void combine(Operation operation, std::vector<double>& values);

private:
  void take_from(Link& link, Operation operation, std::vector<double>& values);

  std::shared_ptr<Hub> hub_;
  Channel channel_;
  std::vector<std::shared_ptr<Link>> below_;
  std::shared_ptr<Link> above_;
  bool at_top_;
  std::vector<double> theirs_;
};

} // namespace awr
