#pragma once

#include <cstddef>
#include <memory>
#include <unordered_map>
#include <vector>

#include "mapping/cluster.hpp"
#include "mapping/grading.hpp"
#include "mapping/point_mapping.hpp"

namespace awr {

/// Interpolants on overlapping balls, blended. Each is factorized when a point first meets it.
class PartitionOfUnity : public PointMapping {
public:
  struct Settings {
    BasisFunction function;
    bool with_polynomial = true;
    double radius = 0;
  };

  /// Each ball around one of the `centers` must hold a vertex.
  PartitionOfUnity(std::vector<Point> centers, const Settings& settings,
                   std::shared_ptr<Grading> grading);

  void read(const Point& point, Store& values, double* out) override;
  void write(const Point& point, const double* load, Store& loads) override;
  void finish(Store& loads) override;

private:
  struct Part {
    std::size_t cluster;
    double share;
  };

  /// Gives the clusters of a point, whose shares sum to 1.
  const std::vector<Part>& parts_at(const Point& point);
  void add_common_balls(const Point& point);
  void add_own_balls(const Point& point, double radius);
  void drop_spoilt_parts(const Point& point, double radius);
  /// The number of the cluster for a point that no ball serves.
  std::size_t around(std::size_t vertex);
  [[nodiscard]] std::unique_ptr<Cluster> cluster_of(std::vector<std::size_t> members) const;
  const double* terms_at(const Point& point, const Cluster& cluster);

  std::shared_ptr<Grading> grading_;
  std::vector<Point> centers_;
  Neighbors balls_;
  Settings settings_;
  std::vector<std::unique_ptr<Cluster>> clusters_;      ///< The common balls, and then all others.
  std::unordered_map<std::size_t, std::size_t> around_; ///< From a vertex to its cluster.
  std::unordered_map<std::size_t, std::size_t> own_; ///< From a ball of the grading to its cluster.
  std::vector<Part> parts_;
  std::vector<Neighbor> found_;
  std::vector<double> terms_;
};

} // namespace awr
