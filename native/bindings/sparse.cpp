#include <stdexcept>

#include "arrays.hpp"
#include "bindings.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace awr::bindings {

namespace {

using Starts = const Array<std::int64_t>&;
using Members = const Array<std::int32_t>&;

void add_each(BlockSum& sum, Members blocks, const Array<double>& weights) {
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
             [](Starts starts, Members columns, const Array<double>& weights, std::size_t width) {
               return to_arrays(transposed(to_sparse(starts, columns, weights), width));
             });

  py::class_<BlockSum>(module, "BlockSum")
      .def(py::init([](Starts row_starts, Members rows, Starts column_starts, Members columns,
                       std::size_t height, std::size_t width) {
        return BlockSum({to_vector(row_starts), to_vector(rows)},
                        {to_vector(column_starts), to_vector(columns)}, height, width);
      }))
      .def("add", add_each)
      .def("take", [](BlockSum& sum) { return to_arrays(sum.take()); });
}

} // namespace awr::bindings
