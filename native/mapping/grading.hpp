#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "mapping/neighbors.hpp"

namespace awr {

/// Fits the balls of a partition of unity to a mesh whose spacing varies.
///
/// Where a ball of the common radius would hold far too many or too few vertices, a point gets
/// balls of a radius of its own: the common one times a power of √2. Each radius has a grid, whose
/// nodes move to their nearest vertices. All depends only on the vertices within three radii of a
/// point, its own or the common one, and on their order.
class Grading {
public:
  struct Settings {
    Point origin{};    ///< Of the grids.
    double radius = 0; ///< The common one. With 0, no point gets another.
    double overlap = 0;
    std::size_t size = 0; ///< The vertices that a ball should hold.
    std::size_t dimensions = 0;
  };
  struct Ball {
    std::size_t center; ///< A vertex.
    double radius;
  };

  Grading(std::vector<Point> vertices, std::shared_ptr<const Neighbors> tree,
          const Settings& settings);

  [[nodiscard]] const std::vector<Point>& vertices() const { return vertices_; }
  [[nodiscard]] const Neighbors& tree() const { return *tree_; }
  [[nodiscard]] const Settings& settings() const { return settings_; }
  /// Those that `balls_at` has found so far.
  [[nodiscard]] const std::vector<Ball>& balls() const { return balls_; }
  /// A ball that holds more vertices is crowded.
  [[nodiscard]] std::size_t most() const;

  /// The point's own. It is 0 if the common one serves, and infinite if there are too few vertices.
  double radius_at(const Point& point, std::size_t nearest);
  /// Gives the numbers of the balls of that radius which hold the point.
  void balls_at(const Point& point, double radius, std::vector<Neighbor>& found);
  /// Gives the vertices of any ball's interpolant. Of a crowded one's, they are an even choice.
  [[nodiscard]] std::vector<std::size_t> members(const Point& center, double radius) const;

private:
  /// A radius, and the indices in its grid.
  using Node = std::pair<double, Point>;
  struct Need {
    enum class Ball { fits, crowded, starved } common = Ball::fits;
    double width = 0;   ///< Of an even mesh that is as dense as the vertices around.
    double widths = 0;  ///< In the radius that holds as many vertices as a ball should.
    double spacing = 0; ///< To the nearest.
  };

  [[nodiscard]] Need need_of(std::size_t vertex) const;
  [[nodiscard]] double width_at(const Point& point, std::size_t nearest, const Need& need) const;
  /// Looks ahead in doubling steps, up to the common radius.
  [[nodiscard]] std::optional<std::size_t> next_vertex(const Point& start, const Point& direction,
                                                       double first_step) const;
  [[nodiscard]] double grid_spacing(double radius) const;
  std::optional<std::size_t> ball_of(const Node& node);
  void add_next_layers(const Point& center, double radius, std::vector<std::size_t>& members) const;

  std::vector<Point> vertices_;
  std::shared_ptr<const Neighbors> tree_;
  Settings settings_;
  std::vector<std::optional<Need>> needs_;
  std::vector<Ball> balls_;
  std::map<Node, std::optional<std::size_t>> at_nodes_;
  std::map<std::pair<double, std::size_t>, std::size_t> at_vertices_;
};

} // namespace awr
