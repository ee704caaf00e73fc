#pragma once

#include <algorithm>
#include <vector>

#include "time/round_off.hpp"
#include "time/waveform.hpp"

namespace awr {

/// The windows of a field that have ended within one window of another scheme, which may repeat.
class Playback {
public:
  /// Adds a copy of the next window.
  void keep(const Waveform& window, double length) {
    windows_.push_back({window, length});
    static_cast<void>(windows_.back().waveform.values(0)); // A copy must fit a spline of its own.
  }
  void clear() { windows_.clear(); }

  /// Gives the value at a time since the first window's start, and returns true. If the time lies
  /// beyond them all, it returns false and makes `time` count from their end.
  ///
  /// As in preCICE, time points before `origin` are forgotten: the next one holds back to there.
  bool stencil(double origin, double& time, Stencil& out) const {
    for (const auto& [waveform, length] : windows_) {
      if (!before(length, time)) {
        const std::size_t first = std::min(waveform.first_from(origin), waveform.size() - 1);
        waveform.stencil(std::min(std::max(time, waveform[first].time), waveform.back().time), out);
        return true;
      }
      time -= length;
      origin = 0;
    }
    return false;
  }

private:
  struct Window {
    Waveform waveform;
    double length;
  };

  std::vector<Window> windows_;
};

} // namespace awr
