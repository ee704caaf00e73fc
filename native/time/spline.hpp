#pragma once

#include <cstddef>
#include <vector>

#include "time/time_point.hpp"

namespace awr {

/// The B-spline through the time points of a whole window. Each inner knot is the mean of `degree`
/// consecutive times, as in preCICE.
class Spline {
public:
  /// Needs more than `degree` points.
  void fit(const TimePoint* points, std::size_t count, std::size_t degree);
  void stencil(double time, Stencil& out);

private:
  /// Fills `basis_` with the functions that are not zero at `time`. Returns the first one's index.
  std::size_t evaluate_basis(double time);

  std::size_t degree_ = 0;
  std::size_t count_ = 0;
  std::vector<double> knots_;
  std::vector<double> basis_;
  std::vector<double> band_;
  std::vector<TimePoint> control_;
};

} // namespace awr
