// A solver that only reads and writes, so that all its time is the library's.
// Usage: empty PARTICIPANT VERTICES STEPS_A_WINDOW WARM_UP_STEPS

#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <string>
#include <vector>

#include <precice/precice.hpp>

namespace {

/// Seconds on the clock of Python's time.monotonic().
double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

long peakMemory() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") {
  }
  long kilobytes = 0;
  status >> kilobytes;
  return 1024 * kilobytes;
}

} // namespace

int main(int count, char** words) {
  if (count != 5) {
    return 2;
  }
  const std::string name = words[1], mesh = name + "-Mesh", writes = name + "-Data",
                    reads = name == "First" ? "Second-Data" : "First-Data";
  const int vertices = std::stoi(words[2]), warmUpSteps = std::stoi(words[4]);
  const double stepSize = 1.0 / std::stoi(words[3]);
  std::vector<double> points(2 * vertices), values(vertices), received(vertices);
  std::vector<precice::VertexID> ids(vertices);
  for (int i = 0; i < vertices; ++i) {
    points[2 * i + 1] = static_cast<double>(i) / vertices;
    values[i] = 2 + std::sin(2 * points[2 * i + 1]);
  }

  precice::Participant p(name, "config.xml", 0, 1);
  p.setMeshVertices(mesh, points, ids);
  if (p.requiresInitialData()) {
    p.writeData(mesh, writes, ids, values);
  }
  p.initialize();
  const double initialized = now();
  const long initialMemory = peakMemory();
  double warm = 0;
  int steps = 0;
  for (; p.isCouplingOngoing(); ++steps) {
    if (steps == warmUpSteps) {
      warm = now();
    }
    p.requiresWritingCheckpoint();
    const double dt = std::min(stepSize, p.getMaxTimeStepSize());
    p.readData(mesh, reads, ids, dt, received);
    p.writeData(mesh, writes, ids, values);
    p.advance(dt);
    p.requiresReadingCheckpoint();
  }
  const double stepped = now();
  p.finalize();

  double error = 0;
  for (int i = 0; i < vertices; ++i) {
    error = std::max(error, std::abs(received[i] - values[i]));
  }
  std::ofstream findings(name + ".json");
  findings.precision(17);
  findings << "{\"initialized\": " << initialized << ", \"warm\": " << warm
           << ", \"stepped\": " << stepped << ", \"steps\": " << steps << ", \"error\": " << error
           << ", \"initial_memory\": " << initialMemory << ", \"memory\": " << peakMemory() << "}";
}
