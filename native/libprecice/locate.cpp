#include "locate.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <fstream>
#include <string>
#include <vector>

#include <precice/Exceptions.hpp>

#include "built_for.hpp"

namespace fs = std::filesystem;

namespace awr::embedding {

namespace {

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool is_file(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

/// Found as the library is loaded: the loader's path may be relative, and solvers change folders.
fs::path own_file() noexcept {
  Dl_info info{};
  std::error_code ignored;
  dladdr(&built_for::python, &info);
  return fs::weakly_canonical(fs::absolute(info.dli_fname, ignored), ignored);
}

const fs::path loaded_from = own_file();

/// The prefixes at which an interpreter's own installation may be.
std::vector<fs::path> installations_of(const fs::path& interpreter) {
  std::vector<fs::path> prefixes{fs::canonical(interpreter).parent_path().parent_path()};
  std::ifstream settings(interpreter.parent_path().parent_path() / "pyvenv.cfg");
  const std::string key = "home = ";
  for (std::string line; std::getline(settings, line);) {
    if (line.rfind(key, 0) == 0) {
      prefixes.push_back(fs::path(line.substr(key.size())).parent_path());
    }
  }
  return prefixes;
}

/// The loader's own search is of no use: it could find the library of another installation.
fs::path find_libpython() {
  if (const std::string named = variable("AWR_LIBPYTHON"); !named.empty()) {
    return named;
  }
  const std::string version = built_for::python;
  const std::string name = "libpython" + version + ".so.1.0";
  const fs::path interpreter = find_interpreter();
  for (const fs::path& prefix : installations_of(interpreter)) {
    for (const fs::path& folder :
         {prefix / "lib" / built_for::architecture, prefix / "lib64", prefix / "lib"}) {
      if (is_file(folder / name)) {
        return folder / name;
      }
    }
  }
  throw precice::Error(
      "Compiled solvers need " + name + ", which " + interpreter.string() +
      " lacks. Install it: `apt install libpython" + version +
      "` on Debian and Ubuntu, `dnf install python" + version +
      "-libs` on Fedora and RHEL, or build Python with --enable-shared. If it is in an unusual "
      "place, set AWR_LIBPYTHON to the file.");
}

void check_version(void* library, const std::string& whose) {
  using Function = const char* (*)();
  const auto get_version = reinterpret_cast<Function>(dlsym(library, "Py_GetVersion"));
  const std::string found = get_version == nullptr ? "none" : get_version();
  if (found.rfind(std::string(built_for::release) + ".", 0) != 0) {
    throw precice::Error("This awr-coupling is built for Python " + std::string(built_for::python) +
                         ", but the Python of " + whose + " is " +
                         found.substr(0, found.find(' ')) + ". Install awr-coupling for that one.");
  }
}

} // namespace

fs::path site_directory() { // It is at awr_coupling/prefix/lib.
  return loaded_from.parent_path().parent_path().parent_path().parent_path();
}

fs::path find_interpreter() {
  if (const std::string named = variable("AWR_PYTHON"); !named.empty()) {
    if (!is_file(named)) {
      throw precice::Error("AWR_PYTHON is \"" + named +
                           "\", which is no file. Unset it, or use `awr exec` or `awr env`.");
    }
    return fs::absolute(named);
  }
  for (fs::path prefix = site_directory(); prefix != prefix.parent_path();
       prefix = prefix.parent_path()) {
    const bool is_virtual = is_file(prefix / "pyvenv.cfg");
    fs::path found =
        prefix / "bin" / (std::string("python") + (is_virtual ? "" : built_for::python));
    if (is_file(found)) {
      return found;
    }
  }
  if (!is_file(built_for::interpreter)) {
    throw precice::Error(loaded_from.string() + " cannot find the Python that it belongs to. Start "
                                                "the solver with `awr exec`, or set AWR_PYTHON.");
  }
  return built_for::interpreter;
}

void* open_libpython() {
  if (dlsym(RTLD_DEFAULT, "Py_GetVersion") != nullptr) {
    Dl_info info{};
    dladdr(dlsym(RTLD_DEFAULT, "Py_GetVersion"), &info);
    void* library = dlopen(info.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_GLOBAL);
    check_version(RTLD_DEFAULT, "this program");
    return library == nullptr ? RTLD_DEFAULT : library; // It may be in the program's own file.
  }
  const fs::path file = find_libpython();
  void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_GLOBAL);
  if (library == nullptr) {
    throw precice::Error(std::string("Cannot load Python's library: ") + dlerror() +
                         ". Install libpython" + built_for::python +
                         ", and check AWR_LIBPYTHON if you have set it.");
  }
  check_version(library, file.string());
  return library;
}

} // namespace awr::embedding
