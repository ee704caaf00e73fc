// precice-version, precice-config-validate, precice-config-doc and precice-tools are this program.

#include <algorithm>
#include <array>
#include <filesystem>
#include <iostream>
#include <string>
#include <vector>

#include <precice/Exceptions.hpp>
#include <precice/Tooling.hpp>

namespace {

using Words = std::vector<std::string>;

int usage() {
  std::cerr << "Usage: precice-version\n"
               "       precice-config-validate FILE [PARTICIPANT [RANKS]]\n"
               "       precice-config-doc xml|dtd|md\n"
               "       precice-tools version | check FILE [PARTICIPANT [RANKS]] | xml|dtd|md\n";
  return 1;
}

int version() {
  std::cout << precice::getVersionInformation() << '\n';
  return 0;
}

int validate(const Words& words) {
  if (words.empty() || words.size() > 3) {
    return usage();
  }
  if (words.size() == 3 && (words[2].find_first_not_of("0123456789") != std::string::npos ||
                            words[2].find_first_not_of('0') == std::string::npos)) {
    std::cerr << "RANKS is \"" << words[2] << "\", which is no positive whole number.\n";
    return 1;
  }
  precice::tooling::checkConfiguration(words[0], words.size() > 1 ? words[1] : "", 1);
  std::cout << words[0] << ": valid\n";
  return 0;
}

int describe(const Words& words) {
  const std::array<Words, 3> forms{{{"xml"}, {"dtd"}, {"md"}}}; // As in ConfigReferenceType.
  const auto* found = std::find(forms.begin(), forms.end(), words);
  if (found == forms.end()) {
    return usage();
  }
  precice::tooling::printConfigReference(
      std::cout, static_cast<precice::tooling::ConfigReferenceType>(found - forms.begin()));
  return 0;
}

int run(const std::string& program, const Words& words) {
  if (program == "precice-config-validate") {
    return validate(words);
  }
  if (program == "precice-config-doc") {
    return describe(words);
  }
  if (program == "precice-version" || words == Words{"version"} || words == Words{"--version"}) {
    return version();
  }
  return !words.empty() && words[0] == "check" ? validate({words.begin() + 1, words.end()})
                                               : describe(words);
}

} // namespace

int main(int count, char** words) {
  try {
    return run(std::filesystem::path(words[0]).filename(), {words + 1, words + count});
  } catch (const precice::Error&) { // It is printed.
    return 2;
  }
}
