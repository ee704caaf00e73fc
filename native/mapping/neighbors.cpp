#include "mapping/neighbors.hpp"

#include <cmath>
#include <limits>
#include <tuple>

namespace awr {

namespace {

std::vector<Box> boxes_at(const std::vector<Point>& vertices) {
  std::vector<Box> boxes;
  boxes.reserve(vertices.size());
  for (const Point& vertex : vertices) {
    boxes.push_back({vertex, vertex});
  }
  return boxes;
}

bool is_nearer(const Neighbor& a, const Neighbor& b) {
  return std::tie(a.squared_distance, a.vertex) < std::tie(b.squared_distance, b.vertex);
}

} // namespace

std::vector<std::size_t> vertices_of(const std::vector<Neighbor>& found) {
  std::vector<std::size_t> vertices(found.size());
  std::transform(found.begin(), found.end(), vertices.begin(),
                 [](const Neighbor& neighbor) { return neighbor.vertex; });
  return vertices;
}

Neighbors::Neighbors(const std::vector<Point>& vertices) : tree_(boxes_at(vertices)) {}

void Neighbors::nearest(const Point& point, std::size_t count, std::vector<Neighbor>& found) const {
  found.clear();
  double reach = count == 0 ? -1 : std::numeric_limits<double>::infinity();
  tree_.search(point, reach, [&](std::size_t vertex, double gap) {
    const Neighbor next{vertex, gap};
    found.insert(std::upper_bound(found.begin(), found.end(), next, is_nearer), next);
    if (found.size() >= count) {
      found.resize(count);
      reach = found.back().squared_distance;
    }
  });
}

Neighbor Neighbors::nearest(const Point& point) const {
  Neighbor best{0, std::numeric_limits<double>::infinity()};
  tree_.search(point, best.squared_distance, [&best](std::size_t vertex, double gap) {
    best = std::min(best, {vertex, gap}, is_nearer);
  });
  return best;
}

std::size_t Neighbors::count(const Point& point, double radius, std::size_t most) const {
  std::size_t found = 0;
  double reach = radius * radius;
  tree_.search(point, reach, [&](std::size_t, double gap) {
    if (gap < reach && ++found == most) {
      reach = -1;
    }
  });
  return found;
}

void Neighbors::within(const Point& point, double radius, std::vector<Neighbor>& found) const {
  found.clear();
  // The radius may itself be a vertex's distance, so it is the roots that are compared.
  tree_.search(point, radius * radius * (1 + 1e-9), [&](std::size_t vertex, double gap) {
    if (std::sqrt(gap) < radius) {
      found.push_back({vertex, gap});
    }
  });
  std::sort(found.begin(), found.end(),
            [](const Neighbor& a, const Neighbor& b) { return a.vertex < b.vertex; });
}

} // namespace awr
