#include "object.hpp"

#include <algorithm>

#include <precice/Exceptions.hpp>

namespace awr::embedding {

namespace {

PyObject* decode(precice::string_view name) {
  const char* end = std::find(name.begin(), name.end(), '\0');
  return python().PyUnicode_DecodeFSDefaultAndSize(name.empty() ? "" : name.data(),
                                                   end - name.begin());
}

} // namespace

Object::Object(PyObject* owned) : object_(owned) {
  if (owned == nullptr) {
    throw Raised{};
  }
}

Object::Object(int number) : Object(python().PyLong_FromLong(number)) {}
Object::Object(double number) : Object(python().PyFloat_FromDouble(number)) {}
Object::Object(void* address) : Object(python().PyLong_FromVoidPtr(address)) {}
Object::Object(precice::string_view name) : Object(decode(name)) {}

Object::~Object() { python().Py_DecRef(object_); }

double Object::number() const {
  const double value = python().PyFloat_AsDouble(object_);
  if (python().PyErr_Occurred() != nullptr) {
    throw Raised{};
  }
  return value;
}

std::string Object::text() const {
  const Object written(python().PyObject_Str(object_));
  const Object bytes(python().PyUnicode_EncodeFSDefault(written.get()));
  return python().PyBytes_AsString(bytes.get());
}

PyObject* Object::view(const void* start, std::size_t bytes, bool writable) {
  static double nothing = 0;
  if (start == nullptr && bytes > 0) {
    throw precice::Error("An array is a null pointer, though its size is not zero.");
  }
  if (bytes > PY_SSIZE_T_MAX) {
    throw precice::Error("An array has a negative size.");
  }
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): the view is then read-only.
  void* memory = bytes == 0 ? &nothing : const_cast<void*>(start);
  return python().PyMemoryView_FromMemory(static_cast<char*>(memory),
                                          static_cast<Py_ssize_t>(bytes),
                                          writable ? PyBUF_WRITE : PyBUF_READ);
}

Object take_exception() {
  PyObject* type = nullptr;
  PyObject* value = nullptr;
  PyObject* traceback = nullptr;
  python().PyErr_Fetch(&type, &value, &traceback);
  python().PyErr_NormalizeException(&type, &value, &traceback);
  python().Py_DecRef(type);
  python().Py_DecRef(traceback);
  return Object(value);
}

} // namespace awr::embedding
