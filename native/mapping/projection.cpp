#include "mapping/projection.hpp"

#include <cmath>
#include <tuple>
#include <utility>

namespace awr {

namespace {

constexpr double just_outside = -1e-13;

const Point& corner(const std::vector<Point>& vertices, const Simplex& simplex, std::size_t i) {
  return vertices.at(static_cast<std::size_t>(simplex.corners.at(i)));
}

/// A side that two elements share then gives the same bits in both.
std::vector<Simplex> with_sorted_corners(std::vector<Simplex> elements) {
  for (Simplex& element : elements) {
    auto& corners = element.corners;
    for (std::size_t i = 1; i < element.size; ++i) {
      for (std::size_t j = i; j > 0 && corners.at(j) < corners.at(j - 1); --j) {
        std::swap(corners.at(j), corners.at(j - 1));
      }
    }
  }
  return elements;
}

std::vector<Box> boxes_around(const std::vector<Point>& vertices,
                              const std::vector<Simplex>& elements) {
  std::vector<Box> boxes;
  boxes.reserve(elements.size());
  for (const Simplex& element : elements) {
    Box box{corner(vertices, element, 0), corner(vertices, element, 0)};
    for (std::size_t i = 1; i < element.size; ++i) {
      box = joined(box, {corner(vertices, element, i), corner(vertices, element, i)});
    }
    boxes.push_back(box);
  }
  return boxes;
}

Simplex side_opposite(const Simplex& simplex, std::size_t left_out) {
  Simplex side{simplex.size - 1, {}};
  for (std::size_t i = 0; i < side.size; ++i) {
    side.corners.at(i) = simplex.corners.at(i < left_out ? i : i + 1);
  }
  return side;
}

/// Returns the foot on the line, plane or space through the corners. If they are degenerate, the
/// distance is not finite.
Foot perpendicular(const std::vector<Point>& vertices, const Simplex& simplex, const Point& point) {
  const Point& origin = corner(vertices, simplex, 0);
  std::array<Point, 3> sides{};
  for (std::size_t i = 1; i < simplex.size; ++i) {
    sides.at(i - 1) = corner(vertices, simplex, i) - origin;
  }
  // The basis that is dual to the sides, but for a factor. Cross products keep thin ones accurate.
  std::array<Point, 3> dual = sides;
  if (simplex.size > 2) {
    const Point third = simplex.size == 3 ? cross(sides[0], sides[1]) : sides[2];
    dual = {cross(sides[1], third), cross(third, sides[0]), cross(sides[0], sides[1])};
  }
  const double scale = dot(dual[0], sides[0]);
  const Point offset = point - origin;
  Point rest = offset;
  Foot foot{simplex, {1, 0, 0, 0}, 0};
  for (std::size_t i = 1; i < simplex.size; ++i) {
    const double share = dot(dual.at(i - 1), offset) / scale;
    foot.shares.at(i) = share;
    foot.shares[0] -= share;
    rest = rest - share * sides.at(i - 1);
  }
  foot.distance = std::sqrt(squared_length(rest));
  return foot;
}

bool is_better(const Foot& a, const Foot& b) {
  return std::tie(a.distance, a.simplex.size, a.simplex.corners) <
         std::tie(b.distance, b.simplex.size, b.simplex.corners);
}

} // namespace

Projection::Projection(std::vector<Point> vertices, std::vector<Simplex> elements,
                       std::size_t max_corners, double resolution)
    : vertices_(std::move(vertices)), elements_(with_sorted_corners(std::move(elements))),
      max_corners_(max_corners), resolution_(resolution),
      tree_(boxes_around(vertices_, elements_)) {}

Foot Projection::foot(const Point& point, std::int32_t vertex) const {
  Foot best = perpendicular(vertices_, {1, {vertex}}, point);
  if (best.distance > resolution_) {
    // With this slack all rivals are met, in whatever order the tree has them.
    const auto squared_reach = [&] { return std::pow(best.distance + resolution_, 2); };
    double reach = squared_reach();
    tree_.search(point, reach, [&](std::size_t element, double /*gap*/) {
      consider(elements_[element], point, best);
      reach = squared_reach();
    });
  }
  return best;
}

// NOLINTNEXTLINE(misc-no-recursion): from a tetrahedron to its faces, and on to their edges.
void Projection::consider(const Simplex& simplex, const Point& point, Foot& best) const {
  const Foot foot = perpendicular(vertices_, simplex, point);
  const auto is_inside = [](double share) { return share >= just_outside; };
  if (simplex.size <= max_corners_ &&
      std::all_of(foot.shares.begin(), foot.shares.end(), is_inside)) {
    best = std::min(best, foot, is_better);
    if (foot.distance <= resolution_) {
      return;
    }
  }
  // The coordinates in a nearly degenerate element do not tell which side is nearest.
  for (std::size_t i = 0; simplex.size > 2 && i < simplex.size; ++i) {
    consider(side_opposite(simplex, i), point, best);
  }
}

} // namespace awr
