#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "mapping/box_tree.hpp"

namespace awr {

/// Returns an order in which the points fall into compact chunks. Their number is a power of two,
/// and chunk `i` starts at `i * points.size() / chunks`. Two neighbors from an even `i` on are
/// compact too, and so on.
std::vector<std::int32_t> chunk_order(const std::vector<Point>& points, std::size_t chunks);

/// Searches among the boxes around chunks.
class Boxes {
public:
  explicit Boxes(const std::vector<Box>& boxes) : tree_(boxes), size_(boxes.size()) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  /// To the nearest box. Without any it is infinite.
  [[nodiscard]] double distance(const Point& point) const;
  /// Marks each box that the ball touches, even by round-off. Returns whether there is one.
  bool mark(const Point& point, double radius, bool* marks) const;
  /// The same for many balls. `touches` gets the answer for each.
  void mark_each(const std::vector<Point>& points, const double* radii, bool* marks,
                 bool* touches) const;

private:
  BoxTree tree_;
  std::size_t size_;
};

} // namespace awr
