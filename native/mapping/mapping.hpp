#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "mapping/sparse.hpp"

namespace awr {

/// A linear map between the vertices of two meshes. It acts on each component of a vector field
/// alike, unless it keeps only one.
class Mapping {
public:
  Mapping(SharedSparse matrix, std::size_t sources);

  /// Makes it scaled-consistent. A source vertex's value, times its entry, is its share of the
  /// integral: `on_source` before the map, `on_target` after it.
  void keep_integrals(std::vector<double> on_source, std::vector<double> on_target);
  /// Of vector data it then maps only this component, and the others become zero.
  void keep_component(std::size_t component) { component_ = component; }

  [[nodiscard]] std::size_t targets() const { return matrix_.height; }
  [[nodiscard]] std::size_t sources() const { return sources_; }
  [[nodiscard]] bool scaled() const { return scaled_; }

  void apply(const double* in, std::size_t components, std::vector<double>& out) const;
  /// Gives some integrals for each component, over these sources. Those of several ranks add up.
  void integrate(const double* in, std::size_t components, std::vector<double>& integrals) const;
  /// Maps so that the integral is kept, given what `integrate` gave for the sources of all ranks.
  void apply_scaled(const double* in, const std::vector<double>& integrals,
                    std::vector<double>& out) const;

private:
  [[nodiscard]] std::size_t start(std::size_t row) const {
    return static_cast<std::size_t>(matrix_.starts[row]);
  }

  SharedSparse matrix_;
  std::size_t sources_;
  std::optional<std::size_t> component_;
  bool scaled_ = false;
  std::vector<double> on_source_;
  std::vector<double> on_target_;
  double target_size_ = 0; ///< The sum of `on_target_`.
};

} // namespace awr
