#pragma once

#include <cstdint>

namespace awr {

/// The update indicator that travels with a time point. The receiver sees it only once all of the
/// time point's values are there.
struct Indicator {
  std::uint64_t window = 0;
  std::uint32_t iteration = 0;
  std::uint32_t step = 0; ///< Counted from 1; time point 0 is the window's start.
  double time = 0;        ///< Since the window's start.
  std::uint64_t last = 0; ///< 1 at the window's end. It is this wide to leave no padding.
};

/// As `Indicator::last`: the sender has given the iteration up, and the values mean nothing.
constexpr std::uint64_t abandoning = 2;

} // namespace awr
