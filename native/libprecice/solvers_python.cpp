#include "solvers_python.hpp"

#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <future>
#include <optional>
#include <string>

#include "bridge.hpp"
#include "symbols.hpp"

namespace awr::embedding {

namespace {

/// Whether, for all that the solver knows, it is between Py_Initialize and Py_FinalizeEx.
std::atomic<bool> in_session{false};

/// A forked child may still use Python for itself, and `python()` would refuse it.
std::optional<PythonApi> real;

bool is_solvers_alone() { return is_forked() || has_ended(); }

Object joined(const PyWideStringList& list, wchar_t after_each) {
  std::wstring text;
  for (const wchar_t* item : precice::span(list.items, static_cast<std::size_t>(list.length))) {
    text.append(item).push_back(after_each);
  }
  return Object(real->PyUnicode_FromWideChar(text.data(), static_cast<Py_ssize_t>(text.size())));
}

Object search_path(const PyConfig* config) {
  if (config != nullptr && config->module_search_paths_set != 0) {
    return joined(config->module_search_paths, L':');
  }
  if (config != nullptr && config->pythonpath_env != nullptr) {
    return Object(real->PyUnicode_FromWideChar(config->pythonpath_env, -1));
  }
  const bool is_isolated =
      config != nullptr && (config->use_environment == 0 || config->isolated > 0);
  return Object(precice::string_view(is_isolated ? nullptr : std::getenv("PYTHONPATH")));
}

void begin_session(const PyConfig* config) noexcept {
  if (is_within_entry() || in_session.exchange(true)) {
    return;
  }
  real->PyGILState_Ensure();
  try {
    if (!is_forked()) {
      in_python(Language::cpp, [config] {
        call_method(package(), "begin_session", search_path(config),
                    joined(config == nullptr ? PyWideStringList{} : config->argv, L'\0'));
      });
    }
  } catch (const precice::Error&) { // It is printed.
  }
}

void initialize_ex(int handles_signals) {
  if (real->Py_IsInitialized() == 0) {
    real->Py_InitializeEx(handles_signals);
    in_session = true;
  }
  begin_session(nullptr);
}

void initialize() { initialize_ex(1); }

PyStatus initialize_from_config(const PyConfig* config) {
  if (real->Py_IsInitialized() == 0 || in_session) {
    in_session = true;
    return real->Py_InitializeFromConfig(config);
  }
  begin_session(config);
  return {};
}

int finalize_ex() {
  if (!in_session.exchange(false)) {
    return 0;
  }
  if (is_solvers_alone()) {
    return real->Py_FinalizeEx();
  }
  real->PyGILState_Ensure();
  int status = 0;
  try {
    const auto is_needed = [] { return call_method(package(), "is_needed").number() != 0; };
    if (!owns_python() && !is_busy() && !in_python(Language::cpp, is_needed)) {
      return real->Py_FinalizeEx();
    }
    keep_until_exit();
    in_python(Language::cpp, [] { call_method(package(), "end_session"); });
  } catch (const precice::Error&) { // It is printed.
    status = -1;
  }
  real->PyEval_SaveThread();
  return status;
}

void finalize() { finalize_ex(); }

/// Extension modules are told the truth: mpi4py asks before it calls back from MPI_Finalize.
int is_initialized() {
  if (in_session || is_within_entry()) {
    return real->Py_IsInitialized();
  }
  const std::string_view caller = file_of(__builtin_return_address(0));
  const bool is_extension = caller.find(".cpython-") != std::string_view::npos ||
                            caller.find(".abi3.") != std::string_view::npos;
  return is_extension ? real->Py_IsInitialized() : 0;
}

} // namespace

void share_python(const PythonApi& api, bool is_programs) {
  real.emplace(api);
  // A program that has Python in its own file calls it directly, and so cannot be followed.
  const void* library = reinterpret_cast<const void*>(api.Py_FinalizeEx);
  const bool is_followed = file_of(library).rfind("libpython", 0) == 0 &&
                           redirect(library, {{"Py_Initialize", initialize},
                                              {"Py_InitializeEx", initialize_ex},
                                              {"Py_InitializeFromConfig", initialize_from_config},
                                              {"Py_IsInitialized", is_initialized},
                                              {"Py_Finalize", finalize},
                                              {"Py_FinalizeEx", finalize_ex}});
  // Its Py_Initialize will then do nothing, and it will count on having the lock.
  in_session = !owns_python() || (is_programs && !is_followed);
  if (!in_session) {
    api.PyEval_SaveThread();
  }
}

bool may_wait_for_solver() {
  return in_session && python().PyGILState_GetThisThreadState() == nullptr;
}

PyGILState_STATE take_lock() {
  const PythonApi& api = python();
  if (has_ended()) {
    throw precice::Error("The solver has called Py_FinalizeEx, which has ended the Python that "
                         "this library runs in. Call it after the last participant's finalize.");
  }
  if (!may_wait_for_solver()) {
    return api.PyGILState_Ensure();
  }
  std::promise<void> taken;
  const auto watch = std::async(std::launch::async, [wait = taken.get_future()] {
    if (wait.wait_for(std::chrono::seconds(3)) == std::future_status::timeout) {
      std::fputs("awr-coupling: A call waits for Python's lock, which another thread of the solver "
                 "holds. Release it there with PyEval_SaveThread, or call from that thread.\n",
                 stderr);
    }
  });
  const PyGILState_STATE lock = api.PyGILState_Ensure();
  taken.set_value();
  return lock;
}

} // namespace awr::embedding
