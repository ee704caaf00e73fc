#include "bridge.hpp"

#include <ostream>

#include <precice/Tooling.hpp>

#include "built_for.hpp"

using awr::embedding::call_method;
using awr::embedding::in_python;
using awr::embedding::Language;
using awr::embedding::package;

namespace precice {

std::string getVersionInformation() {
  return std::string(PRECICE_VERSION ";awr-coupling ") + awr::embedding::built_for::version;
}

void tooling::printConfigReference(std::ostream& out, ConfigReferenceType format) {
  out << in_python(Language::cpp, [format] {
    return call_method(package(), "reference", static_cast<int>(format)).text();
  });
}

void tooling::checkConfiguration(const std::string& file, const std::string& participant,
                                 int /*ranks*/) { // Every configuration runs on any number.
  in_python(Language::cpp,
            [&] { call_method(package(), "check", string_view(file), string_view(participant)); });
}

} // namespace precice
