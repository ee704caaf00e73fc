#include "mapping/sparse.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace awr {

namespace {

std::size_t count(const Lists& lists) { return lists.starts.size() - 1; }

std::size_t start(const Lists& lists, std::size_t list) {
  return static_cast<std::size_t>(lists.starts[list]);
}

std::size_t length(const Lists& lists, std::size_t list) {
  return start(lists, list + 1) - start(lists, list);
}

/// Calls `visit(member, its place in all members)` for one list.
template <class Visit> void for_each(const Lists& lists, std::size_t list, const Visit& visit) {
  for (std::size_t k = start(lists, list), end = start(lists, list + 1); k < end; ++k) {
    visit(static_cast<std::size_t>(lists.members[k]), k);
  }
}

/// Returns the lists that hold each index, and calls `moved(old place, new place)` for each entry.
template <class Moved> Lists inverted(const Lists& lists, std::size_t limit, const Moved& moved) {
  Lists inverse{std::vector<std::int64_t>(limit + 1),
                std::vector<std::int32_t>(lists.members.size())};
  for (const std::int32_t member : lists.members) {
    ++inverse.starts[static_cast<std::size_t>(member) + 1];
  }
  std::partial_sum(inverse.starts.begin(), inverse.starts.end(), inverse.starts.begin());
  std::vector<std::int64_t> next = inverse.starts;
  for (std::size_t list = 0; list < count(lists); ++list) {
    for_each(lists, list, [&](std::size_t member, std::size_t from) {
      const auto to = static_cast<std::size_t>(next[member]++);
      inverse.members[to] = static_cast<std::int32_t>(list);
      moved(from, to);
    });
  }
  return inverse;
}

/// Returns, for each list of blocks, all of their columns once.
Lists united(const Lists& blocks, const Lists& columns, std::size_t width) {
  std::size_t most = 0; // Pages that are reserved and never written to take no memory.
  for (const std::int32_t block : blocks.members) {
    most += length(columns, static_cast<std::size_t>(block));
  }
  Lists unions;
  unions.members.reserve(most);
  std::vector<std::size_t> last_list(width, count(blocks));
  for (std::size_t list = 0; list < count(blocks); ++list) {
    for_each(blocks, list, [&](std::size_t block, std::size_t /*place*/) {
      for_each(columns, block, [&](std::size_t column, std::size_t /*place*/) {
        if (std::exchange(last_list[column], list) != list) {
          unions.members.push_back(static_cast<std::int32_t>(column));
        }
      });
    });
    unions.starts.push_back(static_cast<std::int64_t>(unions.members.size()));
  }
  return unions;
}

void check_members(const std::int32_t* members, std::size_t entries, std::size_t limit) {
  const auto is_below = [limit](std::int32_t member) {
    return static_cast<std::size_t>(member) < limit;
  };
  if (!std::all_of(members, members + entries, is_below)) {
    throw std::invalid_argument("An index is out of range.");
  }
}

/// `starts` has `size` numbers, which is one more than there are lists.
void check_starts(const std::int64_t* starts, std::size_t size, std::size_t entries) {
  if (size == 0 || starts[0] != 0 || static_cast<std::size_t>(starts[size - 1]) != entries ||
      !std::is_sorted(starts, starts + size)) {
    throw std::invalid_argument("Compressed lists of indices are not well-formed.");
  }
}

} // namespace

void check(const Lists& lists, std::size_t limit) {
  check_starts(lists.starts.data(), lists.starts.size(), lists.members.size());
  check_members(lists.members.data(), lists.members.size(), limit);
}

void check(const SharedSparse& matrix, std::size_t width) {
  check_starts(matrix.starts, matrix.height + 1, matrix.entries);
  check_members(matrix.columns, matrix.entries, width);
}

void check(const Sparse& matrix, std::size_t width) {
  check(matrix.rows, width);
  if (matrix.weights.size() != matrix.rows.members.size()) {
    throw std::invalid_argument("A sparse matrix needs one weight for each entry.");
  }
}

std::vector<std::int32_t> narrow(std::int32_t* columns, std::size_t entries, std::size_t width) {
  check_members(columns, entries, width);
  std::vector<std::int32_t> numbers(width);
  std::int32_t* const number = numbers.data();
  std::for_each(columns, columns + entries, [number](std::int32_t column) { number[column] = 1; });
  std::vector<std::int32_t> kept;
  for (std::size_t column = 0; column < width; ++column) {
    if (std::exchange(number[column], static_cast<std::int32_t>(kept.size())) != 0) {
      kept.push_back(static_cast<std::int32_t>(column));
    }
  }
  std::transform(columns, columns + entries, columns,
                 [number](std::int32_t column) { return number[column]; });
  return kept;
}

Sparse transposed(const Sparse& matrix, std::size_t width) {
  check(matrix, width);
  std::vector<double> weights(matrix.weights.size());
  Lists rows = inverted(matrix.rows, width, [&](std::size_t from, std::size_t to) {
    weights[to] = matrix.weights[from];
  });
  return {std::move(rows), std::move(weights)};
}

BlockSum::BlockSum(Lists rows, Lists columns, std::size_t height, std::size_t width)
    : rows_(std::move(rows)), columns_(std::move(columns)), places_(width) {
  check(rows_, height);
  check(columns_, width);
  if (count(rows_) != count(columns_)) {
    throw std::invalid_argument("Each block needs a list of rows and one of columns.");
  }
  const Lists blocks = inverted(rows_, height, [](std::size_t /*from*/, std::size_t /*to*/) {});
  sum_.rows = united(blocks, columns_, width);
  sum_.weights.resize(sum_.rows.members.size());
}

void BlockSum::add(std::size_t block, const double* weights, std::size_t size) {
  if (block >= count(rows_) || size < length(rows_, block) * length(columns_, block)) {
    throw std::invalid_argument("There is no block of that number and size.");
  }
  const std::size_t width = length(columns_, block);
  std::int32_t place = 0;
  for_each(columns_, block, [&](std::size_t column, std::size_t) { places_[column] = ++place; });
  row_.resize(width + 1);
  for_each(rows_, block, [&](std::size_t row, std::size_t at) {
    std::copy_n(weights + (at - start(rows_, block)) * width, width, row_.begin() + 1);
    for_each(sum_.rows, row, [&](std::size_t column, std::size_t entry) {
      sum_.weights[entry] += row_[static_cast<std::size_t>(places_[column])];
    });
  });
  for_each(columns_, block, [&](std::size_t column, std::size_t) { places_[column] = 0; });
}

Sparse BlockSum::take() {
  rows_ = columns_ = {};
  return std::exchange(sum_, {});
}

} // namespace awr
