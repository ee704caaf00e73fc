#pragma once

#include <cstddef>
#include <string>

namespace awr {

/// The radial basis functions, with preCICE's names and parameters.
class BasisFunction {
public:
  /// `support` is the distance beyond which it is zero, which may be infinite.
  BasisFunction(const std::string& name, double support, double shape);

  /// Replaces squared distances by the function's values.
  void evaluate(double* squares, std::size_t count) const;
  /// Whether its matrices are positive definite, but for round-off.
  [[nodiscard]] bool is_definite() const;

private:
  enum class Kind {
    c0,
    c2,
    c4,
    c6,
    c8,
    compact_tps,
    gaussian,
    inverse_multiquadrics,
    multiquadrics,
    thin_plate_splines,
    volume_splines
  };
  static Kind kind_of(const std::string& name);

  Kind kind_ = Kind::c0;
  double per_support_ = 0;
  double squared_shape_ = 0;
};

} // namespace awr
