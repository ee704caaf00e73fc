#include <cmath>

#include <pybind11/stl.h>

#include "bindings.hpp"
#include "mapping/partition_of_unity.hpp"
#include "points.hpp"
#include "support/arithmetic.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace awr::bindings {

namespace {

/// Flat numbers: an array's, or a compiled solver's own as libprecice passes them.
struct Numbers {
  double* start;
  std::size_t count;
};

Numbers numbers_of(const py::memoryview& view) {
  const Py_buffer& buffer = *PyMemoryView_GET_BUFFER(view.ptr());
  return {static_cast<double*>(buffer.buf), static_cast<std::size_t>(buffer.len) / sizeof(double)};
}

Numbers numbers_of(const Array<double>& array) {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): a solver's array is only read.
  return {const_cast<double*>(array.data()), static_cast<std::size_t>(array.size())};
}

/// One field of a just-in-time mapping. A read or write does nothing and returns false if the sizes
/// do not fit, a number is not finite, or a point is outside of the region.
class PointField {
public:
  PointField(std::shared_ptr<PointMapping> mapping, const Array<double>& region,
             const Array<double>& values)
      : mapping_(std::move(mapping)), region_{to_points(region).at(0), to_points(region).at(1)},
        dimensions_(static_cast<std::size_t>(region.shape(1))),
        store_{static_cast<std::size_t>(values.shape(1)), to_vector(values), {}} {
    require(store_.at_vertices.size() == mapping_->size() * store_.components);
  }

  [[nodiscard]] bool are_rows(const Array<double>& points) const {
    return points.ndim() == 2 && static_cast<std::size_t>(points.shape(1)) == dimensions_;
  }

  [[nodiscard]] Array<double> room_for(py::ssize_t count) const {
    const auto components = static_cast<py::ssize_t>(store_.components);
    return components == 1 ? Array<double>(count) : Array<double>({count, components});
  }

  bool read(Numbers points, Numbers values) {
    const DefaultArithmetic arithmetic;
    return for_each(points, values,
                    [&](const Point& point, double* out) { mapping_->read(point, store_, out); });
  }

  bool write(Numbers points, Numbers loads) {
    const DefaultArithmetic arithmetic;
    const auto is_finite = [](double x) { return std::isfinite(x); };
    return std::all_of(loads.start, loads.start + loads.count, is_finite) &&
           for_each(points, loads, [&](const Point& point, const double* load) {
             mapping_->write(point, load, store_);
           });
  }

  /// Gives the loads on the vertices, and starts anew.
  Array<double> take() {
    const DefaultArithmetic arithmetic;
    mapping_->finish(store_);
    return adopt(std::exchange(store_.at_vertices, std::vector(store_.at_vertices.size(), 0.0)));
  }

private:
  [[nodiscard]] Point point_at(const double* x) const {
    return {x[0], x[1], dimensions_ == 3 ? x[2] : 0};
  }

  [[nodiscard]] bool is_inside(const Point& point) const {
    const auto& [low, high] = region_;
    return low[0] <= point[0] && point[0] <= high[0] && low[1] <= point[1] && point[1] <= high[1] &&
           low[2] <= point[2] && point[2] <= high[2];
  }

  template <class Work> bool for_each(Numbers points, Numbers values, const Work& work) {
    const std::size_t count = points.count / dimensions_;
    bool fits = points.count == count * dimensions_ && values.count == count * store_.components &&
                (count == 0 || mapping_->size() > 0);
    for (std::size_t i = 0; fits && i < count; ++i) {
      fits = is_inside(point_at(points.start + i * dimensions_));
    }
    for (std::size_t i = 0; fits && i < count; ++i) {
      work(point_at(points.start + i * dimensions_), values.start + i * store_.components);
    }
    return fits;
  }

  std::shared_ptr<PointMapping> mapping_;
  Box region_;
  std::size_t dimensions_;
  Store store_;
};

} // namespace

void bind_just_in_time(py::module_& module) {
  using Points = const Array<double>&;
  using Memory = const py::memoryview&;
  using Made = std::shared_ptr<PointMapping>;
  Shared<PointMapping>(module, "PointMapping")
      .def_static("nearest_vertex",
                  [](Points vertices) -> Made {
                    return std::make_shared<NearestVertex>(to_points(vertices));
                  })
      .def_static("coarse_graining",
                  [](Points vertices, double radius) -> Made {
                    return std::make_shared<CoarseGraining>(to_points(vertices), radius);
                  })
      .def_static("partition_of_unity",
                  [](std::shared_ptr<Grading> grading, Points centers, double radius,
                     const BasisFunction& function, bool with_polynomial) -> Made {
                    const PartitionOfUnity::Settings settings{function, with_polynomial, radius};
                    return std::make_shared<PartitionOfUnity>(to_points(centers), settings,
                                                              std::move(grading));
                  })
      .def("stray", &PointMapping::stray);

  py::class_<PointField>(module, "PointField")
      .def(py::init<Made, Points, Points>(), "mapping"_a, "region"_a, "values"_a)
      .def("read",
           [](PointField& field, Points points) -> py::object {
             if (field.are_rows(points)) {
               Array<double> values = field.room_for(points.shape(0));
               if (field.read(numbers_of(points), numbers_of(values))) {
                 return std::move(values);
               }
             }
             return py::none();
           })
      .def("write",
           [](PointField& field, Points points, Points loads) {
             return field.are_rows(points) && field.write(numbers_of(points), numbers_of(loads));
           })
      .def("read_into", [](PointField& field, Memory points,
                           Memory out) { return field.read(numbers_of(points), numbers_of(out)); })
      .def("write_from",
           [](PointField& field, Memory points, Memory loads) {
             return field.write(numbers_of(points), numbers_of(loads));
           })
      .def("take", &PointField::take);
}

} // namespace awr::bindings
