#include "mapping/box_tree.hpp"

namespace awr {

BoxTree::BoxTree(const std::vector<Box>& boxes) {
  items_.reserve(boxes.size());
  for (const Box& box : boxes) {
    items_.push_back({box, items_.size()});
  }
  // The second child is never the smaller, so the last node is at the end of a line of them.
  Node last{0, 0, items_.size()};
  while (!is_leaf(last)) {
    last = children(last).second;
  }
  bounds_.resize(last.place + 1);
  if (!items_.empty()) {
    split({0, 0, items_.size()});
  }
}

// NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the number of items.
void BoxTree::split(const Node& node) {
  Item* const items = items_.data();
  const auto corners_summed = [](const Box& box) {
    const Point sum{box.low[0] + box.high[0], box.low[1] + box.high[1], box.low[2] + box.high[2]};
    return Box{sum, sum};
  };
  Box bounds = items[node.first].box;
  Box middles = corners_summed(bounds);
  for (std::size_t i = node.first + 1; i < node.last; ++i) {
    bounds = joined(bounds, items[i].box);
    middles = joined(middles, corners_summed(items[i].box));
  }
  bounds_[node.place] = bounds;
  if (is_leaf(node)) {
    return;
  }
  // Long, thin elements are told apart by where their middles differ, not by where they extend.
  const Point spread = middles.high - middles.low;
  const auto axis = std::max_element(spread.begin(), spread.end()) - spread.begin();
  const auto middle = [axis](const Item& item) {
    return *(item.box.low.begin() + axis) + *(item.box.high.begin() + axis);
  };
  const auto [lower, upper] = children(node);
  std::nth_element(items + node.first, items + upper.first, items + node.last,
                   [&middle](const Item& a, const Item& b) { return middle(a) < middle(b); });
  split(lower);
  split(upper);
}

} // namespace awr
