#pragma once

#include <array>
#include <cstddef>
#include <cstring>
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

/// A panel has so many vectors side by side: first all their first entries, then the second ones.
constexpr std::size_t panel_width = 16;

/// Takes from `row` the first `count` rows of `panel`, each times the next `factor()`.
template <class Factor>
void subtract_rows(double* row, const double* panel, std::size_t count, const Factor& factor) {
  // Without this type the compiler pairs up rows, not columns, which takes twice as long.
  using Pair = double __attribute__((vector_size(2 * sizeof(double))));
  std::array<Pair, panel_width / 2> sums{};
  std::memcpy(sums.data(), row, sizeof sums);
  for (; count > 0; --count) {
    const double by = factor();
    for (Pair& sum : sums) {
      Pair next{};
      std::memcpy(&next, panel, sizeof next);
      sum -= by * next;
      panel += 2;
    }
  }
  std::memcpy(row, sums.data(), sizeof sums);
}

/// The factors of a small symmetric matrix: Cholesky's if it is definite, and else L and U.
class Factors {
public:
  /// `upper` has each row from its diagonal on. Returns false if the matrix is singular.
  bool factorize(const std::vector<double>& upper, std::size_t size, bool may_be_definite);
  /// Replaces a right-hand side by its solution.
  void solve(double* side) const;
  /// The same for a panel of them.
  void solve_panel(double* panel) const;

private:
  bool without_pivots();
  bool with_pivots();

  std::size_t size_ = 0;
  std::vector<double> entries_;
  std::vector<std::size_t> pivots_; ///< Empty if `entries_` has only the rows of a triangle.
};

} // namespace awr
