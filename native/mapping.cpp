#include "mapping.hpp"

#include <stdexcept>
#include <utility>

namespace awr {

Mapping::Mapping(Sparse matrix, std::size_t sources)
    : matrix_(std::move(matrix)), sources_(sources) {
  check(matrix_, sources);
}

void Mapping::keep_integrals(std::vector<double> on_source, std::vector<double> on_target) {
  if (on_source.size() != sources_ || on_target.size() != sources_) {
    throw std::invalid_argument("A scaled mapping needs two weights for each source vertex.");
  }
  scaled_ = true;
  on_source_ = std::move(on_source);
  on_target_ = std::move(on_target);
}

void Mapping::apply(const double* in, std::size_t components, std::vector<double>& out) const {
  out.resize(targets() * components);
  for (std::size_t target = 0; target < targets(); ++target) {
    for (std::size_t c = 0; c < components; ++c) {
      double sum = 0;
      for (std::size_t k = start(target); k < start(target + 1); ++k) {
        const auto source = static_cast<std::size_t>(matrix_.rows.members[k]);
        sum += matrix_.weights[k] * in[source * components + c];
      }
      out[target * components + c] = sum;
    }
  }
}

void Mapping::integrate(const double* in, std::size_t components,
                        std::vector<double>& integrals) const {
  integrals.assign(2 * components, 0);
  for (std::size_t source = 0; source < sources_; ++source) {
    for (std::size_t c = 0; c < components; ++c) {
      integrals[2 * c] += on_source_[source] * in[source * components + c];
      integrals[2 * c + 1] += on_target_[source] * in[source * components + c];
    }
  }
}

void Mapping::scale(const std::vector<double>& integrals, std::vector<double>& mapped) {
  const std::size_t components = integrals.size() / 2;
  for (std::size_t c = 0; c < components; ++c) {
    // No factor gives an integral to values that have none.
    const double factor = integrals[2 * c + 1] == 0 ? 1 : integrals[2 * c] / integrals[2 * c + 1];
    for (std::size_t i = c; i < mapped.size(); i += components) {
      mapped[i] *= factor;
    }
  }
}

} // namespace awr
