#pragma once

// What awr-coupling adds to preCICE's C++ interface. A program that calls these needs awr-coupling.

#include <memory>
#include <string>

#include <precice/precice.hpp>

namespace awr {

/// Makes a participant that finds its own ranks, as under `mpirun A : B`. It starts MPI if the
/// solver has not. `communicator` points to an MPI_Comm, which it sets to those ranks.
PRECICE_API std::unique_ptr<precice::Participant>
makeParticipant(precice::string_view name, precice::string_view configuration, void* communicator);

/// The time at the start of the current step. It goes back when a window repeats.
PRECICE_API double getTime(const precice::Participant& participant);

/// Says that this step has failed, so that all participants try the window again, shorter. Then
/// call advance() as usual. One rank's call is enough. It needs <adaptive-windows>.
PRECICE_API void rejectStep(precice::Participant& participant);
/// Says that this step has left the solver steady. Call it before advance(), on all ranks. It
/// counts if <steady-state> names this <solver>.
PRECICE_API void reportSteady(precice::Participant& participant);

/// Ask after each advance(): whether to save the solver's state in getRestartDirectory() now.
PRECICE_API bool requiresWritingRestart(precice::Participant& participant);
/// Ask after initialize(): whether the run resumes, so that the solver is to load it from there.
PRECICE_API bool requiresReadingRestart(precice::Participant& participant);
/// This rank's own folder of the restart point that is being written or read.
PRECICE_API std::string getRestartDirectory(const precice::Participant& participant);

/// Relaxes a field by these factors, not the XML's: one, or one for each vertex.
PRECICE_API void setRelaxation(precice::Participant& participant, precice::string_view mesh,
                               precice::string_view data, precice::span<const double> factors);
/// The same with factors for each shape of the asynchronous scheme.
PRECICE_API void setRelaxation(precice::Participant& participant, precice::string_view mesh,
                               precice::string_view data, precice::span<const double> jacobi,
                               precice::span<const double> senderAhead,
                               precice::span<const double> receiverAhead);

/// The outcome of an iteration. Windows and iterations count from 1.
struct Iteration {
  int window;
  int iteration;
  bool converged;
  bool accepted; ///< The window is done: it converged, or preCICE would end it here.
};

/// All members are zero while the first iteration is under way.
PRECICE_API Iteration getLastIteration(const precice::Participant& participant);

} // namespace awr
