#include "bridge.hpp"

#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <cstdlib>

#include "built_for.hpp"
#include "locate.hpp"
#include "solvers_mpi.hpp"
#include "solvers_python.hpp"

namespace awr::embedding {

namespace {

PyObject* imported = nullptr; // Python's lock guards it.
pid_t importer = 0;           // A forked child leaves the run alone.
std::atomic<bool> kept{false};

/// If a call is under way, on another thread or below a signal handler, the links are in use.
/// The peers then notice the end of the process.
void at_exit(int status, void* /*unused*/) {
  if (getpid() != importer || is_busy() || (!has_ended() && may_wait_for_solver())) {
    return;
  }
  try {
    const auto leave = [status] {
      const int is_ours = owns_python() || kept ? 1 : 0;
      return call_method(imported, "leave", is_ours, status).number() != 0;
    };
    if (has_ended() ? status == 0 : in_python(Language::cpp, leave)) {
      end_adopted_mpi();
    }
  } catch (const precice::Error&) { // It is printed.
  }
}

Object import_package() {
  const Object code(python().Py_CompileStringExFlags(built_for::start_script, "libprecice",
                                                     Py_file_input, nullptr, -1));
  const Object script(python().PyImport_ExecCodeModule("_awr_start", code.get()));
  return call_method(script.get(), "start", static_cast<int>(owns_python()),
                     precice::string_view(site_directory().native()),
                     precice::string_view(std::string(built_for::version)));
}

} // namespace

PyObject* package() {
  if (imported == nullptr) {
    Object module = import_package();
    if (imported == nullptr) { // An import lets other threads run.
      imported = module.release();
      importer = getpid();
      on_exit(at_exit, nullptr);
    }
  }
  return imported;
}

void keep_until_exit() { kept = true; }

std::string explain_exception(Language language) {
  try {
    Object error = take_exception();
    return imported == nullptr
               ? error.text()
               : call_method(imported, "explain", std::move(error), static_cast<int>(language))
                     .text();
  } catch (const Raised&) {
    python().PyErr_Clear();
    return "A call has failed, and so has the making of its message. Memory may have run out.";
  }
}

void fail(const std::string& message) {
  std::fprintf(stderr, "awr-coupling: %s\n", message.c_str());
  throw precice::Error(message);
}

} // namespace awr::embedding
