// Couples the face x = 0 of a cube through the adapter. Usage: faces PARTICIPANT CELLS [MISTAKE]
// It writes a linear field, and prints how far what it reads is from the peer's.

#include <algorithm>
#include <cmath>
#include <iostream>
#include <string>
#include <vector>

#include <dune/common/parallel/mpihelper.hh>
#include <dune/grid/yaspgrid.hh>

#include <awr/dune.hpp>

using Vector = Dune::FieldVector<double, 3>;

Vector field(const Vector& x, double scale) {
  return {scale * x[1], x[2] - x[1], 1 + scale * x[2]};
}

int main(int count, char** words) try {
  const auto& mpi = Dune::MPIHelper::instance(count, words);
  const std::string name = words[1], mistake = count > 3 ? words[3] : "";
  const int cells = std::stoi(words[2]);
  const bool first = name == "A";
  const Dune::YaspGrid<3> grid({1, 1, 1}, {1, cells, cells});
  const auto view = grid.leafGridView();

  precice::Participant p(name, "awr-config.xml", mpi.rank(), mpi.size());
  const double plane = mistake == "nowhere" ? 0.5 : 0;
  awr::dune::Adapter adapter(p, name + "-Mesh", view, [&](auto x) { return x[0] == plane; });
  std::vector<Vector> own(view.size(3)), expected(own.size()), read(own.size(), Vector(-7));
  for (const auto& vertex : vertices(view)) {
    own[view.indexSet().index(vertex)] = field(vertex.geometry().center(), first ? 2 : 3);
    expected[view.indexSet().index(vertex)] = field(vertex.geometry().center(), first ? 3 : 2);
  }
  if (mistake == "short") {
    own.pop_back();
  }
  p.requiresInitialData();
  adapter.writeData(first ? "U" : "V", own);
  p.initialize();
  adapter.readData(first ? "V" : "U", 0, read);
  adapter.writeData(first ? "U" : "V", own);
  p.advance(p.getMaxTimeStepSize());
  p.finalize();

  double error = 0, area = 0;
  for (const auto index : adapter.indices()) {
    error = std::max(error, (read[index] - expected[index]).infinity_norm());
    read[index] = -7;
  }
  for (const auto& element : elements(view, Dune::Partitions::interior)) {
    for (const auto& face : intersections(view, element)) {
      area += adapter.contains(face) ? face.geometry().volume() : 0;
    }
  }
  const auto untouched = std::count(read.begin(), read.end(), Vector(-7));
  error = view.comm().max(error);
  area = view.comm().sum(area);
  if (mpi.rank() == 0) {
    std::cout << "found " << error << ' ' << area << ' ' << read.size() - untouched << std::endl;
  }
} catch (const precice::Error& error) {
  std::cout << error.what() << std::endl;
  return 1;
}
