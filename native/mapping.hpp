#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace awr {

/// A linear map between the vertices of two meshes, as compressed sparse rows. It acts on each
/// component of a vector field alike.
class Mapping {
public:
  Mapping(std::vector<std::int64_t> row_starts, std::vector<std::int64_t> columns,
          std::vector<double> weights, std::size_t sources);

  [[nodiscard]] std::size_t targets() const { return row_starts_.size() - 1; }
  [[nodiscard]] std::size_t sources() const { return sources_; }

  /// Computes the components of one target vertex.
  void apply(std::size_t target, const double* in, std::size_t components, double* out) const {
    for (std::size_t c = 0; c < components; ++c) {
      double sum = 0;
      for (std::size_t k = start(target); k < start(target + 1); ++k) {
        sum += weights_[k] * in[static_cast<std::size_t>(columns_[k]) * components + c];
      }
      out[c] = sum;
    }
  }

private:
  [[nodiscard]] std::size_t start(std::size_t row) const {
    return static_cast<std::size_t>(row_starts_[row]);
  }

  std::vector<std::int64_t> row_starts_;
  std::vector<std::int64_t> columns_;
  std::vector<double> weights_;
  std::size_t sources_;
};

} // namespace awr
