#include <string>

#include "bindings.hpp"
#include "link.hpp"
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

  void send(Bytes head, Bytes body) override {
    std::string joined(head.size + body.size, '\0');
    auto* out = static_cast<std::byte*>(static_cast<void*>(joined.data()));
    std::copy_n(body.data, body.size, std::copy_n(head.data, head.size, out));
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

void answer_ctrl_c() {
  const py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) {
    throw py::error_already_set();
  }
}

} // namespace

void bind_transport(py::module_& module) {
  using Holder = std::shared_ptr<Transport>;
  py::class_<Transport, Holder>(module, "Transport")
      .def_static(
          "socket",
          [](int descriptor) -> Holder { return std::make_shared<SocketTransport>(descriptor); },
          "descriptor"_a)
      .def_static(
          "rma",
          [](MPI_Fint pair) -> Holder {
            return std::make_shared<RmaTransport>(MPI_Comm_f2c(pair));
          },
          "pair"_a, py::call_guard<py::gil_scoped_release>())
      .def_static(
          "python",
          [](py::object stream) -> Holder {
            return std::make_shared<PythonTransport>(std::move(stream));
          },
          "stream"_a);

  py::class_<Link, std::shared_ptr<Link>>(module, "Link")
      .def(py::init([](Holder transport, std::string peer) {
             return std::make_shared<Link>(std::move(transport), std::move(peer), answer_ctrl_c);
           }),
           "transport"_a, "peer"_a)
      .def(
          "exchange",
          [](Link& link, const std::string& message) {
            std::string answer;
            {
              const py::gil_scoped_release release;
              answer = link.exchange(message);
            }
            return py::bytes(answer);
          },
          "message"_a)
      .def("close", &Link::close, "failure"_a, py::call_guard<py::gil_scoped_release>());
}

} // namespace awr::bindings
