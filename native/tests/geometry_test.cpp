#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "mapping/chunks.hpp"
#include "mapping/neighbors.hpp"
#include "mapping/projection.hpp"
#include "mapping/sparse.hpp"

namespace awr {
namespace {

std::vector<Point> on_a_coarse_grid(std::size_t count, std::mt19937& random) {
  std::vector<Point> points(count);
  for (Point& point : points) {
    std::generate(point.begin(), point.end(), [&] { return static_cast<double>(random() % 5); });
  }
  return points;
}

TEST(Chunks, OfALineAreItsConsecutivePieces) {
  for (const std::size_t count : {0U, 3U, 8U, 101U}) {
    std::vector<Point> points;
    for (std::size_t i = 0; i < count; ++i) {
      points.push_back({0, static_cast<double>(i * 37 % count), 0});
    }
    const std::vector<std::int32_t> order = chunk_order(points, 8);
    ASSERT_EQ(order.size(), count);
    for (std::size_t chunk = 0; chunk < 8; ++chunk) {
      const std::size_t first = chunk * count / 8;
      const std::size_t end = (chunk + 1) * count / 8;
      for (std::size_t i = first; i < end; ++i) {
        const auto place = static_cast<std::size_t>(points[static_cast<std::size_t>(order[i])][1]);
        EXPECT_TRUE(first <= place && place < end);
      }
    }
  }
}

TEST(Boxes, ABallMarksThoseThatItTouches) {
  const Boxes boxes({{{0, 0, 0}, {1, 1, 0}}, {{5, 0, 0}, {6, 1, 0}}});
  std::array<bool, 2> marks{};
  EXPECT_DOUBLE_EQ(boxes.distance({2, 0.5, 0}), 1);
  EXPECT_FALSE(boxes.mark({2, 0.5, 0}, 0.99, marks.data()));
  EXPECT_TRUE(boxes.mark({2, 0.5, 0}, 1, marks.data()));
  EXPECT_TRUE(marks[0] && !marks[1]);
  EXPECT_FALSE(Boxes(std::vector<Box>()).mark({0, 0, 0}, 1, marks.data()));
}

TEST(Neighbors, AreThoseOfAFullSearchForEveryShapeOfTree) {
  std::vector<Neighbor> found;
  for (unsigned count = 0; count < 150; ++count) {
    std::mt19937 random(count);
    const std::vector<Point> vertices = on_a_coarse_grid(count, random);
    const Point point = on_a_coarse_grid(1, random).front();
    std::vector<std::pair<double, std::size_t>> all;
    for (std::size_t i = 0; i < count; ++i) {
      all.emplace_back(squared_length(vertices[i] - point), i);
    }
    std::sort(all.begin(), all.end());

    const Neighbors neighbors(vertices);
    neighbors.nearest(point, 5, found);
    ASSERT_EQ(found.size(), std::min(count, 5U));
    for (std::size_t i = 0; i < found.size(); ++i) {
      EXPECT_EQ(found[i].vertex, all[i].second);
    }
    neighbors.within(point, 2, found);
    const auto is_inside = [](const auto& entry) { return entry.first < 4; };
    EXPECT_EQ(found.size(), std::count_if(all.begin(), all.end(), is_inside));
  }
}

TEST(Projection, GoesFromACellToItsFacesEdgesAndVertices) {
  const std::vector<Point> vertices{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  const Projection cell(vertices, {{4, {3, 1, 0, 2}}}, 4, 1e-12);
  const Point inside{0.125, 0.25, 0.25};
  EXPECT_EQ(cell.foot(inside, 0).shares, (std::array{0.375, 0.125, 0.25, 0.25}));
  EXPECT_EQ(cell.foot({-1, 0.25, 0.25}, 0).shares, (std::array{0.5, 0.25, 0.25, 0.0}));
  EXPECT_EQ(cell.foot({-1, -1, 0.25}, 0).shares, (std::array{0.75, 0.25, 0.0, 0.0}));
  EXPECT_EQ(cell.foot({-1, -1, -1}, 0).simplex.size, 1);

  const Projection faces(vertices, {{4, {3, 1, 0, 2}}}, 3, 1e-12);
  EXPECT_EQ(faces.foot(inside, 0).distance, 0.125);
  EXPECT_THROW(Projection(vertices, {{2, {0, 4}}}, 2, 0), std::out_of_range);
}

TEST(BlockSum, AddsBlocksWhereTheyOverlap) {
  BlockSum sum({{0, 2, 3}, {0, 2, 2}}, {{0, 2, 4}, {3, 1, 1, 0}}, 3, 4);
  const std::vector<double> weights{1, 2, 3, 4};
  sum.add(1, weights.data(), 4);
  sum.add(0, weights.data(), 4);
  EXPECT_THROW(sum.add(0, weights.data(), 3), std::invalid_argument);

  const Sparse by_columns = transposed(sum.take(), 4);
  EXPECT_EQ(by_columns.rows.starts, (std::vector<std::int64_t>{0, 1, 3, 3, 5}));
  EXPECT_EQ(by_columns.rows.members, (std::vector{2, 0, 2, 0, 2}));
  EXPECT_EQ(by_columns.weights, (std::vector<double>{2, 2, 5, 1, 3}));
  EXPECT_THROW(sum.add(0, weights.data(), 4), std::invalid_argument);
  EXPECT_THROW(transposed(by_columns, 2), std::invalid_argument);
}

} // namespace
} // namespace awr
