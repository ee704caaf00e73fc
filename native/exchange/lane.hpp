#pragma once

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "exchange/field.hpp"
#include "exchange/group.hpp"
#include "exchange/receiver.hpp"
#include "exchange/sender.hpp"
#include "time/clock.hpp"

namespace awr {

/// A rank's part in one coupling scheme: its clock, and the exchanges that it sends and receives.
///
/// In the asynchronous scheme the inboxes change in `sync` alone, so all reads of one step see one
/// snapshot, and on all ranks the same.
class Lane {
public:
  /// For each run of steps: whether the peer was ahead, and the number of steps.
  using Shapes = std::vector<std::pair<bool, std::uint64_t>>;

  /// With `holds`, steps are sent only when they are released: an explicit scheme's must wait for
  /// the participant's implicit scheme to accept them.
  Lane(std::shared_ptr<Hub> hub, std::shared_ptr<Group> team, const Clock& clock,
       std::vector<std::shared_ptr<Sender>> senders,
       std::vector<std::shared_ptr<Receiver>> receivers, bool holds);

  [[nodiscard]] Clock& clock() { return clock_; }
  [[nodiscard]] const std::vector<std::shared_ptr<Sender>>& senders() const { return senders_; }
  /// Whether the solver has stepped to the window's end.
  [[nodiscard]] bool at_end() const { return at_end_; }
  /// The steps of this iteration, in the asynchronous scheme.
  [[nodiscard]] const Shapes& shapes() const { return shapes_; }

  /// Gives a field's value at a time that counts from the start of the step, waiting if need be.
  void stencil(Receiver& receiver, double relative_time, Stencil& out);
  void post_initial();
  /// Moves the clock on, and posts the step that the write buffers have ended.
  void advance(double step);
  /// Moves what has arrived into the inboxes.
  void sync();

  /// From now on the solvers may reject steps, so the team's ranks meet in each.
  void allow_rejections() { allows_rejections_ = true; }
  void reject_step() { rejected_ = true; }
  /// Whether this rank's solver has rejected a step of this iteration.
  [[nodiscard]] bool rejected() const { return rejected_; }
  /// Whether this rank knows of a rejected step of this iteration, its own or a peer's.
  [[nodiscard]] bool knows_of_rejection() const;
  /// Whether any of the team's ranks knows of a rejected step, its own or a peer's. All ranks must
  /// leave the iteration in the same step, or some would wait in the solver's own collectives.
  bool must_abandon() { return allows_rejections_ && hears_of_rejection(); }
  /// Ends the iteration in place of a step, and sends that to the peers.
  void abandon();

  /// Waits for the rest of the peers' iteration.
  void await_iteration();
  /// Returns six Euclidean norms over all ranks for each receiver: the update at the window's end
  /// and the largest one, the same for the value, the start's value, and the largest change.
  std::vector<double> norms();
  void next_iteration(const Intervals& receiver_ahead);
  void next_window();
  /// Starts the window anew, at the size that the clock has planned, and with no iterate.
  void retry_window();
  /// Takes the first snapshot of an iteration, after waiting if the rule asks for that.
  void await_start();

  /// For a lane that only receives, and whose windows may end within those of the implicit one.
  /// It moves on in that one's first iteration alone. Later ones read what it has kept.
  void cut_across(std::shared_ptr<Lane> implicit) { implicit_ = std::move(implicit); }
  /// Whether it stands still, and so has no say in the steps.
  [[nodiscard]] bool paused() const { return paused_; }

  /// Sends the steps that are held.
  void release();
  /// Takes back the steps that are held.
  void rewind();

private:
  bool hears_of_rejection();
  void start_iteration();
  void take_all();

  std::shared_ptr<Hub> hub_;
  std::shared_ptr<Group> team_;
  Clock clock_;
  std::vector<std::shared_ptr<Sender>> senders_;
  std::vector<std::shared_ptr<Receiver>> receivers_;
  bool holds_;
  bool asynchronous_;
  bool at_end_ = false;
  bool allows_rejections_ = false;
  bool rejected_ = false;
  std::uint32_t iteration_ = 0;
  std::uint32_t steps_ = 0;
  std::uint32_t steps_held_ = 0;
  Clock clock_at_release_;
  std::shared_ptr<Lane> implicit_;
  bool paused_ = false;
  Shapes shapes_;
  std::vector<double> scratch_;
};

} // namespace awr
