#include <exception>
#include <utility>

#include "bindings.hpp"
#include "support/arithmetic.hpp"
#include "support/errors.hpp"

namespace py = pybind11;

namespace {

void raise(const char* type, const std::exception& error) {
  PyErr_SetString(py::module_::import("awr_coupling.errors").attr(type).ptr(), error.what());
}

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const awr::UsageError& error) {
    raise("UsageError", error);
  } catch (const awr::PeerError& error) {
    raise("PeerError", error);
  }
}

py::object with_default_arithmetic(const py::object& function) {
  const awr::DefaultArithmetic arithmetic;
  return function();
}

} // namespace

PYBIND11_MODULE(_native, module) {
  module.doc() = "The runtime, and the inner loops of mappings. Not part of the public interface.";
  py::register_local_exception_translator(translate);
  awr::bindings::bind_process(module);
  module.def("with_default_arithmetic", with_default_arithmetic);
  awr::bindings::bind_transport(module);
  awr::bindings::bind_runtime(module);
  awr::bindings::bind_geometry(module);
  awr::bindings::bind_sparse(module);
  awr::bindings::bind_just_in_time(module);
  awr::bindings::bind_sieve(module);
}
