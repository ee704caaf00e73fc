#pragma once

#include <optional>
#include <vector>

#include "field.hpp"

namespace awr {

/// Gathers all that the solver wrote in a step into the values of one time point.
class Outbox {
public:
  explicit Outbox(std::vector<Writer> writers);

  /// Maps and packs the write buffers, in order, and clears them.
  const std::vector<double>& collect();
  /// The first field that has vertices and has not been written since `collect`, if any.
  [[nodiscard]] std::optional<Field> unwritten() const;

private:
  std::vector<Writer> writers_;
  std::vector<double> values_;
};

} // namespace awr
