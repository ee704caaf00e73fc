#include "mapping/mapping.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace awr {

namespace {

/// The places of one component's integrals. Those of a magnitude are of the absolute values.
enum Integral : std::size_t { given, mapped, given_magnitude, mapped_magnitude, size, kinds };

constexpr double round_off = 1e-12;

/// A value u becomes `factor` u + `lift` |u| + `offset`.
struct Correction {
  double factor = 1;
  double lift = 0;
  double offset = 0;
};

Correction correction(const double* of) {
  const double lacking = of[given] - of[mapped];
  const double net = std::abs(of[mapped]);
  const double cancelled = std::abs(of[mapped_magnitude]) - net;
  if (std::max(net, net + cancelled) <= round_off * of[given_magnitude]) {
    // The target sees nothing of the field, so there is nothing to scale.
    return {1, 0, of[size] > 0 ? lacking / of[size] : 0};
  }
  // Where positive and negative parts cancel, the ratio of the integrals is mostly the mapping's
  // error. So the factor may differ from 1 by net / cancelled at most. What is then still lacking
  // comes from raising the one part and lowering the other. The result is continuous in the field,
  // which an implicit scheme needs.
  if (cancelled <= 0 || std::abs(lacking) / net <= net / cancelled) {
    return {of[given] / of[mapped], 0, 0};
  }
  const double change = std::copysign(net / cancelled, lacking) * std::copysign(1.0, of[mapped]);
  return {1 + change, (lacking - change * of[mapped]) / of[mapped_magnitude], 0};
}

} // namespace

Mapping::Mapping(SharedSparse matrix, std::size_t sources)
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
  target_size_ = std::accumulate(on_target_.begin(), on_target_.end(), 0.0);
}

void Mapping::apply(const double* in, std::size_t components, std::vector<double>& out) const {
  out.resize(targets() * components);
  std::size_t first = 0;
  std::size_t last = components;
  if (component_ && components > 1) {
    std::fill(out.begin(), out.end(), 0.0);
    first = *component_;
    last = std::min(first + 1, components);
  }
  for (std::size_t target = 0; target < targets(); ++target) {
    for (std::size_t c = first; c < last; ++c) {
      double sum = 0;
      for (std::size_t k = start(target); k < start(target + 1); ++k) {
        const auto source = static_cast<std::size_t>(matrix_.columns[k]);
        sum += matrix_.weights[k] * in[source * components + c];
      }
      out[target * components + c] = sum;
    }
  }
}

void Mapping::integrate(const double* in, std::size_t components,
                        std::vector<double>& integrals) const {
  integrals.clear();
  for (std::size_t c = 0; c < components; ++c) {
    std::array<double, kinds> sums{};
    for (std::size_t source = 0; source < sources_; ++source) {
      const double value = in[source * components + c];
      sums[given] += on_source_[source] * value;
      sums[mapped] += on_target_[source] * value;
      sums[given_magnitude] += on_source_[source] * std::abs(value);
      sums[mapped_magnitude] += on_target_[source] * std::abs(value);
    }
    sums[size] = target_size_;
    integrals.insert(integrals.end(), sums.begin(), sums.end());
  }
}

void Mapping::apply_scaled(const double* in, const std::vector<double>& integrals,
                           std::vector<double>& out) const {
  const std::size_t components = integrals.size() / kinds;
  // More than a factor has to act on the sources, since a rank has only its part of a target.
  std::vector<double> corrected;
  for (std::size_t c = 0; c < components; ++c) {
    const auto [factor, lift, offset] = correction(&integrals[kinds * c]);
    if (lift != 0 || offset != 0) {
      if (corrected.empty()) {
        corrected.assign(in, in + sources_ * components);
      }
      for (std::size_t i = c; i < corrected.size(); i += components) {
        corrected[i] = factor * in[i] + lift * std::abs(in[i]) + offset;
      }
    }
  }
  apply(corrected.empty() ? in : corrected.data(), components, out);
  for (std::size_t c = 0; c < components; ++c) {
    const auto [factor, lift, offset] = correction(&integrals[kinds * c]);
    if (lift == 0 && offset == 0) {
      for (std::size_t i = c; i < out.size(); i += components) {
        out[i] *= factor;
      }
    }
  }
}

} // namespace awr
