// Usage: host HABIT
//
// The participant A of the tests' configuration, in a program that has one of the habits which
// trouble an embedded Python. It writes 1, and prints what it last read.

#include <dirent.h>
#include <sched.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cfenv>
#include <clocale>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <future>
#include <map>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

#include <precice/precice.hpp>

namespace {

using Work = std::function<void()>;

/// It is destroyed after the library's exit handler has run.
std::unique_ptr<precice::Participant> p;
std::vector<precice::VertexID> ids(6);
std::vector<double> values(12);

void create(const std::string& file = "awr-config.xml") {
  p.reset(new precice::Participant("A", file, 0, 1));
  const double points[] = {0, 0, 0, 1, 0, 2, 0, 3, 0, 4, 0, 5};
  p->setMeshVertices("A-Mesh", points, ids);
}

void initialize() {
  p->requiresInitialData();
  p->writeData("A-Mesh", "U", ids, std::vector<double>(12, 1.0));
  p->initialize();
}

void read() {
  const char* mesh = "A-Mesh";
  char data[8] = "V";
  p->readData(mesh, static_cast<char*>(data), ids, 0.125, values);
  p->readData(mesh, data, ids, 0.125, values);
}

void advance() {
  p->requiresWritingCheckpoint();
  p->writeData("A-Mesh", "U", ids, std::vector<double>(12, 1.0));
  p->advance(0.125);
  p->requiresReadingCheckpoint();
}

void run(const std::function<void(const Work&)>& make_call = [](const Work& call) { call(); }) {
  make_call([] { create(); });
  make_call(initialize);
  while (p->isCouplingOngoing()) {
    make_call(read);
    make_call(advance);
  }
  std::printf("read %lld\n", static_cast<long long>(1e9 * values[0]));
}

/// All that belongs to the process, and that Python likes to change.
std::string process_state() {
  std::ostringstream state;
  for (int number = 1; number < 32; ++number) {
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    state << reinterpret_cast<void*>(action.sa_handler) << ' ';
  }
  for (char** variable = environ; *variable != nullptr; ++variable) {
    state << *variable << ' ';
  }
  cpu_set_t cores;
  sched_getaffinity(0, sizeof cores, &cores);
  state << std::setlocale(LC_ALL, nullptr) << ' ' << CPU_COUNT(&cores) << ' ' << fegetexcept()
        << ' ' << std::fegetround() << ' ' << std::fetestexcept(FE_ALL_EXCEPT);
  return state.str();
}

void keeping_state(const Work& call) {
  const std::string before = process_state();
  call();
  if (process_state() != before) {
    std::printf("changed from\n%s\nto\n%s\n", before.c_str(), process_state().c_str());
  }
}

int threads() {
  int count = -2;
  DIR* tasks = opendir("/proc/self/task");
  while (readdir(tasks) != nullptr) {
    ++count;
  }
  closedir(tasks);
  return count;
}

void start() {
  create();
  initialize();
  advance();
}

const std::map<std::string, Work> habits = {
    {"none", [] { run(keeping_state); }},
    {"traps",
     [] {
       feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
       std::fesetround(FE_UPWARD);
       run(keeping_state);
     }},
    {"timer",
     [] {
       struct sigaction action {};
       action.sa_handler = [](int) {};
       sigaction(SIGALRM, &action, nullptr);
       sigaction(SIGINT, &action, nullptr);
       const itimerval often = {{0, 500}, {0, 500}};
       setitimer(ITIMER_REAL, &often, nullptr);
       run(keeping_state);
     }},
    {"count-threads",
     [] {
       create();
       initialize();
       std::printf("threads %d\n", threads());
       while (p->isCouplingOngoing()) {
         advance();
       }
     }},
    {"new-threads", [] { run([](const Work& call) { std::thread(call).join(); }); }},
    {"many-readers",
     [] {
       run([](const Work& call) {
         call();
         std::vector<std::future<void>> readers;
         for (int i = 0; i < 4 && values[0] != 0 && p->isCouplingOngoing(); ++i) {
           readers.push_back(std::async(std::launch::async, [] {
             std::vector<double> own(12);
             p->readData("A-Mesh", "V", ids, 0.125, own);
           }));
         }
       });
     }},
    {"exit-on-thread",
     [] {
       start();
       std::thread([] { std::exit(3); }).join();
     }},
    {"exit-beside-call",
     [] {
       create();
       std::thread(initialize).detach();
       usleep(300000);
       p.release();
       std::exit(3);
     }},
    {"return-early", start},
    {"wait",
     [] {
       create();
       std::puts("waiting");
       std::fflush(stdout);
       initialize();
     }},
    {"fork",
     [] {
       run([](const Work& call) {
         call();
         static int forks = 0;
         if (++forks == 4 && fork() == 0) {
           try {
             advance();
           } catch (const precice::Error&) {
             std::exit(0);
           }
         }
         wait(nullptr);
       });
     }},
    {"change-folder",
     [] {
       const std::string file = std::string(std::getenv("PWD")) + "/awr-config.xml";
       std::printf("moved %d\n", chdir("elsewhere"));
       create(file);
     }},
};

} // namespace

extern "C" int run_host(const char* habit) try {
  habits.at(habit)();
  return 0;
} catch (const precice::Error&) {
  return 1;
}

int main(int, char** arguments) { return run_host(arguments[1]); }
