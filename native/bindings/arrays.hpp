#pragma once

#include <pybind11/numpy.h>

#include <memory>
#include <vector>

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

} // namespace awr::bindings
