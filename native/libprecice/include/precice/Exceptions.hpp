#pragma once

#include <stdexcept>
#include <string>

#include <precice/export.h>

namespace precice {

/// What every call throws when it fails. The message has gone to standard error already.
class PRECICE_API Error : public std::runtime_error {
public:
  Error(const std::string& message) : std::runtime_error(message) {}
};

} // namespace precice
