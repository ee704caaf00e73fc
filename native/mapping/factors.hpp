#pragma once

#include <cstddef>
#include <vector>

namespace awr {

/// Four sums side by side, which the processor takes at once.
inline double dot(const double* a, const double* b, std::size_t count) {
  double first = 0;
  double second = 0;
  double third = 0;
  double fourth = 0;
  const double* const end = a + count;
  for (; end - a >= 4; a += 4, b += 4) {
    first += a[0] * b[0];
    second += a[1] * b[1];
    third += a[2] * b[2];
    fourth += a[3] * b[3];
  }
  for (; a != end; ++a, ++b) {
    first += *a * *b;
  }
  return (first + third) + (second + fourth);
}

inline void add_multiple(double factor, const double* of, double* to, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    to[i] += factor * of[i];
  }
}

/// The factors of a small symmetric matrix: Cholesky's if it is definite, and else L and U.
class Factors {
public:
  /// `upper` has each row from its diagonal on. Returns false if the matrix is singular.
  bool factorize(const std::vector<double>& upper, std::size_t size, bool may_be_definite);
  /// Replaces a right-hand side by its solution.
  void solve(double* side) const;

private:
  bool without_pivots();
  bool with_pivots();

  std::size_t size_ = 0;
  std::vector<double> entries_;
  std::vector<std::size_t> pivots_; ///< Empty if `entries_` has only the rows of a triangle.
};

} // namespace awr
