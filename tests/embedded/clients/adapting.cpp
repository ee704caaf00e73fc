// "A" rejects long steps early on, and is steady from t = 2.

#include <cstdio>

#include <awr/awr.hpp>

int main() {
  precice::Participant p("A", "awr-config.xml", 0, 1);
  const double point[] = {0, 0};
  const precice::VertexID ids[] = {p.setMeshVertex("A-Mesh", point)};
  p.initialize();
  while (p.isCouplingOngoing()) {
    p.requiresWritingCheckpoint();
    const double dt = p.getMaxTimeStepSize();
    const double end[] = {awr::getTime(p) + dt};
    if (awr::getTime(p) == 0 && dt > 0.3) {
      awr::rejectStep(p);
    }
    if (end[0] >= 2) {
      awr::reportSteady(p);
    }
    p.writeData("A-Mesh", "U", ids, end);
    p.advance(dt);
    if (!p.requiresReadingCheckpoint()) {
      std::printf("accepted %g\n", end[0]);
    }
  }
  p.finalize();
}
