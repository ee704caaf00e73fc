// Usage: calls [single|bulk|mistakes|tooling]
//
// Makes the calls that solver.cpp leaves out, as the participant B of ../test_compiled_calls.py.

#include <array>
#include <cstdio>
#include <functional>
#include <iostream>
#include <limits>
#include <string>
#include <vector>

#include <awr/awr.hpp>
#include <precice/Tooling.hpp>

static_assert(PRECICE_VERSION_GREATER_EQUAL(3, 0, 7) && !PRECICE_VERSION_GREATER_EQUAL(3, 5, 0),
              "");

namespace {

using Doubles = std::vector<double>;
using Ids = std::vector<precice::VertexID>;

void attempt(const std::function<void()>& call) {
  try {
    call();
    std::puts("accepted");
  } catch (const precice::Error& error) {
    std::printf("refused: %s\n", error.what());
  }
}

void mistakes(precice::Participant& p) {
  Ids ids(2);
  Doubles two(2), six{0, 0, 0, 1, 0, 0};
  attempt([&] { p.getMeshDimensions("B-Mseh"); });
  attempt([&] { p.setMeshVertices("B-Mesh", two, ids); });
  attempt([&] { p.setMeshVertex("B-Mesh", two); });
  attempt([&] { p.setMeshVertices("B-Mesh", {nullptr, 6}, ids); });
  p.setMeshVertices("B-Mesh", six, ids);
  attempt([&] { p.setMeshTriangles("B-Mesh", ids); });
  attempt([&] { p.setMeshEdge("B-Mesh", 0, 2); });
  attempt([&] { p.writeData("B-Mesh", "V", ids, six); });
  attempt([&] { p.writeData("B-Mesh", "V", Ids{0, 7}, two); });
  attempt([&] {
    p.writeData("B-Mesh", "V", ids, Doubles{0, std::numeric_limits<double>::quiet_NaN()});
  });
  attempt([&] { p.readData("B-Mesh", "U", ids, 0, two); });
  attempt([&] { awr::requiresWritingRestart(p); });
  attempt([&] { p.resetMesh("B-Mesh"); });
  attempt([&] { p.writeGradientData("B-Mesh", "V", ids, two); });
  attempt([&] { p.writeAndMapData("B-Mesh", "V", six, two); });
  attempt([&] { p.mapAndReadData("B-Mesh", "U", six, 0, two); });
  attempt([] { precice::Participant("B", "absent.xml", 0, 1); });
  attempt([] { precice::Participant("B", "awr-config.xml", 2, 1); });
  attempt([] { precice::Participant("B", "awr-config.xml", 0, 1, nullptr); });
  attempt([&] { p.writeData("B-Mesh", "V", {ids.data(), 0}, {}); });
}

void tooling() {
  using precice::tooling::ConfigReferenceType;
  attempt([] { precice::tooling::checkConfiguration("awr-config.xml", "", 1); });
  attempt([] { precice::tooling::checkConfiguration("awr-config.xml", "C", 1); });
  for (auto form : {ConfigReferenceType::XML, ConfigReferenceType::DTD, ConfigReferenceType::MD}) {
    precice::tooling::printConfigReference(std::cout << "=====", form);
  }
}

void couple(precice::Participant& p, bool single) {
  const char mesh[20] = "B-Mesh";
  const double points[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 2, 0, 1, 0, 3, 1};
  std::array<precice::VertexID, 7> ids;
  if (single) {
    for (std::size_t i = 0; i < ids.size(); ++i) {
      ids[i] = p.setMeshVertex(mesh, precice::make_span(points).subspan(3 * i, 3));
    }
    p.setMeshEdge(mesh, 2, 5);
    p.setMeshTriangle(mesh, 4, 5, 6);
    p.setMeshQuad(mesh, 0, 1, 2, 3);
    p.setMeshTetrahedron(mesh, 0, 1, 3, 4);
  } else {
    p.setMeshVertices(mesh, points, ids);
    p.setMeshEdges(mesh, Ids{2, 5});
    p.setMeshTriangles(mesh, Ids{4, 5, 6});
    p.setMeshQuads(mesh, Ids{0, 1, 2, 3});
    p.setMeshTetrahedra(mesh, Ids{0, 1, 3, 4});
  }
  p.setMeshAccessRegion("A-Mesh", Doubles{0.5, 9, -9, 9, -9, 9});
  awr::setRelaxation(p, mesh, "U", Doubles{0.5});
  std::printf("facts %d %d %d %d %d\n", p.getMeshDimensions(mesh), p.getDataDimensions(mesh, "V"),
              p.getMeshVertexSize(mesh), p.requiresMeshConnectivityFor(mesh),
              p.requiresGradientDataFor(mesh, "V"));
  p.initialize();
  Ids theirs(p.getMeshVertexSize("A-Mesh"));
  Doubles places(3 * theirs.size()), values(7);
  p.getMeshVertexIDsAndCoordinates("A-Mesh", theirs, places);
  std::printf("accessed %zu %d %.2f\n", theirs.size(), theirs.back(), places.back());
  while (p.isCouplingOngoing()) {
    p.requiresWritingCheckpoint();
    p.startProfilingSection("assembly");
    p.readData(mesh, "U", ids, 1, values);
    p.stopLastProfilingSection();
    p.writeData(mesh, "V", ids, values);
    p.advance(1);
    p.requiresReadingCheckpoint();
    const awr::Iteration last = awr::getLastIteration(p);
    std::printf("iteration %d %d %d %d %d %.2f\n", last.window, last.iteration, last.converged,
                last.accepted, p.isTimeWindowComplete(), values[0]);
  }
  p.finalize();
  std::puts(precice::getVersionInformation().c_str());
}

} // namespace

int main(int, char** arguments) {
  const std::string task = arguments[1];
  precice::Participant p("B", "awr-config.xml", 0, 1);
  if (task == "mistakes") {
    mistakes(p);
  } else if (task == "tooling") {
    tooling();
  } else {
    couple(p, task == "single");
  }
}
