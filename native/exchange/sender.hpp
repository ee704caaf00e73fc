#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "exchange/field.hpp"
#include "exchange/group.hpp"
#include "exchange/share.hpp"

namespace awr {

/// Maps what a rank has written. With a scaled mapping, all ranks of the `team` must.
void map_written(const Mapping& mapping, const double* written, std::size_t components, Group& team,
                 std::vector<double>& integrals, std::vector<double>& mapped);

/// The way of one exchange from the solver's write buffer to the ranks that hold its vertices.
///
/// Each rank maps only what it wrote. The receiver adds the ranks' contributions.
class Sender {
public:
  /// Without a mapping, the solver writes on the exchanged mesh itself. Without `substeps`, only a
  /// window's last time point is sent.
  Sender(std::shared_ptr<WriteBuffer> buffer, std::shared_ptr<Mapping> mapping, Channel channel,
         std::vector<Share> shares, bool substeps);

  [[nodiscard]] const std::shared_ptr<WriteBuffer>& buffer() const { return buffer_; }
  [[nodiscard]] const std::vector<Share>& shares() const { return shares_; }
  [[nodiscard]] bool substeps() const { return substeps_; }
  /// This rank's contribution to the latest time point.
  [[nodiscard]] const std::vector<double>& values() const;

  /// Maps the step that has ended. With a scaled mapping, all ranks of the `team` must.
  void prepare(Group& team);
  /// Posts the prepared time point on the links.
  void post(const Indicator& indicator) { post(indicator, values()); }
  /// Keeps the prepared time point back, until it is released or dropped.
  void hold(const Indicator& indicator);
  void release();
  void drop() { held_.clear(); }

private:
  void post(const Indicator& indicator, const std::vector<double>& values);

  std::shared_ptr<WriteBuffer> buffer_;
  std::shared_ptr<Mapping> mapping_;
  Channel channel_;
  std::vector<Share> shares_;
  bool substeps_;
  std::vector<double> mapped_;
  std::vector<double> integrals_;
  Mailbox held_;
};

} // namespace awr
