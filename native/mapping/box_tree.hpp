#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "mapping/point.hpp"

namespace awr {

struct Box {
  Point low;
  Point high;
};

inline Box joined(const Box& a, const Box& b) {
  return {
      {std::min(a.low[0], b.low[0]), std::min(a.low[1], b.low[1]), std::min(a.low[2], b.low[2])},
      {std::max(a.high[0], b.high[0]), std::max(a.high[1], b.high[1]),
       std::max(a.high[2], b.high[2])}};
}

/// Even with round-off, this is never more than the squared distance to a point in the box.
inline double squared_distance(const Box& box, const Point& point) {
  const Point nearest{std::min(std::max(point[0], box.low[0]), box.high[0]),
                      std::min(std::max(point[1], box.low[1]), box.high[1]),
                      std::min(std::max(point[2], box.low[2]), box.high[2])};
  return squared_length(point - nearest);
}

/// A balanced hierarchy of the boxes around items, which are vertices or elements.
class BoxTree {
public:
  explicit BoxTree(const std::vector<Box>& boxes);

  /// Calls `visit(item, squared distance of its box)` for all items within `squared_reach`, roughly
  /// the nearest first. `visit` may shorten the reach.
  template <class Visit>
  void search(const Point& point, const double& squared_reach, const Visit& visit) const {
    search({0, 0, items_.size()}, point, squared_reach, visit);
  }

private:
  struct Item {
    Box box;
    std::size_t index;
  };
  /// A place in `bounds_`, and the range of `items_` below it.
  struct Node {
    std::size_t place;
    std::size_t first;
    std::size_t last;
  };

  static bool is_leaf(const Node& node) { return node.last - node.first <= 8; }
  static std::pair<Node, Node> children(const Node& node) {
    const std::size_t middle = (node.first + node.last) / 2;
    return {{2 * node.place + 1, node.first, middle}, {2 * node.place + 2, middle, node.last}};
  }

  void split(const Node& node);

  template <class Visit>
  // NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the number of items.
  void search(const Node& node, const Point& point, const double& squared_reach,
              const Visit& visit) const {
    if (is_leaf(node)) {
      for (std::size_t i = node.first; i < node.last; ++i) {
        if (const double gap = squared_distance(items_[i].box, point); gap <= squared_reach) {
          visit(items_[i].index, gap);
        }
      }
      return;
    }
    auto [near, far] = children(node);
    double near_gap = squared_distance(bounds_[near.place], point);
    double far_gap = squared_distance(bounds_[far.place], point);
    if (far_gap < near_gap) {
      std::swap(near, far);
      std::swap(near_gap, far_gap);
    }
    if (near_gap <= squared_reach) {
      search(near, point, squared_reach, visit);
    }
    if (far_gap <= squared_reach) {
      search(far, point, squared_reach, visit);
    }
  }

  std::vector<Item> items_;
  std::vector<Box> bounds_;
};

} // namespace awr
