#include "mapping/basis_function.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <map>
#include <stdexcept>

namespace awr {

namespace {

/// The coefficients go from the highest degree down.
template <std::size_t N> double polynomial(const std::array<double, N>& coefficients, double p) {
  double value = coefficients.front();
  std::for_each(coefficients.begin() + 1, coefficients.end(),
                [&](double coefficient) { value = value * p + coefficient; });
  return value;
}

template <class To, class From> To same_bits(From from) {
  To to{};
  std::memcpy(&to, &from, sizeof to);
  return to;
}

/// A number that is added to this has its whole part in the last bits.
constexpr double whole = 0x1.8p52;

/// Unlike the C library's, this and `exponential` have no branch, so a loop takes several at once.
/// It is finite at zero, where a power of the distance cancels it.
inline double logarithm(double x) {
  const auto least = same_bits<std::uint64_t>(M_SQRT1_2);
  const std::uint64_t bits = same_bits<std::uint64_t>(x) + (same_bits<std::uint64_t>(1.0) - least);
  const double exponent =
      same_bits<double>(same_bits<std::uint64_t>(whole) + (bits >> 52)) - (whole + 1023);
  const auto near_one = same_bits<double>((bits << 12 >> 12) + least);
  const double s = (near_one - 1) / (near_one + 1);
  constexpr std::array<double, 10> of_atanh{2. / 19, 2. / 17, 2. / 15, 2. / 13, 2. / 11,
                                            2. / 9,  2. / 7,  2. / 5,  2. / 3,  2};
  return exponent * M_LN2 + s * polynomial(of_atanh, s * s);
}

/// For an argument between -700 and 700. Its error is that of rounding the argument.
inline double exponential(double x) {
  const double rounded = x * M_LOG2E + whole;
  const auto power_of_two = same_bits<double>((same_bits<std::uint64_t>(rounded) + 1023) << 52);
  constexpr std::array<double, 13> taylor{
      1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320, 1. / 5040, 1. / 720,
      1. / 120,       1. / 24,       1. / 6,       1. / 2,      1,          1};
  return power_of_two * polynomial(taylor, x - (rounded - whole) * M_LN2);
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
      return squared_p > 1 ? 0 : exponential(at_the_cut * squared_p);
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
