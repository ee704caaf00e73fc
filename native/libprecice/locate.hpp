#pragma once

#include <filesystem>

namespace awr::embedding {

/// The folder that holds the package awr_coupling, in which this library is installed.
std::filesystem::path site_directory();

/// The interpreter whose environment is used: $AWR_PYTHON, or the one that has this library.
std::filesystem::path find_interpreter();

/// Returns a handle on the process's Python. If it has none, that of the interpreter is loaded.
/// Its symbols become global, since extension modules expect that.
void* open_libpython();

} // namespace awr::embedding
