#pragma once

#include <pybind11/pybind11.h>

namespace awr::bindings {

/// Time, fields, the inbox and the runtime.
void bind_runtime(pybind11::module_& module);
/// The transports and the link.
void bind_transport(pybind11::module_& module);

} // namespace awr::bindings
