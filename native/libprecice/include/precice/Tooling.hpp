#pragma once

#include <iosfwd>
#include <string>

#include <precice/export.h>

namespace precice {

/// Returns "3.4.1;awr-coupling " and then this library's own version.
PRECICE_API std::string getVersionInformation();

namespace tooling {

enum struct ConfigReferenceType { XML = 0, DTD = 1, MD = 2 };

/// Lists the tags and attributes of the XML.
PRECICE_API void printConfigReference(std::ostream& out, ConfigReferenceType format);

/// Throws `Error` if the file is invalid, or lacks the participant. An empty name stands for any.
PRECICE_API void checkConfiguration(const std::string& file, const std::string& participant,
                                    int ranks);

} // namespace tooling
} // namespace precice
