// The right mass, which starts at rest.

#include <algorithm>
#include <tuple>
#include <vector>

#include <precice/precice.hpp>

const double pi = 3.141592653589793, wall = 4 * pi * pi, middle = 16 * pi * pi, step = 1e-3;

double acceleration(double own, double other) { return -wall * own + middle * (other - own); }

int main() try {
  precice::Participant p("Right", "awr-config.xml", 0, 1);
  const std::vector<int> ids{p.setMeshVertex("Right-Mesh", std::vector<double>{0, 0})};
  double u = 0, v = 0, before = 0, after = 0;
  std::tuple<double, double> saved;
  if (p.requiresInitialData()) {
    p.writeData("Right-Mesh", "Right-Position", ids, {&u, 1});
  }
  p.initialize();
  while (p.isCouplingOngoing()) {
    if (p.requiresWritingCheckpoint()) {
      saved = std::make_tuple(u, v);
    }
    const double dt = std::min(step, p.getMaxTimeStepSize());
    p.readData("Right-Mesh", "Left-Position", ids, 0, {&before, 1});
    p.readData("Right-Mesh", "Left-Position", ids, dt, {&after, 1});
    v += dt / 2 * acceleration(u, before);
    u += dt * v;
    v += dt / 2 * acceleration(u, after);
    p.writeData("Right-Mesh", "Right-Position", ids, {&u, 1});
    p.advance(dt);
    if (p.requiresReadingCheckpoint()) {
      std::tie(u, v) = saved;
    }
  }
  p.finalize();
} catch (const precice::Error&) { // The library has printed it.
  return 1;
}
