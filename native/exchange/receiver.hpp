#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "exchange/share.hpp"
#include "time/inbox.hpp"
#include "time/playback.hpp"

namespace awr {

/// The way of one exchange from the sender's ranks into the inbox. A time point is there once each
/// of those ranks has delivered its share.
class Receiver {
public:
  /// There is at least one share, if only an empty one, so that every rank learns the time grid.
  /// The first `owned` values count in norms on this rank, and the rest on another.
  Receiver(Inbox inbox, Channel channel, std::vector<Share> shares, std::size_t owned);

  [[nodiscard]] Inbox& inbox() { return inbox_; }
  [[nodiscard]] Playback& playback() { return playback_; }

  /// From now on, takes the norms of each time point as it arrives, while it is in the cache.
  void keep_norms(bool updates, bool changes) { wanted_ = {updates, changes}; }
  /// The `Norms` of each time point of the output, one after the other.
  [[nodiscard]] const std::vector<double>& norms() const { return norms_; }

  /// The number of whole time points that have arrived and are not in the inbox.
  [[nodiscard]] std::size_t waiting() const;
  /// Like `waiting() > 0`, but throws if no more can come.
  [[nodiscard]] bool expect() const;
  /// Moves up to `count` of them into the inbox, but none of a later iteration.
  void take(std::size_t count);
  /// Whether the sender has given this iteration up. Its last time point then holds to the end.
  [[nodiscard]] bool abandoned() const { return abandoned_ && inbox_.complete(); }
  /// Takes the initial values, which travel as a time point before all others.
  std::vector<double> take_initial();

  /// From now on, keeps what reads see at the end of each of the solver's own steps.
  void keep_seen();
  [[nodiscard]] const Waveform& seen() const { return seen_.value(); }
  /// Notes a step of the solver, from `start` to `end`.
  void stepped(double start, double end);

private:
  Indicator assemble();
  void add_norms(std::size_t index, Wanted wanted);

  Inbox inbox_;
  Playback playback_;
  std::vector<Share> shares_;
  std::vector<Mailbox*> mailboxes_; ///< One for each share.
  std::size_t owned_;
  bool abandoned_ = false;
  std::optional<Wanted> wanted_; ///< Empty if no norms are kept.
  std::vector<double> norms_;
  std::vector<double> assembled_;
  std::optional<Waveform> seen_;
  Stencil stencil_;
};

} // namespace awr
