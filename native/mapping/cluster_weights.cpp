#include "mapping/cluster_weights.hpp"

#include <algorithm>
#include <stdexcept>

#include "mapping/cluster.hpp"
#include "support/errors.hpp"

namespace awr {

namespace {

std::vector<std::size_t> list_of(const Lists& lists, std::size_t list) {
  return {lists.members.begin() + lists.starts[list],
          lists.members.begin() + lists.starts[list + 1]};
}

/// Gives a row of weights for each of the `served` places, times its share.
void weigh(const Cluster& cluster, const std::vector<Point>& places,
           const std::vector<std::size_t>& served, const double* shares, std::vector<double>& out) {
  const std::size_t count = cluster.members().size();
  out.resize(served.size() * count);
  std::vector<double> panel(cluster.terms() * panel_width);
  std::array<Point, panel_width> some{};
  for (std::size_t first = 0; first < served.size(); first += panel_width) {
    const std::size_t width = std::min(panel_width, served.size() - first);
    for (std::size_t i = 0; i < panel_width; ++i) {
      some.at(i) = places[served[first + std::min(i, width - 1)]];
    }
    cluster.weights(some, panel.data());
    for (std::size_t i = 0; i < width; ++i) {
      double* const row = out.data() + (first + i) * count;
      for (std::size_t k = 0; k < count; ++k) {
        row[k] = shares[first + i] * panel[k * panel_width + i];
      }
    }
  }
}

} // namespace

std::vector<std::int32_t> add_clusters(BlockSum& sum, const BasisFunction& function,
                                       bool with_polynomial, const Members& vertices,
                                       const Members& points, const std::vector<double>& shares,
                                       std::size_t largest) {
  check(vertices.lists, vertices.places.size());
  check(points.lists, points.places.size());
  if (vertices.lists.starts.size() != points.lists.starts.size() ||
      shares.size() != points.lists.members.size()) {
    throw std::invalid_argument("Each cluster needs vertices, and points with their shares.");
  }
  std::vector<std::int32_t> left_out;
  std::vector<double> weights;
  const auto add = [&](std::size_t number) {
    const std::vector<std::size_t> members = list_of(vertices.lists, number);
    if (members.empty() || members.size() > largest) {
      return members.empty();
    }
    try {
      weigh(Cluster(members, vertices.places, function, with_polynomial), points.places,
            list_of(points.lists, number), shares.data() + points.lists.starts[number], weights);
    } catch (const UsageError&) {
      return false;
    }
    sum.add(number, weights.data(), weights.size());
    return true;
  };
  for (std::size_t number = 0; number + 1 < points.lists.starts.size(); ++number) {
    if (!add(number)) {
      left_out.push_back(static_cast<std::int32_t>(number));
    }
  }
  return left_out;
}

} // namespace awr
