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

/// Whether this process has learnt that sends between hosts block.
[[nodiscard]] bool sends_block();

} // namespace awr
