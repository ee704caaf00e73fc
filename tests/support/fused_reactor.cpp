// Usage: reactor SIDE VERTICES [RANK SIZE]
//
// The kill campaign's compiled solver: the equations of reactor.py, by Euler's method. Without a
// rank and a size, MPI tells them.

#include <dlfcn.h>
#include <mpi.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

#include <awr/awr.hpp>

namespace {

using Numbers = std::vector<double>;
const int library_error = 3;

template <typename Function> Function* of_python(const char* name) {
  void* found = dlsym(RTLD_DEFAULT, name);
  if (found == nullptr) {
    throw std::runtime_error(std::string("No library has ") + name);
  }
  return reinterpret_cast<Function*>(found);
}

/// Puts the fuse into the library's own Python, so that a kill can land within any call.
void arm(const std::string& side, int rank) {
  const std::string code = "import sys; sys.path.append('" TESTS "'); import support.fuse; "
                           "support.fuse.arm('" +
                           side + "', " + std::to_string(rank) + ")";
  const int lock = of_python<int()>("PyGILState_Ensure")();
  const int status = of_python<int(const char*)>("PyRun_SimpleString")(code.c_str());
  of_python<void(int)>("PyGILState_Release")(lock);
  if (status != 0) {
    throw std::runtime_error("The fuse cannot be armed");
  }
}

void write_rows(const std::string& path, const Numbers& numbers, std::size_t width) {
  std::ofstream file(path);
  file.precision(17);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    file << numbers[i] << ((i + 1) % width == 0 ? '\n' : ' ');
  }
}

Numbers read_rows(const std::string& path) {
  std::ifstream file(path);
  Numbers numbers;
  for (double number = 0; file >> number;) {
    numbers.push_back(number);
  }
  return numbers;
}

/// The sides deal their blocks out in opposite orders, so that unlike ranks are linked.
Numbers own_block(bool is_a, int vertices, int rank, int size) {
  const int block = is_a ? rank : size - 1 - rank;
  Numbers x;
  for (int i = block * vertices / size; i < (block + 1) * vertices / size; ++i) {
    x.push_back(i / (vertices - 1.0));
  }
  return x;
}

/// Returns a row for each window: its end, the steps spent on it, and the values.
Numbers solve(precice::Participant& p, const std::string& side, const Numbers& x) {
  const bool is_a = side == "A";
  const std::string mesh = side + "-Mesh", writes = is_a ? "U" : "V", reads = is_a ? "V" : "U";
  Numbers points, u, saved, other(x.size()), history;
  for (const double at : x) {
    points.insert(points.end(), {at, 0.3 * at * at});
    u.push_back(is_a ? 1 + at : std::cos(at));
  }
  std::vector<precice::VertexID> ids(x.size());
  p.setMeshVertices(mesh, points, ids);
  for (std::size_t i = 1; i < ids.size() && p.requiresMeshConnectivityFor(mesh); ++i) {
    p.setMeshEdge(mesh, ids[i - 1], ids[i]);
  }
  if (p.requiresInitialData()) {
    p.writeData(mesh, writes, ids, u);
  }
  p.initialize();
  if (awr::requiresReadingRestart(p)) {
    history = read_rows(awr::getRestartDirectory(p) + "/history");
    if (history.size() < u.size()) {
      throw std::runtime_error("The restart point lacks the solver's state");
    }
    u.assign(history.end() - static_cast<std::ptrdiff_t>(u.size()), history.end());
  }
  for (double steps = 1; p.isCouplingOngoing(); ++steps) {
    if (p.requiresWritingCheckpoint()) {
      saved = u;
    }
    const double t = awr::getTime(p), dt = std::min(is_a ? 0.1 : 0.15, p.getMaxTimeStepSize());
    p.readData(mesh, reads, ids, dt, other);
    for (std::size_t i = 0; i < u.size(); ++i) {
      u[i] += dt * (is_a ? -(1 + x[i]) * u[i] + 2 * other[i] + std::sin(3 * t + x[i])
                         : -3 * other[i] - std::pow(u[i], 3) / 4);
    }
    p.writeData(mesh, writes, ids, u);
    p.advance(dt);
    if (p.requiresReadingCheckpoint()) {
      u = saved;
    } else if (p.isTimeWindowComplete()) {
      history.insert(history.end(), {awr::getTime(p), steps});
      history.insert(history.end(), u.begin(), u.end());
      steps = 0;
    }
    if (awr::requiresWritingRestart(p)) {
      write_rows(awr::getRestartDirectory(p) + "/history", history, 2 + u.size());
    }
  }
  p.finalize();
  return history;
}

} // namespace

int main(int count, char** arguments) try {
  const std::vector<std::string> words(arguments + 1, arguments + count);
  const std::string &side = words.at(0), file = "awr-config.xml";
  int rank = 0, size = 1;
  std::unique_ptr<precice::Participant> participant;
  if (words.size() > 2) {
    rank = std::stoi(words.at(2));
    size = std::stoi(words.at(3));
    participant.reset(new precice::Participant(side, file, rank, size));
  } else {
    MPI_Comm own = MPI_COMM_NULL;
    participant = awr::makeParticipant(side, file, &own);
    MPI_Comm_rank(own, &rank);
    MPI_Comm_size(own, &size);
  }
  arm(side, rank);
  const Numbers x = own_block(side == "A", std::stoi(words.at(1)), rank, size);
  const Numbers history = solve(*participant, side, x);
  write_rows("result-" + side + "-" + std::to_string(rank) + ".txt", history, 2 + x.size());
} catch (const precice::Error&) {
  return library_error;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 2;
}
