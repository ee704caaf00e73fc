#pragma once

// A solver may leave MPI_Init and MPI_Finalize to the making and the end of its participant.

namespace awr::embedding {

/// If the solver's MPI is started during its life, an MPI_Init of the solver's own then finds
/// nothing left to do, where it would have aborted. All of its life must lie within an `Entry`.
class MpiAdoption {
public:
  MpiAdoption();
  ~MpiAdoption();
  MpiAdoption(const MpiAdoption&) = delete;
  MpiAdoption(MpiAdoption&&) = delete;
  MpiAdoption& operator=(const MpiAdoption&) = delete;
  MpiAdoption& operator=(MpiAdoption&&) = delete;

private:
  bool was_started_;
};

/// Finalizes such an MPI, unless the solver has.
void end_adopted_mpi();

} // namespace awr::embedding
