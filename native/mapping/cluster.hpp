#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "mapping/basis_function.hpp"
#include "mapping/factors.hpp"
#include "mapping/point.hpp"
#include "mapping/spread.hpp"

namespace awr {

/// An interpolant on some vertices: a linear fit, and radial basis functions for what that leaves.
///
/// It has a term for each vertex and then the linear ones, which are orthonormal on the vertices.
class Cluster {
public:
  /// Throws if its system is singular.
  Cluster(std::vector<std::size_t> members, const std::vector<Point>& vertices,
          const BasisFunction& function, bool with_polynomial);

  [[nodiscard]] const std::vector<std::size_t>& members() const { return members_; }
  [[nodiscard]] std::size_t terms() const { return members_.size() + linear_terms_; }

  /// Gives the value of each term.
  void evaluate(const Point& point, double* out) const;
  /// Replaces the values at the members by the coefficients of the terms.
  void interpolate(double* values) const;
  /// The transpose: replaces the loads on the terms by those on the members.
  void distribute(double* loads) const;
  /// `evaluate` and `distribute` for several points. `panel` has room for all terms, and gets the
  /// weights of the members.
  void weights(const std::array<Point, panel_width>& points, double* panel) const;
  /// How far a point is off the line or plane that holds the members, if one does.
  [[nodiscard]] double height(const Point& point) const;

private:
  [[nodiscard]] double linear_term_at(std::size_t term, const Point& point) const;
  [[nodiscard]] const double* linear_term(std::size_t term) const {
    return linear_.data() + term * members_.size();
  }
  /// With as many linear terms as vertices, nothing is left for the radial part.
  [[nodiscard]] bool is_linear() const { return linear_terms_ == members_.size(); }

  std::vector<std::size_t> members_;
  BasisFunction function_;
  std::vector<double> coordinates_; ///< All x, then all y, then all z.
  Spread shape_;
  std::size_t wide_axes_ = 0;
  std::size_t linear_terms_ = 0;
  double constant_term_ = 0;
  std::vector<double> linear_; ///< Each linear term at all members.
  Factors factors_;
};

} // namespace awr
