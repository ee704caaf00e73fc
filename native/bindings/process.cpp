#include <mpi.h>
#include <unistd.h>

#include <chrono>
#include <cstdlib>
#include <string>
#include <thread>
#include <utility>

#include "arrays.hpp"
#include "bindings.hpp"
#include "transport/descriptor.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace awr::bindings {

namespace {

/// It comes from the header, since a call could reach another MPI that was loaded first.
std::string mpi_built_for() {
#if defined(OPEN_MPI)
  return "Open MPI " + std::to_string(OMPI_MAJOR_VERSION) + "." +
         std::to_string(OMPI_MINOR_VERSION) + "." + std::to_string(OMPI_RELEASE_VERSION);
#elif defined(I_MPI_VERSION)
  return "Intel MPI " I_MPI_VERSION;
#elif defined(MPICH_VERSION)
  return "MPICH " MPICH_VERSION;
#else
  return "another MPI";
#endif
}

bool mpi_is_started() {
  int started = 0;
  MPI_Initialized(&started);
  return started != 0;
}

/// The thread needs no interpreter, which may be gone by then, or held by a call that hangs.
void end_process_after(double seconds, std::string last_words) {
  std::thread([seconds, words = std::move(last_words)] {
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
    [[maybe_unused]] const auto count = write(STDERR_FILENO, words.data(), words.size());
    std::_Exit(1);
  }).detach();
}

} // namespace

void bind_process(py::module_& module) {
  module.def("mpi_built_for", mpi_built_for);
  module.def("mpi_is_started", mpi_is_started);
  module.def("end_process_after", end_process_after, "seconds"_a, "last_words"_a);
  Shared<Descriptor>(module, "Descriptor")
      .def(py::init<int>(), "descriptor"_a)
      .def("fileno", &Descriptor::get)
      .def("close", [](Descriptor& descriptor) { descriptor.reset(); });
}

} // namespace awr::bindings
