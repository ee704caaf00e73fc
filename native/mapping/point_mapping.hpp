#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "mapping/neighbors.hpp"

namespace awr {

/// What a just-in-time mapping keeps of one field: values at one time, or the loads of one step.
struct Store {
  std::size_t components = 1;
  std::vector<double> at_vertices;
  std::vector<std::vector<double>> by_cluster; ///< Empty for those that no point has met.
};

/// A mapping between a mesh and points that are known only as they come.
class PointMapping {
public:
  explicit PointMapping(std::size_t size) : size_(size) {}
  virtual ~PointMapping() = default;
  PointMapping(const PointMapping&) = delete;
  PointMapping(PointMapping&&) = delete;
  PointMapping& operator=(const PointMapping&) = delete;
  PointMapping& operator=(PointMapping&&) = delete;

  [[nodiscard]] std::size_t size() const { return size_; }
  /// The first point that was further from all vertices than the mapping is made for.
  [[nodiscard]] const std::optional<Point>& stray() const { return stray_; }

  virtual void read(const Point& point, Store& values, double* out) = 0;
  /// The transpose of `read`.
  virtual void write(const Point& point, const double* load, Store& loads) = 0;
  /// Brings all that was written to the vertices.
  virtual void finish(Store& /*loads*/) {}

protected:
  void note_stray(const Point& point) { stray_ = stray_.value_or(point); }

private:
  std::size_t size_;
  std::optional<Point> stray_;
};

class NearestVertex : public PointMapping {
public:
  explicit NearestVertex(const std::vector<Point>& vertices)
      : PointMapping(vertices.size()), tree_(vertices) {}
  void read(const Point& point, Store& values, double* out) override;
  void write(const Point& point, const double* load, Store& loads) override;

private:
  Neighbors tree_;
};

/// Turns what particles carry into a density, by Lucy's kernel. Its integral over space is 1.
class CoarseGraining : public PointMapping {
public:
  CoarseGraining(const std::vector<Point>& vertices, double radius)
      : PointMapping(vertices.size()), tree_(vertices), radius_(radius) {}
  void read(const Point& point, Store& values, double* out) override;
  void write(const Point& point, const double* load, Store& loads) override;

private:
  Neighbors tree_;
  double radius_;
};

} // namespace awr
