#include "mapping/partition_of_unity.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace awr {

namespace {

/// Of the radius: the planes of balls with few vertices are not known any better.
constexpr double on_plane = 1e-7;

/// Wendland's function, of the distance from a ball's center over its radius.
double share_at(double p) { return (1 - p) * (1 - p) * (1 - p) * (1 - p) * (4 * p + 1); }

} // namespace

PartitionOfUnity::PartitionOfUnity(std::vector<Point> centers, const Settings& settings,
                                   std::shared_ptr<Grading> grading)
    : PointMapping(grading->vertices().size()), grading_(std::move(grading)),
      centers_(std::move(centers)), balls_(centers_), settings_(settings),
      clusters_(centers_.size()) {}

void PartitionOfUnity::read(const Point& point, Store& values, double* out) {
  const std::size_t components = values.components;
  std::fill_n(out, components, 0.0);
  for (const auto& [number, share] : parts_at(point)) {
    const Cluster& cluster = *clusters_[number];
    const std::size_t terms = cluster.terms();
    values.by_cluster.resize(clusters_.size());
    std::vector<double>& coefficients = values.by_cluster[number];
    if (coefficients.empty()) {
      coefficients.resize(terms * components);
      for (std::size_t c = 0; c < components; ++c) {
        std::transform(cluster.members().begin(), cluster.members().end(), &coefficients[c * terms],
                       [&](std::size_t v) { return values.at_vertices[v * components + c]; });
        cluster.interpolate(&coefficients[c * terms]);
      }
    }
    const double* const at_point = terms_at(point, cluster);
    for (std::size_t c = 0; c < components; ++c) {
      out[c] += share * dot(at_point, &coefficients[c * terms], terms);
    }
  }
}

void PartitionOfUnity::write(const Point& point, const double* load, Store& loads) {
  for (const auto& [number, share] : parts_at(point)) {
    const Cluster& cluster = *clusters_[number];
    const std::size_t terms = cluster.terms();
    loads.by_cluster.resize(clusters_.size());
    std::vector<double>& sums = loads.by_cluster[number];
    sums.resize(terms * loads.components);
    const double* const at_point = terms_at(point, cluster);
    for (std::size_t c = 0; c < loads.components; ++c) {
      add_multiple(share * load[c], at_point, &sums[c * terms], terms);
    }
  }
}

void PartitionOfUnity::finish(Store& loads) {
  for (std::size_t number = 0; number < loads.by_cluster.size(); ++number) {
    std::vector<double>& sums = loads.by_cluster[number];
    for (std::size_t c = 0; c < loads.components && !sums.empty(); ++c) {
      const Cluster& cluster = *clusters_[number];
      double* load = &sums[c * cluster.terms()];
      cluster.distribute(load);
      for (const std::size_t vertex : cluster.members()) {
        loads.at_vertices[vertex * loads.components + c] += *load++;
      }
    }
    sums.clear();
  }
}

const std::vector<PartitionOfUnity::Part>& PartitionOfUnity::parts_at(const Point& point) {
  const Neighbor nearest = grading_->tree().nearest(point);
  const double gap = std::sqrt(nearest.squared_distance);
  const double own = grading_->radius_at(point, nearest.vertex);
  parts_.clear();
  if (own > 0) {
    add_own_balls(point, own);
  } else {
    add_common_balls(point);
  }
  drop_spoilt_parts(point, own > 0 ? own : settings_.radius);
  if (parts_.empty()) {
    if (settings_.radius > 0 && gap > std::max(settings_.radius, own)) {
      note_stray(point);
    }
    parts_.push_back({around(nearest.vertex), 1});
  }
  double sum = 0;
  for (const Part& part : parts_) {
    sum += part.share;
  }
  for (Part& part : parts_) {
    part.share /= sum;
  }
  return parts_;
}

void PartitionOfUnity::add_common_balls(const Point& point) {
  const double radius = settings_.radius;
  balls_.each_within(point, radius, [&](std::size_t ball, double squared_distance) {
    if (const double p = std::sqrt(squared_distance) / radius; p < 1) {
      parts_.push_back({ball, share_at(p)});
    }
  });
  for (const Part& part : parts_) {
    if (!clusters_[part.cluster]) {
      clusters_[part.cluster] = cluster_of(grading_->members(centers_[part.cluster], radius));
    }
  }
}

void PartitionOfUnity::add_own_balls(const Point& point, double radius) {
  grading_->balls_at(point, radius, found_);
  for (const auto& [ball, squared_distance] : found_) {
    if (own_.count(ball) == 0) {
      const Point& center = grading_->vertices()[grading_->balls()[ball].center];
      clusters_.push_back(cluster_of(grading_->members(center, radius)));
      own_[ball] = clusters_.size() - 1;
    }
    parts_.push_back({own_[ball], share_at(std::sqrt(squared_distance) / radius)});
  }
}

/// A ball with under half its vertices may be flat where the mesh is not, and then gives no linear
/// field beside it. The rule is that of awr_coupling/mapping/partition_of_unity.py.
void PartitionOfUnity::drop_spoilt_parts(const Point& point, double radius) {
  const Grading::Settings& wanted = grading_->settings();
  const auto size = [&](const Part& part) { return clusters_[part.cluster]->members().size(); };
  const auto is_off = [&](const Part& part) {
    return clusters_[part.cluster]->height(point) > on_plane * radius;
  };
  const auto is_spoilt = [&](const Part& part) {
    return 2 * size(part) < wanted.size && is_off(part);
  };
  const auto can_tell = [&](const Part& part) { return size(part) > wanted.dimensions + 1; };
  const auto first = parts_.begin();
  const auto last = parts_.end();
  // A point that is off all of its balls is off the mesh, unless they are too small to tell.
  if (std::any_of(first, last, is_spoilt) &&
      !(std::all_of(first, last, is_off) && std::any_of(first, last, can_tell))) {
    parts_.erase(std::remove_if(first, last, is_spoilt), last);
  }
}

std::size_t PartitionOfUnity::around(std::size_t vertex) {
  if (around_.count(vertex) == 0) {
    grading_->tree().nearest(grading_->vertices()[vertex], grading_->settings().size, found_);
    clusters_.push_back(cluster_of(vertices_of(found_)));
    around_[vertex] = clusters_.size() - 1;
  }
  return around_[vertex];
}

std::unique_ptr<Cluster> PartitionOfUnity::cluster_of(std::vector<std::size_t> members) const {
  return std::make_unique<Cluster>(std::move(members), grading_->vertices(), settings_.function,
                                   settings_.with_polynomial);
}

const double* PartitionOfUnity::terms_at(const Point& point, const Cluster& cluster) {
  terms_.resize(std::max(terms_.size(), cluster.terms()));
  cluster.evaluate(point, terms_.data());
  return terms_.data();
}

} // namespace awr
