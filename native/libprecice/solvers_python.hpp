#pragma once

// A solver may embed Python itself. A process can have only one, so the two share it.

#include "python_api.hpp"

namespace awr::embedding {

/// From now on, the solver's Py_Initialize only gives it the running Python's lock, and its
/// Py_FinalizeEx leaves that running if this library needs it. If this library has just started
/// Python, the thread has the lock. `is_programs` says whether the program had loaded Python.
void share_python(const PythonApi& api, bool is_programs);

/// Whether the solver uses Python, but not on this thread. Another may then keep the lock for ever.
bool may_wait_for_solver();

/// Takes Python's lock. It throws if Python has ended, and says so if the solver keeps the lock.
PyGILState_STATE take_lock();

} // namespace awr::embedding
