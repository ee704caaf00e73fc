// The right square on DUNE in C++: it reads the heat flux, and writes the interface's temperature.

#include <filesystem>
#include <fstream>
#include <iostream>
#include <map>
#include <string>

#include <awr/dune.hpp>

#include "square.hpp"

namespace {

const std::map<std::string, Material> materials = {{"air", {1.293 * 1005, 0.0243}},
                                                   {"water", {999.7 * 4192.1, 0.58}},
                                                   {"steel", {7836.0 * 443, 48.9}}};
constexpr double endTime = 1e4;

/// The other side reads the same file, and checks its values.
std::string option(const std::string& name) {
  std::ifstream file("options.txt");
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with(name + "=")) {
      return line.substr(name.size() + 1);
    }
  }
  throw std::runtime_error("options.txt lacks " + name + ".");
}

void solve() {
  const int cells = std::stoi(option("--cells"));
  const double dt = endTime / std::stoi(option("--right-steps"));
  const Dune::YaspGrid<2> grid({1, 1}, {cells, cells});

  precice::Participant p("Neumann", "awr-config.xml", 0, 1);
  awr::dune::Adapter adapter(p, "Neumann-Mesh", grid.leafGridView(),
                             [](const Point& x) { return x[0] < 1e-12; });
  const Square square(grid.leafGridView(), materials.at(option("--right")), dt,
                      [&](const auto& face) { return adapter.contains(face); });
  Vector u = square.initialTemperature(), saved, oldFlux(u.size()), newFlux(u.size());
  if (p.requiresInitialData()) {
    adapter.writeData("Temperature", u);
  }
  p.initialize();

  while (p.isCouplingOngoing()) {
    if (p.requiresWritingCheckpoint()) {
      saved = u;
    }
    adapter.readData("Heat-Flux", 0, oldFlux);
    adapter.readData("Heat-Flux", dt, newFlux);
    square.step(u, oldFlux, newFlux);
    adapter.writeData("Temperature", u);
    p.advance(dt);
    if (p.requiresReadingCheckpoint()) {
      u = saved;
    }
  }

  std::filesystem::create_directory("output");
  std::ofstream table("output/interface.csv");
  table.precision(17);
  table << "# y,temperature\n";
  for (const std::size_t i : adapter.indices()) {
    table << square.point(i)[1] << ',' << u[i] << '\n';
  }
}

} // namespace

int main(int count, char** arguments) try {
  Dune::MPIHelper::instance(count, arguments);
  solve();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
