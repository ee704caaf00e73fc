#pragma once

#include "transport/mpi_pair.hpp"
#include "transport/mpi_window.hpp"

namespace awr {

/// Tries whether a send waits until the receiver calls MPI. Collective, on a window not yet used.
///
/// One rank stays outside MPI and watches its memory while the other sends. If the send arrives,
/// that settles it, within a few round trips. The opposite takes a third of a second to establish.
[[nodiscard]] bool try_whether_sends_block(const MpiPair& pair, MpiWindow& window);

/// Tries it for a pair on two hosts, unless one of the two knows already. Collective.
void learn_whether_sends_block(const MpiPair& pair, MpiWindow& window);

/// Whether a trial has found that sends block. It is true once, on one rank of the pair that tried.
[[nodiscard]] bool found_sends_to_block();

} // namespace awr
