#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace awr {

/// Independent columns of a matrix X, and the R⁻¹ with which they are orthonormal: Q = X R⁻¹.
struct Sieved {
  std::vector<std::int32_t> kept;
  std::vector<double> inverse; ///< Square. Row k has the shares of the kept columns in Q's k-th.
};

struct SieveLimits {
  /// For each column, the fraction of it that must be orthogonal to those before it.
  std::vector<double> least_new;
  double amplification; ///< The largest norm of the shares of unit columns in a column of Q.
  std::size_t most;
};

/// Takes columns in the given `order`, knowing only their products: `gram` is XᵀX, `size` square.
///
/// It calls no BLAS, so ranks with the same products keep the same columns on any processor.
Sieved sieve(const double* gram, std::size_t size, const std::vector<std::int32_t>& order,
             const SieveLimits& limits);

} // namespace awr
