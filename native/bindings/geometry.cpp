#include <cmath>

#include "arrays.hpp"
#include "bindings.hpp"
#include "mapping/basis_function.hpp"
#include "mapping/chunks.hpp"
#include "mapping/grading.hpp"
#include "mapping/neighbors.hpp"
#include "mapping/projection.hpp"
#include "points.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace awr::bindings {

namespace {

/// Runs `search(point, found)` for each point. Returns the lists of vertices, and their distances.
template <class Search> py::tuple search_each(const Array<double>& points, const Search& search) {
  Sparse all;
  std::vector<Neighbor> found;
  for (const Point& point : to_points(points)) {
    search(point, found);
    for (const Neighbor& neighbor : found) {
      all.rows.members.push_back(static_cast<std::int32_t>(neighbor.vertex));
      all.weights.push_back(std::sqrt(neighbor.squared_distance));
    }
    all.rows.starts.push_back(static_cast<std::int64_t>(all.weights.size()));
  }
  return to_arrays(std::move(all));
}

Array<std::int32_t> counts_within(const Neighbors& neighbors, const Array<double>& points,
                                  const Array<double>& radii, std::size_t most) {
  require(points.ndim() == 2 && radii.size() == points.shape(0));
  std::vector<std::int32_t> counts;
  const double* radius = radii.data();
  for (const Point& point : to_points(points)) {
    counts.push_back(static_cast<std::int32_t>(neighbors.count(point, *radius++, most)));
  }
  return adopt(std::move(counts));
}

std::shared_ptr<Grading> to_grading(const Array<double>& vertices, std::shared_ptr<Neighbors> tree,
                                    const Array<double>& bounds, double radius, std::size_t size,
                                    double overlap) {
  const auto dimensions = static_cast<std::size_t>(vertices.shape(1));
  const Grading::Settings settings{to_points(bounds).at(0), radius, overlap, size, dimensions};
  return std::make_shared<Grading>(to_points(vertices), std::move(tree), settings);
}

Array<double> radii_at(Grading& grading, const Array<double>& points,
                       const Array<std::int32_t>& nearest) {
  require(points.ndim() == 2 && nearest.size() == points.shape(0));
  std::vector<double> radii;
  const std::int32_t* vertex = nearest.data();
  for (const Point& point : to_points(points)) {
    radii.push_back(grading.radius_at(point, static_cast<std::size_t>(*vertex++)));
  }
  return adopt(std::move(radii));
}

/// Returns the balls of each point with its distances, and the center and radius of each ball.
py::tuple balls_at(Grading& grading, const Array<double>& points, const Array<double>& radii) {
  require(points.ndim() == 2 && radii.size() == points.shape(0));
  const double* radius = radii.data();
  const py::tuple rows = search_each(points, [&](const Point& point, std::vector<Neighbor>& found) {
    grading.balls_at(point, *radius++, found);
  });
  std::vector<std::int32_t> centers;
  std::vector<double> widths;
  for (const Grading::Ball& ball : grading.balls()) {
    centers.push_back(static_cast<std::int32_t>(ball.center));
    widths.push_back(ball.radius);
  }
  return py::make_tuple(rows, adopt(std::move(centers)), adopt(std::move(widths)));
}

py::tuple members(const Grading& grading, const Array<double>& centers,
                  const Array<double>& radii) {
  require(centers.ndim() == 2 && radii.size() == centers.shape(0));
  Lists all;
  const double* radius = radii.data();
  for (const Point& center : to_points(centers)) {
    for (const std::size_t vertex : grading.members(center, *radius++)) {
      all.members.push_back(static_cast<std::int32_t>(vertex));
    }
    all.starts.push_back(static_cast<std::int64_t>(all.members.size()));
  }
  return py::make_tuple(adopt(std::move(all.starts)), adopt(std::move(all.members)));
}

py::tuple project(const Array<double>& vertices, const py::sequence& kinds,
                  const Array<double>& points, const Array<std::int32_t>& nearest,
                  std::size_t max_corners, double resolution) {
  std::vector<Simplex> elements;
  for (const auto& entry : kinds) {
    const auto given = entry.cast<Array<std::int32_t>>();
    require(given.ndim() == 2 && given.shape(1) >= 2 && given.shape(1) <= 4);
    for (py::ssize_t i = 0; i < given.shape(0); ++i) {
      elements.push_back({static_cast<std::size_t>(given.shape(1)), {}});
      std::copy_n(given.data(i), given.shape(1), elements.back().corners.begin());
    }
  }
  const Projection projection(to_points(vertices), std::move(elements), max_corners, resolution);
  Sparse matrix;
  py::ssize_t row = 0;
  for (const Point& point : to_points(points)) {
    const Foot foot = projection.foot(point, nearest.at(row++));
    for (std::size_t i = 0; i < foot.simplex.size; ++i) {
      matrix.rows.members.push_back(foot.simplex.corners.at(i));
      matrix.weights.push_back(foot.shares.at(i));
    }
    matrix.rows.starts.push_back(static_cast<std::int64_t>(matrix.weights.size()));
  }
  return to_arrays(std::move(matrix));
}

Array<double> squared_distances(const Array<double>& points, const Array<double>& vertices) {
  const std::vector<Point> to = to_points(vertices);
  Array<double> result({points.shape(0), vertices.shape(0)});
  require(points.ndim() == 2 && vertices.ndim() == 2);
  double* next = result.mutable_data();
  for (const Point& point : to_points(points)) {
    next = std::transform(to.begin(), to.end(), next,
                          [&point](const Point& other) { return squared_length(point - other); });
  }
  return result;
}

/// For each row of an interpolation from `vertices` to `points`, returns its error on the constant
/// 1, that on the worst linear field of slope 1, and the largest and the sum of its absolute
/// weights.
Array<double> row_figures(const Array<std::int64_t>& starts, const Array<std::int32_t>& columns,
                          const Array<double>& weights, const Array<double>& vertices,
                          const Array<double>& points) {
  const std::vector<Point> from = to_points(vertices);
  const std::vector<Point> to = to_points(points);
  const py::ssize_t height = starts.size() - 1;
  const std::int64_t* const start = starts.data();
  require(static_cast<std::size_t>(height) == to.size() && columns.size() == weights.size() &&
          start[0] == 0 && start[height] == weights.size() &&
          std::is_sorted(start, start + height + 1));
  const std::int32_t* const column = columns.data();
  const double* const weight = weights.data();
  Array<double> result({py::ssize_t{4}, height});
  auto figures = result.mutable_unchecked<2>();
  for (py::ssize_t row = 0; row < height; ++row) {
    const Point point = *(to.begin() + row);
    Point miss{};
    double sum = 0;
    double largest = 0;
    double norm = 0;
    for (std::int64_t k = start[row]; k < start[row + 1]; ++k) {
      miss = miss - weight[k] * (from.at(static_cast<std::size_t>(column[k])) - point);
      sum += weight[k];
      largest = std::max(largest, std::abs(weight[k]));
      norm += std::abs(weight[k]);
    }
    figures(0, row) = std::abs(sum - 1);
    figures(1, row) = std::sqrt(squared_length(miss));
    figures(2, row) = largest;
    figures(3, row) = norm;
  }
  return result;
}

/// The array has the lowest and the highest corner of each box.
Boxes to_boxes(const Array<double>& array) {
  require(array.ndim() == 3 && array.shape(1) == 2);
  const std::vector<Point> corners = to_points(array);
  std::vector<Box> boxes;
  for (std::size_t i = 0; i < corners.size(); i += 2) {
    boxes.push_back({corners[i], corners[i + 1]});
  }
  return Boxes(boxes);
}

Array<double> distances(const Boxes& boxes, const Array<double>& points) {
  const std::vector<Point> all = to_points(points);
  std::vector<double> found(all.size());
  std::transform(all.begin(), all.end(), found.begin(),
                 [&boxes](const Point& point) { return boxes.distance(point); });
  return adopt(std::move(found));
}

/// Marks the boxes that a ball touches, and the balls that touch a box.
py::tuple touched(const Boxes& boxes, const Array<double>& points, const Array<double>& radii) {
  const std::vector<Point> all = to_points(points);
  require(static_cast<std::size_t>(radii.size()) == all.size());
  Array<bool> of_boxes(static_cast<py::ssize_t>(boxes.size()));
  Array<bool> of_balls(radii.size());
  bool* const marks = of_boxes.mutable_data();
  std::fill_n(marks, boxes.size(), false);
  boxes.mark_each(all, radii.data(), marks, of_balls.mutable_data());
  return py::make_tuple(of_boxes, of_balls);
}

} // namespace

void bind_geometry(py::module_& module) {
  using Points = const Array<double>&;
  Shared<Neighbors>(module, "Neighbors")
      .def(py::init([](Points vertices) { return Neighbors(to_points(vertices)); }), "vertices"_a)
      .def("nearest",
           [](const Neighbors& neighbors, Points points, std::size_t count) {
             return search_each(points, [&](const Point& point, std::vector<Neighbor>& found) {
               neighbors.nearest(point, count, found);
             });
           })
      .def("counts", counts_within)
      .def("within", [](const Neighbors& neighbors, Points points, double radius) {
        return search_each(points, [&](const Point& point, std::vector<Neighbor>& found) {
          neighbors.within(point, radius, found);
        });
      });
  Shared<Grading>(module, "Grading")
      .def(py::init(&to_grading))
      .def("radii_at", radii_at)
      .def("balls_at", balls_at)
      .def("members", members)
      .def("most", &Grading::most);
  py::class_<Boxes>(module, "Boxes")
      .def(py::init(&to_boxes), "corners"_a)
      .def("distances", distances, "points"_a)
      .def("touched", touched, "points"_a, "radii"_a);
  module.def(
      "chunk_order",
      [](Points points, std::size_t chunks) {
        return adopt(chunk_order(to_points(points), chunks));
      },
      "points"_a, "chunks"_a);
  module.def("project", project, "vertices"_a, "elements"_a, "points"_a, "nearest"_a,
             "max_corners"_a, "resolution"_a);
  module.def("row_figures", row_figures);
  py::class_<BasisFunction>(module, "BasisFunction")
      .def(py::init<const std::string&, double, double>(), "name"_a, "support"_a, "shape"_a)
      .def(
          "evaluate",
          [](const BasisFunction& function, Array<double> squares) {
            function.evaluate(squares.mutable_data(), static_cast<std::size_t>(squares.size()));
            return squares;
          },
          "squares"_a);
  module.def("squared_distances", squared_distances, "points"_a, "vertices"_a);
}

} // namespace awr::bindings
