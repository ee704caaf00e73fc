// The participant B of ../test_compiled_points.py: it writes back what it reads at three points.

#include <cstdio>
#include <functional>
#include <vector>

#include <precice/precice.hpp>

using Doubles = std::vector<double>;

static void attempt(const std::function<void()>& call) {
  try {
    call();
  } catch (const precice::Error& error) {
    std::printf("refused: %s\n", error.what());
  }
}

int main() {
  const Doubles points{0.25, 0.5, 0.75, 0.125, 0.5, 0.875};
  Doubles values(6), two(2);
  precice::Participant p("B", "awr-config.xml", 0, 1);
  p.setMeshAccessRegion("A-Mesh", Doubles{0, 1, 0, 1});
  p.initialize();
  attempt([&] { p.mapAndReadData("A-Mesh", "U", points, 0, two); });
  attempt([&] { p.mapAndReadData("A-Mesh", "U", Doubles{0, 0, 0}, 0, two); });
  attempt([&] { p.writeAndMapData("A-Mesh", "V", Doubles{2, 0}, two); });
  while (p.isCouplingOngoing()) {
    p.mapAndReadData("A-Mesh", "U", points, 0.5, values);
    for (std::size_t i = 0; i < 6; i += 2) {
      p.writeAndMapData("A-Mesh", "V", {&points[i], 2}, {&values[i], 2});
    }
    p.advance(0.5);
  }
  p.finalize();
}
