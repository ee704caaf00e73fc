#pragma once

#include <pybind11/pybind11.h>

namespace awr::bindings {

/// Time, fields, exchanges and the runtime.
void bind_runtime(pybind11::module_& module);
/// What concerns the whole process: its MPI, its descriptors and its end.
void bind_process(pybind11::module_& module);
/// The transports, and what waits on them.
void bind_transport(pybind11::module_& module);
/// The searches from which mappings are built.
void bind_geometry(pybind11::module_& module);
/// The sums and transposes of their matrices.
void bind_sparse(pybind11::module_& module);
/// The mappings to and from points that come with a call.
void bind_just_in_time(pybind11::module_& module);
/// The filter of <acceleration:auto/>.
void bind_sieve(pybind11::module_& module);

} // namespace awr::bindings
