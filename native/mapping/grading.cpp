#include "mapping/grading.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "mapping/spread.hpp"

namespace awr {

namespace {

constexpr double infinite = std::numeric_limits<double>::infinity();
/// Times the vertices that a ball should hold. An even mesh has up to twice as many, if the common
/// radius was measured at its edge.
constexpr std::size_t crowding = 3;
/// So few vertices are never a crowd: they cost little, and their number is noisy.
constexpr std::size_t few = 100;
/// A ball is starved with a tenth of its vertices, if it also needs so many times its radius. In
/// the corner of an even cube it has an eighth, and needs twice the radius.
constexpr std::size_t starvation = 10;
constexpr double shortfall = 2.5;
/// Vertices are thin in a direction in which they spread by less than this, relatively.
constexpr double thin = 0.1;
/// With less than this in one direction, their number grows as on a surface.
constexpr double slab = 0.4;
/// In mesh widths: no point of a square cell is further from a vertex, and hardly any of a cloud.
constexpr double half_diagonal = 0.71;
constexpr double hole = 2;

/// Chooses up to `count` that are at least `apart`, each the furthest from those before.
std::vector<std::size_t> thinned(const std::vector<Neighbor>& found,
                                 const std::vector<Point>& vertices, std::size_t count,
                                 double apart) {
  const std::vector<std::size_t> all = vertices_of(found);
  const std::vector<double> coordinates = coordinates_of(all, vertices);
  std::vector<double> gaps(all.size(), infinite);
  std::vector<double> squares(all.size());
  auto next =
      static_cast<std::size_t>(std::min_element(found.begin(), found.end(),
                                                [](const Neighbor& a, const Neighbor& b) {
                                                  return a.squared_distance < b.squared_distance;
                                                }) -
                               found.begin());
  std::vector<std::size_t> chosen;
  for (double widest = infinite; chosen.size() < count && widest > apart * apart;) {
    chosen.push_back(all[next]);
    squared_distances(vertices[all[next]], coordinates.data(), all.size(), all.size(),
                      squares.data());
    widest = 0;
    for (std::size_t i = 0; i < all.size(); ++i) {
      gaps[i] = std::min(gaps[i], squares[i]);
      if (gaps[i] > widest) {
        widest = gaps[i];
        next = i;
      }
    }
  }
  std::sort(chosen.begin(), chosen.end());
  return chosen;
}

} // namespace

Grading::Grading(std::vector<Point> vertices, std::shared_ptr<const Neighbors> tree,
                 const Settings& settings)
    : vertices_(std::move(vertices)), tree_(std::move(tree)), settings_(settings),
      needs_(vertices_.size()) {}

std::size_t Grading::most() const { return std::max(crowding * settings_.size, few); }

Grading::Need Grading::need_of(std::size_t vertex) const {
  const std::size_t count = tree_->count(vertices_[vertex], settings_.radius, most() + 1);
  if (count <= most() && starvation * count >= settings_.size) {
    return {};
  }
  std::vector<Neighbor> around;
  tree_->nearest(vertices_[vertex], settings_.size, around);
  Need need{count > most() ? Need::Ball::crowded : Need::Ball::starved, infinite, 1, 0};
  if (around.size() < std::max<std::size_t>(settings_.size, 2)) {
    return need;
  }
  const Spread shape = spread_of(coordinates_of(vertices_of(around), vertices_));
  const bool is_volume = shape.axes[2].spread > slab * shape.axes[0].spread;
  const auto size = static_cast<double>(settings_.size);
  const auto radii = [is_volume](double part) { return std::pow(part, is_volume ? 1.0 / 3 : 0.5); };
  const auto radius_of = [&around](std::size_t held) {
    return std::sqrt(around[held - 1].squared_distance);
  };
  // A fine patch may fill the ball from one side. The nearest vertices then tell more.
  const std::size_t inner = settings_.size / 8;
  double filled = radius_of(settings_.size);
  if (inner > 1) {
    const double guess = radius_of(inner) * radii(size / static_cast<double>(inner));
    // If they differ much, even those are the patch's, and the coarse ones are further still.
    const bool is_beside = need.common == Need::Ball::crowded && guess > 1.5 * filled;
    filled = is_beside ? 3 * guess : std::max(filled, guess);
  }
  need.widths = radii(size / (std::acos(-1.0) * (is_volume ? 4.0 / 3 : 1)));
  need.spacing = radius_of(2);
  need.width = need.spacing > hole * filled / need.widths ? need.spacing : filled / need.widths;
  return need;
}

double Grading::radius_at(const Point& point, std::size_t nearest) {
  if (settings_.radius == 0) {
    return 0;
  }
  std::optional<Need>& known = needs_.at(nearest);
  const Need& need = known ? *known : known.emplace(need_of(nearest));
  if (need.common == Need::Ball::fits) {
    return 0;
  }
  const bool is_crowded = need.common == Need::Ball::crowded;
  const double width = is_crowded ? width_at(point, nearest, need) : need.width;
  const double ratio = width * need.widths / settings_.radius;
  const double steps = std::round(2 * std::log2(ratio));
  return (is_crowded ? steps < 0 : ratio > shortfall) ? settings_.radius * std::exp2(steps / 2) : 0;
}

/// Beside a fine patch, a point needs the vertices on the far side of the void that it is in.
double Grading::width_at(const Point& point, std::size_t nearest, const Need& need) const {
  const Point& vertex = vertices_[nearest];
  const double gap = std::sqrt(squared_length(point - vertex));
  const double clearance = std::max(gap, need.spacing / 2);
  if (gap == 0 || clearance < half_diagonal * need.width) {
    return need.width;
  }
  const auto far = next_vertex(vertex, (1 / gap) * (point - vertex), hole * need.width);
  const double across = far ? std::sqrt(squared_length(vertices_[*far] - vertex)) : 2 * gap;
  // The void may be cut short by a coarse vertex. But the nearer a vertex, the more its detail
  // counts.
  return across < 2 * hole * need.width ? need.width : std::min(2 * across, 8 * clearance);
}

std::optional<std::size_t> Grading::next_vertex(const Point& start, const Point& direction,
                                                double first_step) const {
  for (int step = 0; std::ldexp(first_step, step) < settings_.radius; ++step) {
    const Point way = std::ldexp(first_step, step) * direction;
    const std::size_t vertex = tree_->nearest(start + way).vertex;
    if (dot(vertices_[vertex] - start, way) > squared_length(way) / 2) {
      return vertex;
    }
  }
  return std::nullopt;
}

double Grading::grid_spacing(double radius) const {
  return 2 * radius * (1 - settings_.overlap) /
         std::sqrt(static_cast<double>(settings_.dimensions));
}

std::optional<std::size_t> Grading::ball_of(const Node& node) {
  const auto [entry, is_new] = at_nodes_.try_emplace(node);
  if (is_new) {
    const auto& [radius, indices] = node;
    const auto [vertex, square] = tree_->nearest(settings_.origin + grid_spacing(radius) * indices);
    // No place in the node's cell is further from it, but for round-off.
    if (std::sqrt(square) < radius * (1 - settings_.overlap) * (1 + 1e-6)) {
      const auto [ball, is_first] = at_vertices_.try_emplace({radius, vertex}, balls_.size());
      if (is_first) {
        balls_.push_back({vertex, radius});
      }
      entry->second = ball->second;
    }
  }
  return entry->second;
}

void Grading::balls_at(const Point& point, double radius, std::vector<Neighbor>& found) {
  found.clear();
  if (tree_->count(point, radius, 1) == 0) {
    return;
  }
  // In units of the grid's spacing.
  const Point place = (1 / grid_spacing(radius)) * (point - settings_.origin);
  const double reach = radius * (2 - settings_.overlap) * (1 + 1e-6) / grid_spacing(radius);
  Point first{};
  std::array<std::size_t, 3> counts{1, 1, 1};
  for (std::size_t axis = 0; axis < settings_.dimensions; ++axis) {
    first.at(axis) = std::ceil(place.at(axis) - reach);
    counts.at(axis) = static_cast<std::size_t>(place.at(axis) + reach + 1 - first.at(axis));
  }
  for (std::size_t i = 0; i < counts[0] * counts[1] * counts[2]; ++i) {
    const std::size_t row = i / counts[0];
    const std::size_t layer = row / counts[1];
    const Point indices =
        first + Point{static_cast<double>(i % counts[0]), static_cast<double>(row % counts[1]),
                      static_cast<double>(layer)};
    if (squared_length(indices - place) > reach * reach) {
      continue;
    }
    if (const auto ball = ball_of({radius, indices})) {
      const double square = squared_length(point - vertices_[balls_[*ball].center]);
      const auto is_same = [&ball](const Neighbor& other) { return other.vertex == *ball; };
      if (std::sqrt(square) < radius && std::none_of(found.begin(), found.end(), is_same)) {
        found.push_back({*ball, square});
      }
    }
  }
}

std::vector<std::size_t> Grading::members(const Point& center, double radius) const {
  std::vector<Neighbor> found;
  tree_->within(center, radius, found);
  // Not even a line has its vertices closer, unless it is crowded.
  const double apart = radius / static_cast<double>(most());
  std::vector<std::size_t> chosen =
      found.size() > most() ? thinned(found, vertices_, most(), apart) : vertices_of(found);
  if (radius < settings_.radius && !chosen.empty()) {
    add_next_layers(center, radius, chosen);
  }
  return chosen;
}

/// Among stretched cells, a small ball may hold one layer of vertices, which has no slope across
/// it. So it gets a vertex from each side, if the common radius would reach one.
void Grading::add_next_layers(const Point& center, double radius,
                              std::vector<std::size_t>& members) const {
  const Spread shape = spread_of(coordinates_of(members, vertices_));
  for (const auto& [direction, spread] : shape.axes) {
    if (spread > thin * shape.axes[0].spread) {
      continue;
    }
    for (const double side : {-1.0, 1.0}) {
      if (const auto vertex = next_vertex(center, side * direction, radius)) {
        members.push_back(*vertex);
      }
    }
  }
  std::sort(members.begin(), members.end());
  members.erase(std::unique(members.begin(), members.end()), members.end());
}

} // namespace awr
