#include "acceleration/sieve.hpp"

#include <stdexcept>

#include "arrays.hpp"
#include "bindings.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace awr::bindings {

void bind_sieve(py::module_& module) {
  module.def(
      "sieve",
      [](const Array<double>& gram, const Array<std::int32_t>& order,
         const Array<double>& least_new, double amplification, std::size_t most) {
        if (gram.ndim() != 2 || gram.shape(0) != gram.shape(1)) {
          throw std::invalid_argument("The products of columns form a square matrix.");
        }
        Sieved sieved = sieve(gram.data(), static_cast<std::size_t>(gram.shape(0)),
                              to_vector(order), {to_vector(least_new), amplification, most});
        const auto count = static_cast<py::ssize_t>(sieved.kept.size());
        return py::make_tuple(adopt(std::move(sieved.kept)),
                              adopt(std::move(sieved.inverse)).reshape({count, count}));
      },
      "gram"_a, "order"_a, "least_new"_a, "amplification"_a, "most"_a);
}

} // namespace awr::bindings
