#include "acceleration/sieve.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace awr {

Sieved sieve(const double* gram, std::size_t size, const std::vector<std::int32_t>& order,
             const SieveLimits& limits) {
  Sieved result;
  std::vector<std::vector<double>> rows; // Of the inverse, for columns of unit length.
  std::vector<double> lengths;
  std::vector<double> cosines;
  for (const std::int32_t candidate : order) {
    const auto column = static_cast<std::size_t>(candidate);
    if (column >= std::min(size, limits.least_new.size())) {
      throw std::invalid_argument("The sieve was asked for a column that is not there.");
    }
    const double* products = gram + column * size;
    const double length = std::sqrt(products[column]);
    if (rows.size() == limits.most || !(length > 0) || !std::isfinite(length)) {
      continue;
    }
    cosines.clear();
    for (std::size_t k = 0; k < rows.size(); ++k) {
      cosines.push_back(products[result.kept[k]] / (length * lengths[k]));
    }
    std::vector<double> shares(rows.size() + 1);
    shares.back() = 1;
    double left = 1;
    for (const std::vector<double>& row : rows) {
      const double overlap = std::inner_product(row.begin(), row.end(), cosines.begin(), 0.0);
      left -= overlap * overlap;
      for (std::size_t k = 0; k < row.size(); ++k) {
        shares[k] -= overlap * row[k];
      }
    }
    const double square = std::inner_product(shares.begin(), shares.end(), shares.begin(), 0.0);
    if (left > limits.least_new[column] * limits.least_new[column] &&
        square <= left * limits.amplification * limits.amplification) {
      const double norm = std::sqrt(left);
      std::for_each(shares.begin(), shares.end(), [norm](double& share) { share /= norm; });
      rows.push_back(std::move(shares));
      lengths.push_back(length);
      result.kept.push_back(candidate);
    }
  }
  result.inverse.resize(rows.size() * rows.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (std::size_t k = 0; k <= row; ++k) {
      result.inverse[row * rows.size() + k] = rows[row][k] / lengths[k];
    }
  }
  return result;
}

} // namespace awr
