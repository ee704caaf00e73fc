#pragma once

#include <cstddef>
#include <vector>

#include "mapping/basis_function.hpp"
#include "mapping/point.hpp"
#include "mapping/sparse.hpp"

namespace awr {

/// Some places, and a list of them for each cluster.
struct Members {
  std::vector<Point> places;
  Lists lists;
};

/// Adds to `sum` the interpolant of each cluster, from its vertices to its points.
///
/// `shares` has a factor for each entry of the points' lists. Returns the clusters that it has left
/// out: the singular ones, and those of more than `largest` vertices.
std::vector<std::int32_t> add_clusters(BlockSum& sum, const BasisFunction& function,
                                       bool with_polynomial, const Members& vertices,
                                       const Members& points, const std::vector<double>& shares,
                                       std::size_t largest);

} // namespace awr
