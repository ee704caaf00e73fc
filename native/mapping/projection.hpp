#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "mapping/box_tree.hpp"

namespace awr {

/// A vertex, an edge, a triangle or a tetrahedron.
struct Simplex {
  std::size_t size;
  std::array<std::int32_t, 4> corners; ///< The first `size` of them count.
};

/// A point of a mesh, in barycentric coordinates.
struct Foot {
  Simplex simplex;
  std::array<double, 4> shares;
  double distance;
};

/// Finds the nearest point of a mesh. Ties go to the fewer corners, then to the lower indices.
class Projection {
public:
  /// An element with more than `max_corners` counts only by its sides. Distances below `resolution`
  /// are round-off.
  Projection(std::vector<Point> vertices, std::vector<Simplex> elements, std::size_t max_corners,
             double resolution);

  /// `vertex` is the point's nearest. It need not belong to an element.
  [[nodiscard]] Foot foot(const Point& point, std::int32_t vertex) const;

private:
  void consider(const Simplex& simplex, const Point& point, Foot& best) const;

  std::vector<Point> vertices_;
  std::vector<Simplex> elements_;
  std::size_t max_corners_;
  double resolution_;
  BoxTree tree_;
};

} // namespace awr
