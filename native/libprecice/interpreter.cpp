#include "interpreter.hpp"

#include <dlfcn.h>
#include <pthread.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <string>

#include <precice/Exceptions.hpp>

#include "locate.hpp"
#include "solvers_python.hpp"
#include "symbols.hpp"

namespace awr::embedding {

namespace {

std::atomic<bool> owned{false};
std::atomic<bool> forked{false};
std::atomic<bool> ended{false};
std::atomic<int> entries{0};
thread_local int own_entries = 0;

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

/// As Python reads its variables: any text but 0 switches on.
bool is_switched_on(const char* name) {
  const char* text = std::getenv(name);
  char* rest = nullptr;
  return text != nullptr && (std::strtol(text, &rest, 10) != 0 || *rest != '\0');
}

/// The variables that only restrict Python, or make it repeat itself. None can mislead it.
PyStatus obey_variables(const PythonApi& api, PyConfig& config) {
  config.user_site_directory = is_switched_on("PYTHONNOUSERSITE") ? 0 : 1;
  config.write_bytecode = is_switched_on("PYTHONDONTWRITEBYTECODE") ? 0 : 1;
  if (const char* seed = std::getenv("PYTHONHASHSEED")) {
    char* rest = nullptr;
    const unsigned long number = std::strtoul(seed, &rest, 10);
    if (rest != seed && *rest == '\0' && number <= UINT32_MAX) {
      config.use_hash_seed = 1;
      config.hash_seed = number;
    }
  }
  const char* cache = std::getenv("PYTHONPYCACHEPREFIX");
  return api.PyConfig_SetBytesString(&config, &config.pycache_prefix,
                                     cache == nullptr || *cache == '\0' ? nullptr : cache);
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
  config.buffered_stdio = 0;
  if (api.PyStatus_Exception(status) == 0) {
    status = obey_variables(api, config);
  }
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
}

PythonApi start() {
  const bool is_programs = dlsym(RTLD_DEFAULT, "Py_GetVersion") != nullptr;
  const PythonApi api{open_libpython()};
  if (api.Py_IsInitialized() == 0) {
    make_global("PMPI_Init"); // Now, while any MPI in the process is the solver's.
    initialize(api);
    owned = true;
    pthread_atfork(nullptr, nullptr, [] { forked = true; });
  }
  api.Py_AtExit([] { ended = true; });
  share_python(api, is_programs);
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
bool has_ended() { return ended || python().Py_IsInitialized() == 0; }
bool is_forked() { return forked; }
bool is_busy() { return entries > 0; }
bool is_within_entry() { return own_entries > 0; }

Entry::Shelter::Shelter() {
  ++entries;
  ++own_entries;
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
  --own_entries;
  --entries;
}

Entry::Entry() : lock_(take_lock()) {}

Entry::~Entry() { python().PyGILState_Release(lock_); }

} // namespace awr::embedding
