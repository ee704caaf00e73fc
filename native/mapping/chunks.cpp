#include "mapping/chunks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace awr {

namespace {

struct Numbered {
  Point point;
  std::int32_t index;
};

void halve(Numbered* first, Numbered* middle, Numbered* last) {
  Box bounds{first->point, first->point};
  std::for_each(first, last, [&bounds](const Numbered& next) {
    bounds = joined(bounds, {next.point, next.point});
  });
  const Point spread = bounds.high - bounds.low;
  const auto axis = std::max_element(spread.begin(), spread.end()) - spread.begin();
  std::nth_element(first, middle, last, [axis](const Numbered& a, const Numbered& b) {
    return *(a.point.begin() + axis) < *(b.point.begin() + axis);
  });
}

} // namespace

std::vector<std::int32_t> chunk_order(const std::vector<Point>& points, std::size_t chunks) {
  std::vector<Numbered> items;
  items.reserve(points.size());
  for (const Point& point : points) {
    items.push_back({point, static_cast<std::int32_t>(items.size())});
  }
  const auto start = [&](std::size_t chunk) {
    return items.data() + chunk * items.size() / chunks;
  };
  for (std::size_t span = chunks; span > 1; span /= 2) {
    for (std::size_t chunk = 0; chunk + span <= chunks; chunk += span) {
      if (start(chunk) != start(chunk + span)) {
        halve(start(chunk), start(chunk + span / 2), start(chunk + span));
      }
    }
  }
  std::vector<std::int32_t> order(items.size());
  std::transform(items.begin(), items.end(), order.begin(),
                 [](const Numbered& item) { return item.index; });
  return order;
}

double Boxes::distance(const Point& point) const {
  double reach = std::numeric_limits<double>::infinity();
  tree_.search(point, reach, [&reach](std::size_t /*box*/, double gap) { reach = gap; });
  return std::sqrt(reach);
}

bool Boxes::mark(const Point& point, double radius, bool* marks) const {
  bool any = false;
  tree_.search(point, radius * radius * (1 + 1e-9),
               [&](std::size_t box, double /*gap*/) { any = marks[box] = true; });
  return any;
}

void Boxes::mark_each(const std::vector<Point>& points, const double* radii, bool* marks,
                      bool* touches) const {
  // Points mostly follow their neighbors, so many fit into the empty ball around an earlier one.
  Point middle{};
  double empty = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    touches[i] = false;
    if (!(std::sqrt(squared_length(points[i] - middle)) + radii[i] < empty)) {
      touches[i] = mark(points[i], radii[i], marks);
      if (!touches[i] && i % 8 == 0) { // Not at each, in case they follow no order.
        middle = points[i];
        empty = distance(middle) * (1 - 1e-6);
      }
    }
  }
}

} // namespace awr
