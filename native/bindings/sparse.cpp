#include <stdexcept>

#include "arrays.hpp"
#include "bindings.hpp"
#include "mapping/cluster_weights.hpp"
#include "points.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace awr::bindings {

namespace {

using Starts = const Array<std::int64_t>&;
using Indices = const Array<std::int32_t>&;

void add_each(BlockSum& sum, Indices blocks, const Array<double>& weights) {
  if (weights.ndim() != 3 || weights.shape(0) != blocks.size()) {
    throw std::invalid_argument("Each block needs a matrix of weights.");
  }
  const py::ssize_t size = weights.shape(1) * weights.shape(2);
  for (py::ssize_t i = 0; i < blocks.size(); ++i) {
    sum.add(static_cast<std::size_t>(blocks.data()[i]), weights.data() + i * size,
            static_cast<std::size_t>(size));
  }
}

} // namespace

void bind_sparse(py::module_& module) {
  module.def("transposed",
             [](Starts starts, Indices columns, const Array<double>& weights, std::size_t width) {
               return to_arrays(transposed(to_sparse(starts, columns, weights), width));
             });

  module.def(
      "narrow",
      [](Array<std::int32_t> columns, std::size_t width) {
        return adopt(
            narrow(columns.mutable_data(), static_cast<std::size_t>(columns.size()), width));
      },
      "columns"_a.noconvert(), "width"_a);

  py::class_<BlockSum>(module, "BlockSum")
      .def(py::init([](Starts row_starts, Indices rows, Starts column_starts, Indices columns,
                       std::size_t height, std::size_t width) {
        return BlockSum({to_vector(row_starts), to_vector(rows)},
                        {to_vector(column_starts), to_vector(columns)}, height, width);
      }))
      .def("add", add_each)
      .def("add_clusters",
           [](BlockSum& sum, const BasisFunction& function, bool with_polynomial,
              const Array<double>& vertices, Starts vertex_starts, Indices own,
              const Array<double>& points, Starts point_starts, Indices served,
              const Array<double>& shares, std::size_t largest) {
             return adopt(
                 add_clusters(sum, function, with_polynomial,
                              {to_points(vertices), {to_vector(vertex_starts), to_vector(own)}},
                              {to_points(points), {to_vector(point_starts), to_vector(served)}},
                              to_vector(shares), largest));
           })
      .def("take", [](BlockSum& sum) { return to_arrays(sum.take()); });
}

} // namespace awr::bindings
