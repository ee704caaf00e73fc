#include "solvers_mpi.hpp"

#include <atomic>

#include "symbols.hpp"

namespace awr::embedding {

namespace {

std::atomic<bool> adopted{false};

/// These calls have no handles, and so are alike in every MPI. Without one, the answer is 0.
int ask(const char* name) {
  int answer = 0;
  if (const auto call = reinterpret_cast<int (*)(int*)>(find_global(name))) {
    call(&answer);
  }
  return answer;
}

int init(int* /*count*/, char*** /*words*/) { return 0; }

int init_thread(int* /*count*/, char*** /*words*/, int /*required*/, int* provided) {
  *provided = ask("MPI_Query_thread");
  return 0;
}

} // namespace

MpiAdoption::MpiAdoption() : was_started_(ask("MPI_Initialized") != 0) {}

MpiAdoption::~MpiAdoption() {
  if (!was_started_ && ask("MPI_Initialized") != 0 && !adopted.exchange(true)) {
    // Fortran's bindings call the names for profilers.
    redirect(find_global("PMPI_Init"), {{"MPI_Init", init},
                                        {"PMPI_Init", init},
                                        {"MPI_Init_thread", init_thread},
                                        {"PMPI_Init_thread", init_thread}});
  }
}

void end_adopted_mpi() {
  if (adopted && ask("MPI_Finalized") == 0) {
    // A leak checker is to look now: MPI unloads its plugins, and what they hold then seems lost.
    if (void* check_leaks = find_global("__lsan_do_leak_check")) {
      reinterpret_cast<void (*)()>(check_leaks)();
    }
    reinterpret_cast<int (*)()>(find_global("MPI_Finalize"))();
  }
}

} // namespace awr::embedding
