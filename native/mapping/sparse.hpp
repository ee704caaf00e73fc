#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace awr {

/// Lists of indices, one after the other.
struct Lists {
  std::vector<std::int64_t> starts{0}; ///< Of each list in `members`, and the end of the last.
  std::vector<std::int32_t> members;
};

/// A matrix as compressed rows: the columns of each, and a weight for each of those.
struct Sparse {
  Lists rows;
  std::vector<double> weights;
};

/// The same in arrays that stay where they are, since a copy of a large matrix doubles the peak.
struct SharedSparse {
  std::size_t height;
  std::size_t entries;
  const std::int64_t* starts;
  const std::int32_t* columns;
  const double* weights;
  std::shared_ptr<const void> owner;
};

/// Throws unless the lists are well-formed, and all members are below `limit`.
void check(const Lists& lists, std::size_t limit);
void check(const Sparse& matrix, std::size_t width);
void check(const SharedSparse& matrix, std::size_t width);

/// Numbers the columns that occur from 0, in place. Returns what their numbers were, in order.
std::vector<std::int32_t> narrow(std::int32_t* columns, std::size_t entries, std::size_t width);

Sparse transposed(const Sparse& matrix, std::size_t width);

/// A sparse sum of dense blocks. Its pattern is laid out first, so no block has to be kept.
class BlockSum {
public:
  /// `rows` and `columns` have a list for each block, in which no index is twice.
  BlockSum(Lists rows, Lists columns, std::size_t height, std::size_t width);

  /// `weights` has the block's rows one after the other, and may go on beyond them to `size`.
  void add(std::size_t block, const double* weights, std::size_t size);
  /// Gives the sum away. After that there are no blocks.
  Sparse take();

private:
  Lists rows_;
  Lists columns_;
  Sparse sum_;
  std::vector<std::int32_t> places_; ///< Of each column in `row_`. Zero if the block lacks it.
  std::vector<double> row_;          ///< A zero, and then one row of a block.
};

} // namespace awr
