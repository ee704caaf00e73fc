#include "mapping/basis_function.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <stdexcept>

namespace awr {

namespace {

/// It is finite at zero, where a power of the distance cancels it.
double logarithm(double x) { return std::log(std::max(x, std::numeric_limits<double>::min())); }

/// The coefficients go from the highest degree down.
template <std::size_t N> double polynomial(const std::array<double, N>& coefficients, double p) {
  double value = coefficients.front();
  std::for_each(coefficients.begin() + 1, coefficients.end(),
                [&](double coefficient) { value = value * p + coefficient; });
  return value;
}

/// Wendland's functions are a polynomial of N coefficients times (1 - p) to the power 2 N.
template <std::size_t N> auto wendland(const std::array<double, N>& cofactor, double per_support) {
  return [cofactor, per_support](double square) {
    const double p = std::sqrt(square) * per_support;
    const double rest = 0.5 * ((1 - p) + std::abs(1 - p));
    double value = polynomial(cofactor, p);
    for (std::size_t i = 0; i < N; ++i) {
      value *= rest * rest;
    }
    return value;
  };
}

} // namespace

BasisFunction::BasisFunction(const std::string& name, double support, double shape)
    : kind_(kind_of(name)), per_support_(1 / support), squared_shape_(shape * shape) {}

BasisFunction::Kind BasisFunction::kind_of(const std::string& name) {
  const std::map<std::string, Kind> kinds{{"compact-polynomial-c0", Kind::c0},
                                          {"compact-polynomial-c2", Kind::c2},
                                          {"compact-polynomial-c4", Kind::c4},
                                          {"compact-polynomial-c6", Kind::c6},
                                          {"compact-polynomial-c8", Kind::c8},
                                          {"compact-tps-c2", Kind::compact_tps},
                                          {"gaussian", Kind::gaussian},
                                          {"inverse-multiquadrics", Kind::inverse_multiquadrics},
                                          {"multiquadrics", Kind::multiquadrics},
                                          {"thin-plate-splines", Kind::thin_plate_splines},
                                          {"volume-splines", Kind::volume_splines}};
  const auto found = kinds.find(name);
  if (found == kinds.end()) {
    throw std::invalid_argument("There is no basis function " + name + ".");
  }
  return found->second;
}

bool BasisFunction::is_definite() const {
  return per_support_ > 0 || kind_ == Kind::inverse_multiquadrics;
}

void BasisFunction::evaluate(double* squares, std::size_t count) const {
  const auto each = [=](auto function) {
    std::transform(squares, squares + count, squares, function);
  };
  const double scale = per_support_;
  const double shape = squared_shape_;
  switch (kind_) {
  case Kind::c0:
    return each(wendland<1>({1}, scale));
  case Kind::c2:
    return each(wendland<2>({4, 1}, scale));
  case Kind::c4:
    return each(wendland<3>({35, 18, 3}, scale));
  case Kind::c6:
    return each(wendland<4>({32, 25, 8, 1}, scale));
  case Kind::c8:
    return each(wendland<5>({1287, 1350, 630, 150, 15}, scale));
  case Kind::compact_tps:
    return each([scale](double square) {
      const double p = std::sqrt(square) * scale;
      return p >= 1 ? 0
                    : polynomial<6>({-6, 45, -10, -30, 0, 1}, p) - 60 * p * p * p * logarithm(p);
    });
  case Kind::gaussian:
    return each([scale, at_the_cut = std::log(1e-9)](double square) {
      const double squared_p = square * scale * scale;
      return squared_p > 1 ? 0 : std::exp(at_the_cut * squared_p);
    });
  case Kind::inverse_multiquadrics:
    return each([shape](double square) { return 1 / std::sqrt(square + shape); });
  case Kind::multiquadrics:
    return each([shape](double square) { return std::sqrt(square + shape); });
  case Kind::thin_plate_splines:
    return each([](double square) { return 0.5 * square * logarithm(square); });
  case Kind::volume_splines:
    return each([](double square) { return std::sqrt(square); });
  }
}

} // namespace awr
