#pragma once

#include "object.hpp"

#include <string>

#include <precice/Exceptions.hpp>

namespace awr::embedding {

/// Messages name the calls as the solver's language does. awr_coupling.embedded has the same list.
enum class Language { cpp, c, fortran };

/// The module awr_coupling.embedded. Call this within an `Entry`.
PyObject* package();

/// Has the exit do what Python's own would, for a Python that this library keeps running.
void keep_until_exit();

/// Clears Python's exception, and returns it as a message. Call this within an `Entry`.
std::string explain_exception(Language language);

/// Prints the message before it throws: adapters catch the error and exit, and count on that.
[[noreturn]] void fail(const std::string& message);

/// Runs `work` within an `Entry`. Whatever goes wrong leaves as a `precice::Error`.
template <class Work> auto in_python(Language language, Work&& work) {
  try {
    const Entry entry;
    try {
      return std::forward<Work>(work)();
    } catch (const Raised&) {
      throw precice::Error(explain_exception(language));
    }
  } catch (const std::exception& error) {
    fail(error.what());
  }
}

} // namespace awr::embedding
