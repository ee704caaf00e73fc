#include "exchange/runtime.hpp"

#include <pybind11/stl.h>

#include "arrays.hpp"
#include "bindings.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace awr::bindings {

namespace {

using Ids = Array<std::int32_t>;
using Factors = std::array<Array<double>, 3>;

VertexIds to_vertices(const Ids& ids) { return {ids.data(), static_cast<std::size_t>(ids.size())}; }

Relaxation to_relaxation(const Factors& factors) {
  return {to_vector(factors[0]), to_vector(factors[1]), to_vector(factors[2])};
}

void require_size(const Array<double>& values, std::size_t size) {
  if (static_cast<std::size_t>(values.size()) != size) {
    throw std::invalid_argument("An array has the wrong number of values.");
  }
}

/// Returns room for a read.
Array<double> values_for(const Field& field, const Ids& ids) {
  const auto components = static_cast<py::ssize_t>(field.components);
  return components == 1 ? Array<double>(ids.size()) : Array<double>({ids.size(), components});
}

template <class T> struct Memory {
  T* start;
  std::size_t count;
};

/// A compiled solver's own array, as libprecice passes it: flat bytes, aligned for T.
template <class T> Memory<T> memory_of(const py::memoryview& view) {
  const Py_buffer& buffer = *PyMemoryView_GET_BUFFER(view.ptr());
  return {static_cast<T*>(buffer.buf), static_cast<std::size_t>(buffer.len) / sizeof(T)};
}

bool read_into(Runtime& runtime, Tap& tap, const py::memoryview& ids, double relative_time,
               const py::memoryview& values) {
  const auto vertices = memory_of<const std::int32_t>(ids);
  const auto out = memory_of<double>(values);
  const bool fits = out.count == vertices.count * tap.field().components;
  if (fits) {
    runtime.read(tap, {vertices.start, vertices.count}, relative_time, out.start);
  }
  return fits;
}

bool write_from(Runtime& runtime, WriteBuffer& buffer, const py::memoryview& ids,
                const py::memoryview& values) {
  const auto vertices = memory_of<const std::int32_t>(ids);
  const auto given = memory_of<const double>(values);
  const bool fits = given.count == vertices.count * buffer.field().components;
  if (fits) {
    runtime.write(buffer, {vertices.start, vertices.count}, given.start);
  }
  return fits;
}

Array<double> times_of(const Waveform& waveform) {
  std::vector<double> times(waveform.size());
  for (std::size_t i = 0; i < times.size(); ++i) {
    times[i] = waveform[i].time;
  }
  return to_array(times);
}

Array<double> sample(const Waveform& waveform, const Array<double>& times) {
  const auto width = static_cast<py::ssize_t>(waveform.width());
  Array<double> values({times.size(), width});
  for (py::ssize_t i = 0; i < times.size(); ++i) {
    waveform.sample(times.data()[i], values.mutable_data() + i * width);
  }
  return values;
}

void bind_clock(py::module_& module) {
  py::class_<Clock>(module, "Clock")
      .def(py::init<std::optional<double>, std::optional<double>, std::optional<std::uint64_t>>(),
           "window_size"_a, "max_time"_a, "max_windows"_a)
      .def("ongoing", &Clock::ongoing)
      .def("finished", &Clock::finished)
      .def("stop", &Clock::stop)
      .def("finish", &Clock::finish)
      .def("window", &Clock::window)
      .def("full_window", &Clock::full_window)
      .def("windows", &Clock::windows)
      .def("window_length", &Clock::window_length)
      .def("is_cut_short", &Clock::is_cut_short)
      .def("part_start", &Clock::part_start)
      .def("part_end", &Clock::part_end)
      .def("window_start", &Clock::window_start)
      .def("time", &Clock::time)
      .def("start_round_off", &Clock::start_round_off)
      .def("fix_window", &Clock::fix_window, "length"_a)
      .def("memory", &Clock::memory)
      .def("recall", &Clock::recall, "memory"_a)
      .def("plan_part", &Clock::plan_part, "part"_a)
      .def("resume", &Clock::resume, "window"_a, "time"_a, "round_off"_a, "extra_windows"_a = 0,
           "part_start"_a = 0);
}

void bind_fields(py::module_& module) {
  Shared<Mapping>(module, "Mapping")
      .def(py::init([](const Array<std::int64_t>& row_starts, const Ids& columns,
                       const Array<double>& weights, std::size_t sources) {
             return Mapping(share(row_starts, columns, weights), sources);
           }),
           "row_starts"_a, "columns"_a, "weights"_a, "sources"_a)
      .def("keep_component", &Mapping::keep_component, "component"_a)
      .def(
          "apply",
          [](const Mapping& mapping, const Array<double>& values, std::size_t components,
             Group& team) {
            require_size(values, mapping.sources() * components);
            std::vector<double> integrals;
            std::vector<double> mapped;
            map_written(mapping, values.data(), components, team, integrals, mapped);
            return to_array(mapped);
          },
          "values"_a, "components"_a, "team"_a)
      .def(
          "keep_integrals",
          [](Mapping& mapping, const Array<double>& on_source, const Array<double>& on_target) {
            mapping.keep_integrals(to_vector(on_source), to_vector(on_target));
          },
          "on_source"_a, "on_target"_a);

  py::class_<Field>(module, "Field")
      .def(py::init<std::string, std::string, std::size_t, std::size_t>(), "mesh"_a, "data"_a,
           "components"_a, "vertices"_a)
      .def_readonly("mesh", &Field::mesh)
      .def_readonly("data", &Field::data);

  Shared<WriteBuffer>(module, "WriteBuffer")
      .def(py::init<Field>(), "field"_a)
      .def("written", &WriteBuffer::written)
      .def("make_from", &WriteBuffer::make_from, "inputs"_a)
      .def("end_step", &WriteBuffer::end_step)
      .def("pending", [](const WriteBuffer& buffer) { return to_array(buffer.pending()); })
      .def("resize", &WriteBuffer::resize, "vertices"_a)
      .def("values", [](const WriteBuffer& buffer) { return to_array(buffer.values()); })
      .def("add",
           [](WriteBuffer& buffer, const Array<double>& values) {
             require_size(values, buffer.values().size());
             buffer.add(values.data());
           })
      .def(
          "write_initial",
          [](WriteBuffer& buffer, const Ids& ids, const Array<double>& values) {
            require_size(values, to_vertices(ids).count * buffer.field().components);
            buffer.write(to_vertices(ids), values.data(), 0);
          },
          "ids"_a, "values"_a);
}

void bind_sender(py::module_& module) {
  py::class_<Share>(module, "Share")
      .def(py::init([](std::shared_ptr<Link> link, const Ids& vertices, std::size_t held,
                       std::size_t components) {
             return Share(std::move(link), to_vector(vertices), held, components);
           }),
           "link"_a, "vertices"_a, "held"_a, "components"_a);

  Shared<Sender>(module, "Sender")
      .def(py::init<std::shared_ptr<WriteBuffer>, std::shared_ptr<Mapping>, Channel,
                    std::vector<Share>, bool>(),
           "buffer"_a, "mapping"_a, "channel"_a, "shares"_a, "substeps"_a)
      .def("values", [](const Sender& sender) { return to_array(sender.values()); });
}

void bind_receiver(py::module_& module) {
  py::enum_<Rule>(module, "Rule")
      .value("PREVIOUS", Rule::previous)
      .value("ARRIVED", Rule::arrived)
      .value("AHEAD", Rule::ahead)
      .value("AWAIT_POINT", Rule::await_point)
      .value("AWAIT_WINDOW", Rule::await_window);

  using Times = const Array<double>&;
  Shared<Receiver>(module, "Receiver")
      .def(py::init([](Rule rule, std::size_t degree, bool local, const Factors& relaxation,
                       Channel channel, std::vector<Share> shares, std::size_t owned) {
             Inbox inbox(rule, shares.at(0).held_width(), {degree, local},
                         to_relaxation(relaxation));
             return std::make_shared<Receiver>(std::move(inbox), channel, std::move(shares), owned);
           }),
           "rule"_a, "degree"_a, "local"_a, "relaxation"_a, "channel"_a, "shares"_a, "owned"_a)
      .def("take_initial",
           [](Receiver& receiver, Hub& hub) {
             hub.wait([&receiver] { return receiver.expect(); });
             return to_array(receiver.take_initial());
           })
      .def("start_window",
           [](Receiver& receiver, const Clock& clock, const Array<double>& start,
              const Array<double>& guess) {
             receiver.inbox().start_window(clock.window(), clock.window_length(), to_vector(start),
                                           to_vector(guess));
           })
      .def("times", [](Receiver& receiver) { return times_of(receiver.inbox().output()); })
      .def("output",
           [](Receiver& receiver, Times times) { return sample(receiver.inbox().output(), times); })
      .def("previous", [](Receiver& receiver,
                          Times times) { return sample(receiver.inbox().previous(), times); })
      .def("keep_norms", &Receiver::keep_norms, "updates"_a, "changes"_a)
      .def("keep_seen", &Receiver::keep_seen)
      .def("seen_times", [](const Receiver& receiver) { return times_of(receiver.seen()); })
      .def("seen",
           [](const Receiver& receiver, Times times) { return sample(receiver.seen(), times); })
      .def("sender_ahead", [](Receiver& receiver) { return receiver.inbox().sender_ahead(); })
      .def("set_relaxation",
           [](Receiver& receiver, const Factors& factors) {
             receiver.inbox().set_relaxation(to_relaxation(factors));
           })
      .def("set_previous", [](Receiver& receiver, Times times, const Array<double>& values) {
        Inbox& inbox = receiver.inbox();
        require_size(values, static_cast<std::size_t>(times.size()) * inbox.output().width());
        inbox.set_previous(to_vector(times), values.data());
      });
}

void bind_lane(py::module_& module) {
  Shared<Lane>(module, "Lane")
      .def(py::init<std::shared_ptr<Hub>, std::shared_ptr<Group>, const Clock&,
                    std::vector<std::shared_ptr<Sender>>, std::vector<std::shared_ptr<Receiver>>,
                    bool>(),
           "hub"_a, "team"_a, "clock"_a, "senders"_a, "receivers"_a, "holds"_a)
      .def("clock", &Lane::clock, py::return_value_policy::reference_internal)
      .def("at_end", &Lane::at_end)
      .def("shapes", &Lane::shapes)
      .def("allow_rejections", &Lane::allow_rejections)
      .def("reject_step", &Lane::reject_step)
      .def("abandon", &Lane::abandon)
      .def("rejected", &Lane::rejected)
      .def("knows_of_rejection", &Lane::knows_of_rejection)
      .def("must_abandon", &Lane::must_abandon)
      .def("await_iteration", &Lane::await_iteration)
      .def("norms", &Lane::norms)
      .def("next_iteration", &Lane::next_iteration, "receiver_ahead"_a)
      .def("next_window", &Lane::next_window)
      .def("retry_window", &Lane::retry_window)
      .def("await_start", &Lane::await_start)
      .def("cut_across", &Lane::cut_across, "implicit"_a)
      .def("release", &Lane::release)
      .def("rewind", &Lane::rewind);

  py::class_<Tap>(module, "Tap")
      .def(py::init([](std::shared_ptr<Lane> lane, std::shared_ptr<Receiver> receiver, Field field,
                       std::shared_ptr<Mapping> mapping) {
             return Tap(std::move(lane), std::move(receiver),
                        Reader(std::move(field), std::move(mapping)));
           }),
           "lane"_a, "receiver"_a, "field"_a, "mapping"_a)
      .def("observe", [](Tap& tap, const Ids& ids) {
        Array<double> values = values_for(tap.field(), ids);
        tap.observe(to_vertices(ids), values.mutable_data());
        return values;
      });
}

} // namespace

void bind_runtime(py::module_& module) {
  bind_clock(module);
  bind_fields(module);
  bind_sender(module);
  bind_receiver(module);
  bind_lane(module);

  py::class_<Runtime>(module, "Runtime")
      .def(py::init<std::shared_ptr<Hub>, std::vector<std::shared_ptr<Lane>>,
                    std::vector<std::shared_ptr<WriteBuffer>>>(),
           "hub"_a, "lanes"_a, "buffers"_a)
      .def("ongoing", &Runtime::ongoing)
      .def("time", &Runtime::time)
      .def("remaining", &Runtime::remaining)
      .def("steps", &Runtime::steps)
      .def("busy",
           [](const Runtime& runtime) {
             return std::chrono::duration<double>(runtime.busy()).count();
           })
      .def("unwritten", &Runtime::unwritten, py::return_value_policy::copy)
      .def("send_initial", &Runtime::send_initial)
      .def("read",
           [](Runtime& runtime, Tap& tap, const Ids& ids, double relative_time) {
             Array<double> values = values_for(tap.field(), ids);
             runtime.read(tap, to_vertices(ids), relative_time, values.mutable_data());
             return values;
           })
      .def("write",
           [](Runtime& runtime, WriteBuffer& buffer, const Ids& ids, const Array<double>& values) {
             require_size(values, to_vertices(ids).count * buffer.field().components);
             runtime.write(buffer, to_vertices(ids), values.data());
           })
      .def("read_into", &read_into)
      .def("write_from", &write_from)
      .def("advance", &Runtime::advance);
}

} // namespace awr::bindings
