#include <pybind11/stl.h>

#include <string>

#include "arrays.hpp"
#include "bindings.hpp"
#include "exchange/group.hpp"
#include "exchange/hub.hpp"
#include "transport/progress.hpp"
#include "transport/rma.hpp"
#include "transport/socket.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace awr::bindings {

namespace {

/// A stream written in Python. The tests replay chosen orders of arrival through one.
class PythonTransport final : public Transport {
public:
  explicit PythonTransport(py::object stream) : stream_(std::move(stream)) {}

  void send(const std::vector<Bytes>& pieces) override {
    std::string joined;
    for (const Bytes piece : pieces) {
      joined.append(static_cast<const char*>(static_cast<const void*>(piece.data)), piece.size);
    }
    const py::gil_scoped_acquire gil;
    stream_.attr("send")(py::bytes(joined));
  }

  bool receive(ByteQueue& into) override {
    const py::gil_scoped_acquire gil;
    const auto arrived = stream_.attr("receive")().cast<std::string>();
    into.append(bytes_at(arrived.data(), arrived.size()));
    return true;
  }

  [[nodiscard]] bool flushed() override { return true; }

  void sleep(std::chrono::nanoseconds /*waited*/) override {
    const py::gil_scoped_acquire gil;
    stream_.attr("sleep")();
  }

  void close(bool /*together*/) override {}

private:
  py::object stream_;
};

void without_gil(const std::function<void()>& wait) {
  const py::gil_scoped_release release;
  wait();
}

void answer_ctrl_c() {
  const py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) {
    throw py::error_already_set();
  }
}

std::shared_ptr<Hub> make_hub(py::function on_wait) {
  auto remind = [tell = std::move(on_wait)](std::chrono::nanoseconds waited,
                                            const std::vector<std::string>& awaited) {
    const py::gil_scoped_acquire gil;
    tell(std::chrono::duration<double>(waited).count(), awaited);
  };
  return std::make_shared<Hub>(Host{without_gil, answer_ctrl_c, std::move(remind)});
}

void bind_streams(py::module_& module) {
  Shared<SocketThread>(module, "SocketThread").def(py::init<>());
  module.def("sends_block", sends_block);

  using Holder = std::shared_ptr<Transport>;
  Shared<Transport>(module, "Transport")
      .def_static(
          "socket",
          [](std::shared_ptr<SocketThread> socket_thread, int descriptor) -> Holder {
            return std::make_shared<SocketTransport>(std::move(socket_thread), descriptor);
          },
          "socket_thread"_a, "descriptor"_a)
      .def_static(
          "rma", [](int other) -> Holder { return std::make_shared<RmaTransport>(other); },
          "other"_a, py::call_guard<py::gil_scoped_release>())
      .def_static(
          "python",
          [](py::object stream) -> Holder {
            return std::make_shared<PythonTransport>(std::move(stream));
          },
          "stream"_a);

  Shared<Link>(module, "Link").def("check", &Link::check).def("wants_room", [](const Link& link) {
    return link.transport().room_wanted() > 0;
  });
}

void bind_hub(py::module_& module) {
  Shared<Hub>(module, "Hub")
      .def(py::init(&make_hub), "on_wait"_a)
      .def("add", &Hub::add, "transport"_a, "peer"_a)
      .def("poll", &Hub::poll)
      .def(
          "send",
          [](Hub& hub, Link& link, Channel channel, const Array<double>& message) {
            const std::vector<double> values = to_vector(message);
            link.post(channel, {}, values);
            link.send();
            hub.flush(link);
          },
          "link"_a, "channel"_a, "message"_a)
      .def(
          "fetch",
          [](Hub& hub, Link& link, Channel channel) {
            std::vector<double> values;
            hub.fetch(link, channel, values);
            return to_array(values);
          },
          "link"_a, "channel"_a)
      .def("grow", &Hub::grow, "link"_a, "channel"_a)
      .def("drop", &Hub::drop, "links"_a)
      .def("close", &Hub::close, "failure"_a)
      .def("waited",
           [](const Hub& hub) { return std::chrono::duration<double>(hub.waited()).count(); });

  const auto combining = [](Group::Operation operation) {
    return [operation](Group& group, const Array<double>& given) {
      std::vector<double> values = to_vector(given);
      group.combine(operation, values);
      return to_array(values);
    };
  };
  Shared<Group>(module, "Group")
      .def(py::init<std::shared_ptr<Hub>, Channel, std::vector<std::shared_ptr<Link>>,
                    std::shared_ptr<Link>, bool>(),
           "hub"_a, "channel"_a, "below"_a, "above"_a, "at_top"_a)
      .def("alone", &Group::alone)
      .def("sum", combining(Group::Operation::sum), "values"_a)
      .def("minimum", combining(Group::Operation::minimum), "values"_a)
      .def("concatenate", combining(Group::Operation::concatenation), "values"_a);
}

} // namespace

void bind_transport(py::module_& module) {
  bind_streams(module);
  bind_hub(module);
}

} // namespace awr::bindings
