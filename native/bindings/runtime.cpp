#include "runtime.hpp"

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "bindings.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace awr::bindings {

namespace {

template <class T> using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
template <class T> using Shared = py::class_<T, std::shared_ptr<T>>;

template <class T> std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

VertexIds to_vertices(const Array<std::int32_t>& ids) {
  return {ids.data(), static_cast<std::size_t>(ids.size())};
}

void write(WriteBuffer& buffer, const Array<std::int32_t>& ids, const Array<double>& values,
           const Clock& clock) {
  const VertexIds vertices = to_vertices(ids);
  if (static_cast<std::size_t>(values.size()) != vertices.count * buffer.field().components) {
    throw std::invalid_argument("A write needs one value for each vertex and component.");
  }
  buffer.write(vertices, values.data(), clock.time());
}

Array<double> read(Runtime& runtime, const Reader& reader, const Array<std::int32_t>& ids,
                   double relative_time) {
  if (!runtime.can_read(relative_time)) {
    const py::gil_scoped_release release;
    runtime.await_read(relative_time);
  }
  const auto components = static_cast<py::ssize_t>(reader.field().components);
  auto values =
      components == 1 ? Array<double>(ids.size()) : Array<double>({ids.size(), components});
  runtime.read(reader, to_vertices(ids), relative_time, values.mutable_data());
  return values;
}

void bind_clock(py::module_& module) {
  Shared<Clock>(module, "Clock")
      .def(py::init<double, std::optional<double>, std::optional<std::uint64_t>>(), "window_size"_a,
           "max_time"_a, "max_windows"_a)
      .def("ongoing", &Clock::ongoing)
      .def("window", &Clock::window)
      .def("windows", &Clock::windows)
      .def("window_length", &Clock::window_length)
      .def("time", &Clock::time)
      .def("remaining", &Clock::remaining);
}

void bind_fields(py::module_& module) {
  Shared<Mapping>(module, "Mapping")
      .def(py::init([](const Array<std::int64_t>& row_starts, const Array<std::int64_t>& columns,
                       const Array<double>& weights, std::size_t sources) {
             return Mapping(to_vector(row_starts), to_vector(columns), to_vector(weights), sources);
           }),
           "row_starts"_a, "columns"_a, "weights"_a, "sources"_a);

  py::class_<Field>(module, "Field")
      .def(py::init<std::string, std::string, std::size_t, std::size_t>(), "mesh"_a, "data"_a,
           "components"_a, "vertices"_a)
      .def_readonly("mesh", &Field::mesh)
      .def_readonly("data", &Field::data);

  Shared<WriteBuffer>(module, "WriteBuffer")
      .def(py::init<Field>(), "field"_a)
      .def("resize", &WriteBuffer::resize, "vertices"_a)
      .def("write", write, "ids"_a, "values"_a, "clock"_a);

  py::class_<Writer>(module, "Writer")
      .def(py::init<std::shared_ptr<WriteBuffer>, std::shared_ptr<Mapping>>(), "buffer"_a,
           "mapping"_a);

  py::class_<Reader>(module, "Reader")
      .def(py::init<Field, std::size_t, std::shared_ptr<Mapping>>(), "field"_a, "offset"_a,
           "mapping"_a);

  Shared<Outbox>(module, "Outbox")
      .def(py::init<std::vector<Writer>>(), "writers"_a)
      .def("collect", [](Outbox& outbox) {
        const std::vector<double>& values = outbox.collect();
        return Array<double>(static_cast<py::ssize_t>(values.size()), values.data());
      });
}

void bind_inbox(py::module_& module) {
  py::enum_<Rule>(module, "Rule")
      .value("PREVIOUS", Rule::previous)
      .value("ARRIVED", Rule::arrived)
      .value("AHEAD", Rule::ahead)
      .value("AWAIT_POINT", Rule::await_point)
      .value("AWAIT_WINDOW", Rule::await_window);

  Shared<Inbox>(module, "Inbox")
      .def(py::init([](Rule rule, const std::array<Array<double>, 3>& theta,
                       const Array<double>& start, const Array<double>& guess, double length) {
             return Inbox(rule, {to_vector(theta[0]), to_vector(theta[1]), to_vector(theta[2])},
                          to_vector(start), to_vector(guess), length);
           }),
           "rule"_a, "relaxation"_a, "start"_a, "guess"_a, "window_length"_a)
      .def("iteration", &Inbox::iteration)
      .def("sender_ahead", &Inbox::sender_ahead)
      .def(
          "norms",
          [](const Inbox& inbox, std::size_t offset, std::size_t size) {
            const Norms norms = inbox.norms({offset, size});
            return py::make_tuple(norms.end_update, norms.largest_update, norms.end_value,
                                  norms.largest_value, norms.start_value);
          },
          "offset"_a, "size"_a);
}

} // namespace

void bind_runtime(py::module_& module) {
  bind_clock(module);
  bind_fields(module);
  bind_inbox(module);

  using Waits = py::call_guard<py::gil_scoped_release>;
  py::class_<Runtime>(module, "Runtime")
      .def(py::init<std::shared_ptr<Clock>, std::shared_ptr<Link>, std::shared_ptr<Inbox>,
                    std::shared_ptr<Outbox>>(),
           "clock"_a, "link"_a, "inbox"_a, "outbox"_a)
      .def("read", read, "reader"_a, "ids"_a, "relative_time"_a)
      .def("advance", &Runtime::advance, "step"_a)
      .def("unwritten", &Runtime::unwritten, py::return_value_policy::copy)
      .def("await_iteration", &Runtime::await_iteration, Waits())
      .def("await_start", &Runtime::await_start, Waits())
      .def("next_iteration", &Runtime::next_iteration, "receiver_ahead"_a)
      .def("next_window", &Runtime::next_window);
}

} // namespace awr::bindings
