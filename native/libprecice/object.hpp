#pragma once

#include "interpreter.hpp"

#include <cstddef>
#include <string>
#include <type_traits>
#include <utility>

#include <precice/Participant.hpp>

namespace awr::embedding {

/// Thrown when Python has an exception set.
struct Raised {};

/// A reference to a Python object. All of its life must lie within an `Entry`.
class Object {
public:
  /// Takes over a new reference. Null throws `Raised`.
  explicit Object(PyObject* owned);
  explicit Object(int number);
  explicit Object(double number);
  explicit Object(void* address);
  explicit Object(precice::string_view name);
  /// The solver's own array, without a copy. Python may write to it unless it is const.
  template <class T, class = std::enable_if_t<!std::is_same_v<T, const char>>>
  explicit Object(precice::span<T> values)
      : Object(view(values.data(), values.size_bytes(), !std::is_const_v<T>)) {}
  Object(Object&& other) noexcept : object_(other.release()) {}
  ~Object();
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;
  Object& operator=(Object&&) = delete;

  [[nodiscard]] PyObject* get() const { return object_; }
  PyObject* release() { return std::exchange(object_, nullptr); }

  [[nodiscard]] double number() const;
  [[nodiscard]] std::string text() const;

private:
  static PyObject* view(const void* start, std::size_t bytes, bool writable);

  PyObject* object_ = nullptr;
};

template <class... Arguments>
Object call_method(PyObject* self, const char* name, Arguments&&... arguments) {
  const Object method(python().PyObject_GetAttrString(self, name));
  return Object(python().PyObject_CallFunctionObjArgs(
      method.get(), Object(std::forward<Arguments>(arguments)).get()..., nullptr));
}

/// Clears the exception that is set, and returns it.
Object take_exception();

} // namespace awr::embedding
