#pragma once

#include <pybind11/numpy.h>

#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "mapping/sparse.hpp"

namespace awr::bindings {

template <class T>
using Array = pybind11::array_t<T, pybind11::array::c_style | pybind11::array::forcecast>;
template <class T> using Shared = pybind11::class_<T, std::shared_ptr<T>>;

template <class T> std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

inline Array<double> to_array(const std::vector<double>& values) {
  Array<double> array(static_cast<pybind11::ssize_t>(values.size()));
  std::copy(values.begin(), values.end(), array.mutable_data());
  return array;
}

/// Returns an array that owns the values, without a copy.
template <class T> Array<T> adopt(std::vector<T> values) {
  auto kept = std::make_unique<std::vector<T>>(std::move(values));
  const pybind11::capsule owner(kept.get(), [](void* vector) {
    std::default_delete<std::vector<T>>()(static_cast<std::vector<T>*>(vector));
  });
  const std::vector<T>* owned = kept.release();
  return Array<T>(static_cast<pybind11::ssize_t>(owned->size()), owned->data(), owner);
}

inline Sparse to_sparse(const Array<std::int64_t>& starts, const Array<std::int32_t>& columns,
                        const Array<double>& weights) {
  return {{to_vector(starts), to_vector(columns)}, to_vector(weights)};
}

/// The arrays must not be changed afterwards.
inline SharedSparse share(const Array<std::int64_t>& starts, const Array<std::int32_t>& columns,
                          const Array<double>& weights) {
  if (weights.size() != columns.size()) {
    throw std::invalid_argument("A sparse matrix needs one weight for each entry.");
  }
  const std::shared_ptr<const void> owner(
      pybind11::make_tuple(starts, columns, weights).release().ptr(), [](PyObject* arrays) {
        const PyGILState_STATE state = PyGILState_Ensure();
        Py_DECREF(arrays);
        PyGILState_Release(state);
      });
  return {static_cast<std::size_t>(starts.size()) - 1,
          static_cast<std::size_t>(columns.size()),
          starts.data(),
          columns.data(),
          weights.data(),
          owner};
}

inline pybind11::tuple to_arrays(Sparse matrix) {
  return pybind11::make_tuple(adopt(std::move(matrix.rows.starts)),
                              adopt(std::move(matrix.rows.members)),
                              adopt(std::move(matrix.weights)));
}

} // namespace awr::bindings
