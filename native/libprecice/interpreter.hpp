#pragma once

#include "python_api.hpp"

#include <cfenv>

namespace awr::embedding {

/// Starts Python at the first call, unless the program has one running. It is never finalized:
/// that waits for threads, and a solver may end on any thread, or call from its own exit handlers.
const PythonApi& python();

/// Whether Python was started by this library, and so is ours to set up.
bool owns_python();

/// Whether the program has finalized the Python that this library used. It cannot be used again.
bool has_ended();

/// Whether this process is a forked copy of the one that started Python. Its locks may be held.
bool is_forked();

/// Whether any thread is within an `Entry`.
bool is_busy();

/// Whether this thread is.
bool is_within_entry();

/// While it lives, this thread may call Python. It then gives the solver its floating-point
/// settings and flags back.
class Entry {
public:
  Entry();
  ~Entry();
  Entry(const Entry&) = delete;
  Entry(Entry&&) = delete;
  Entry& operator=(const Entry&) = delete;
  Entry& operator=(Entry&&) = delete;

private:
  /// Apart from the lock, since Python's start needs it too, and may throw.
  class Shelter {
  public:
    Shelter();
    ~Shelter();
    Shelter(const Shelter&) = delete;
    Shelter(Shelter&&) = delete;
    Shelter& operator=(const Shelter&) = delete;
    Shelter& operator=(Shelter&&) = delete;

  private:
    std::fenv_t solvers_{};
  };

  Shelter shelter_;
  PyGILState_STATE lock_;
};

} // namespace awr::embedding
