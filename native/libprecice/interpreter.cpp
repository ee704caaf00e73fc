#include "interpreter.hpp"

#include <dlfcn.h>
#include <pthread.h>

#include <atomic>
#include <csignal>
#include <string>

#include <precice/Exceptions.hpp>

#include "locate.hpp"

namespace awr::embedding {

namespace {

std::atomic<bool> owned{false};
std::atomic<bool> forked{false};
std::atomic<int> entries{0};

/// A leak checker cannot see into Python's own heap, and would fail the solver's run for it.
struct LeakChecker {
  using Function = void (*)();
  Function pause = reinterpret_cast<Function>(dlsym(RTLD_DEFAULT, "__lsan_disable"));
  Function resume = reinterpret_cast<Function>(dlsym(RTLD_DEFAULT, "__lsan_enable"));
};

const LeakChecker& leak_checker() {
  static const LeakChecker found;
  return found;
}

/// Python is to take nothing from the solver: no signals, locale, buffers or PYTHONHOME.
void initialize(const PythonApi& api) {
  const std::string interpreter = find_interpreter().string();
  PyPreConfig early;
  api.PyPreConfig_InitIsolatedConfig(&early);
  early.utf8_mode = 1;
  PyStatus status = api.Py_PreInitialize(&early);

  PyConfig config;
  api.PyConfig_InitIsolatedConfig(&config);
  config.isolated = 0; // Or it would miss what `pip install --user` has installed.
  config.user_site_directory = 1;
  config.buffered_stdio = 0;
  if (api.PyStatus_Exception(status) == 0) {
    status = api.PyConfig_SetBytesString(&config, &config.executable, interpreter.c_str());
  }
  if (api.PyStatus_Exception(status) == 0) {
    status = api.Py_InitializeFromConfig(&config);
  }
  api.PyConfig_Clear(&config);
  if (api.PyStatus_Exception(status) != 0) {
    throw precice::Error("Cannot start the Python of " + interpreter + ": " +
                         (status.err_msg == nullptr ? "it exited" : status.err_msg) +
                         ". Check that this interpreter runs.");
  }

  // The first import of this module takes SIGINT, whatever the configuration says.
  struct sigaction solvers {};
  sigaction(SIGINT, nullptr, &solvers);
  api.Py_DecRef(api.PyImport_ImportModule("_signal"));
  api.PyErr_Clear();
  sigaction(SIGINT, &solvers, nullptr);
  api.PyEval_SaveThread();
}

PythonApi start() {
  const PythonApi api{open_libpython()};
  if (api.Py_IsInitialized() == 0) {
    initialize(api);
    owned = true;
    pthread_atfork(nullptr, nullptr, [] { forked = true; });
  }
  return api;
}

} // namespace

void* find_symbol(void* library, const char* name) {
  void* found = dlsym(library, name);
  if (found == nullptr) {
    throw precice::Error(std::string("Python's library lacks ") + name + ".");
  }
  return found;
}

const PythonApi& python() {
  if (forked) {
    throw precice::Error("This process is a fork of the one that made the participant. Only that "
                         "one can couple.");
  }
  static const PythonApi api = start();
  return api;
}

bool owns_python() { return owned; }
bool is_forked() { return forked; }
bool is_busy() { return entries > 0; }

Entry::Shelter::Shelter() {
  ++entries;
  std::fegetenv(&solvers_);
  std::fesetenv(FE_DFL_ENV);
  if (leak_checker().pause != nullptr) {
    leak_checker().pause();
  }
}

Entry::Shelter::~Shelter() {
  if (leak_checker().resume != nullptr) {
    leak_checker().resume();
  }
  std::fesetenv(&solvers_);
  --entries;
}

Entry::Entry() : lock_(python().PyGILState_Ensure()) {}

Entry::~Entry() { python().PyGILState_Release(lock_); }

} // namespace awr::embedding
