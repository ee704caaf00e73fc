// Usage: solver NAME [plain|world|split|find [throw|exit|kill|finalize-mpi STEP]]
//
// One side of the equations in ../equations.py. The second word says how it finds its ranks, and
// the rest how its last rank fails.

#include <mpi.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

#include <awr/awr.hpp>

namespace {

using Words = std::vector<std::string>;
const int vertices = 6;

std::unique_ptr<precice::Participant> make(const Words& words, int& rank, int& size) {
  const std::string &name = words[0], &how = words[1], file = "awr-config.xml";
  std::unique_ptr<precice::Participant> made;
  MPI_Comm own = MPI_COMM_WORLD;
  if (how == "find") {
    made = awr::makeParticipant(name, file, &own);
  } else if (how != "plain") {
    MPI_Init(nullptr, nullptr);
  }
  if (how == "split") {
    MPI_Comm_split(MPI_COMM_WORLD, name[0], 0, &own);
  }
  if (how != "plain") {
    MPI_Comm_rank(own, &rank);
    MPI_Comm_size(own, &size);
  }
  if (how == "split") {
    made.reset(new precice::Participant(name, file, rank, size, &own));
    MPI_Errhandler handler;
    MPI_Comm_get_errhandler(MPI_COMM_WORLD, &handler);
    std::printf("MPI's errors are %s\n", handler == MPI_ERRORS_ARE_FATAL ? "fatal" : "returned");
  } else if (!made) {
    made.reset(new precice::Participant(name, file, rank, size));
  }
  return made;
}

void fail(const std::string& how) {
  if (how == "throw") {
    throw std::runtime_error("the mesh is tangled");
  }
  if (how == "kill") {
    std::raise(SIGKILL);
  }
  if (how == "finalize-mpi") {
    MPI_Finalize();
  }
  std::exit(3);
}

void solve(const Words& words) {
  int rank = 0, size = 1;
  const auto participant = make(words, rank, size);
  precice::Participant& p = *participant;
  const bool is_a = words[0] == "A";
  const std::string mesh = words[0] + "-Mesh", writes = is_a ? "U" : "V", reads = is_a ? "V" : "U";

  std::vector<double> points;
  for (int i = rank; i < vertices; i += size) {
    points.insert(points.end(), {0.0, 1.0 * i});
  }
  std::vector<precice::VertexID> ids(points.size() / 2);
  p.setMeshVertices(mesh, points, ids);
  std::vector<double> u(points.size(), 1.0), saved, other(u.size());
  char* const bytes = reinterpret_cast<char*>(u.data());
  const auto length = static_cast<std::streamsize>(u.size() * sizeof(double));
  if (p.requiresInitialData()) {
    p.writeData(mesh, writes, ids, u);
  }
  p.initialize();
  if (awr::requiresReadingRestart(p)) {
    std::ifstream(awr::getRestartDirectory(p) + "/state", std::ios::binary).read(bytes, length);
    std::printf("%s resumes at %g\n", words[0].c_str(), awr::getTime(p));
  }

  for (int step = 1; p.isCouplingOngoing(); ++step) {
    if (words.size() > 3 && step == std::stoi(words[3]) && rank == size - 1) {
      fail(words[2]);
    }
    if (p.requiresWritingCheckpoint()) {
      saved = u;
    }
    const double dt = std::min(0.125, p.getMaxTimeStepSize());
    p.readData(mesh, reads, ids, dt, other);
    for (std::size_t i = 0; i < u.size(); ++i) {
      u[i] = is_a ? (u[i] + dt * (other[i] + points[i])) / (1 + 2 * dt)
                  : (u[i] - dt * other[i]) / (1 + dt);
    }
    p.writeData(mesh, writes, ids, u);
    p.advance(dt);
    if (p.requiresReadingCheckpoint()) {
      u = saved;
    }
    if (awr::requiresWritingRestart(p)) {
      std::ofstream(awr::getRestartDirectory(p) + "/state", std::ios::binary).write(bytes, length);
    }
  }
  for (std::size_t i = 0; i < u.size(); i += 2) {
    std::printf("result %s %g %.17g %.17g\n", writes.c_str(), points[i + 1], u[i], u[i + 1]);
    std::fflush(stdout);
  }
  if (words[1] == "world" || words[1] == "split") {
    MPI_Finalize(); // Before the participant's end, as when that is a local of main().
  }
}

} // namespace

int main(int count, char** arguments) try {
  Words words(arguments + 1, arguments + count);
  words.resize(std::max<std::size_t>(words.size(), 2), "plain");
  solve(words);
} catch (const precice::Error& error) {
  std::printf("precice::Error: %s\n", error.what());
  return 1;
} catch (const std::exception& error) {
  std::printf("%s\n", error.what());
  return 2;
}
