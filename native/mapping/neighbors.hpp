#pragma once

#include <cstddef>
#include <vector>

#include "mapping/box_tree.hpp"

namespace awr {

struct Neighbor {
  std::size_t vertex;
  double squared_distance;
};

std::vector<std::size_t> vertices_of(const std::vector<Neighbor>& found);

/// Finds the vertices near a point. No answer depends on the shape of the tree.
class Neighbors {
public:
  explicit Neighbors(const std::vector<Point>& vertices);

  /// Gives the `count` nearest in order, or all if there are fewer. The lower index wins a tie.
  void nearest(const Point& point, std::size_t count, std::vector<Neighbor>& found) const;
  /// There must be a vertex.
  [[nodiscard]] Neighbor nearest(const Point& point) const;
  /// Gives those that are nearer than `radius`, by their index.
  void within(const Point& point, double radius, std::vector<Neighbor>& found) const;
  /// Counts those that are nearer than `radius`, but no more than `most`.
  [[nodiscard]] std::size_t count(const Point& point, double radius, std::size_t most) const;
  /// Calls `visit(vertex, squared distance)` for those up to `radius` away, in the tree's order.
  template <class Visit>
  void each_within(const Point& point, double radius, const Visit& visit) const {
    tree_.search(point, radius * radius, visit);
  }

private:
  BoxTree tree_;
};

} // namespace awr
