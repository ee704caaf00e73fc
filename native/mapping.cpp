#include "mapping.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace awr {

Mapping::Mapping(std::vector<std::int64_t> row_starts, std::vector<std::int64_t> columns,
                 std::vector<double> weights, std::size_t sources)
    : row_starts_(std::move(row_starts)), columns_(std::move(columns)),
      weights_(std::move(weights)), sources_(sources) {
  const auto is_source = [sources](std::int64_t column) {
    return static_cast<std::size_t>(column) < sources;
  };
  if (row_starts_.empty() || row_starts_.front() != 0 || start(targets()) != columns_.size() ||
      weights_.size() != columns_.size() ||
      !std::is_sorted(row_starts_.begin(), row_starts_.end()) ||
      !std::all_of(columns_.begin(), columns_.end(), is_source)) {
    throw std::invalid_argument("A mapping needs well-formed compressed sparse rows.");
  }
}

} // namespace awr
