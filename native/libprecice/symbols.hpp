#pragma once

// The functions that the process has loaded, and who gets the calls to them.

#include <initializer_list>
#include <string_view>

namespace awr::embedding {

/// The name, without its folder, of the file that holds this code. It is empty if none does.
std::string_view file_of(const void* address);

/// Returns the function that any library would get under this name, or null.
void* find_global(const char* name);

/// If only a plugin with private symbols has loaded this function, makes its library global.
void make_global(const char* name);

struct StandIn {
  template <class Function>
  StandIn(const char* replaced, Function* replacement)
      : name(replaced), function(reinterpret_cast<void*>(replacement)) {}

  const char* name;
  void* function;
};

/// Sends calls to the stand-ins: those of all that is loaded, or will be, but not the library's
/// own. `library` is any address in the one that defines them. Returns whether the system allowed
/// it.
///
/// To export the names would not do: which definition wins depends on the order in which a solver
/// was linked, and a solver could no longer tell by them whether it has that library at all.
bool redirect(const void* library, std::initializer_list<StandIn> stand_ins);

} // namespace awr::embedding
