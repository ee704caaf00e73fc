#include "transport/descriptor.hpp"

#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

#include <mutex>
#include <set>
#include <utility>

namespace awr {

namespace {

struct Registry {
  std::mutex mutex; ///< It is held through a fork, so that the child sees a whole set.
  std::set<Descriptor*> owners;
};

Registry& registry() {
  // NOLINTNEXTLINE(cppcoreguidelines-*): never freed, as threads may use it while the process ends.
  static auto& registry = *new Registry;
  return registry;
}

} // namespace

void Descriptor::reset(int descriptor) {
  Registry& all = registry();
  [[maybe_unused]] static const int registered = pthread_atfork(
      [] { registry().mutex.lock(); }, [] { registry().mutex.unlock(); }, close_all_in_child);
  const std::lock_guard lock(all.mutex);
  if (descriptor_ >= 0) {
    ::close(descriptor_);
  }
  descriptor_ = descriptor;
  if (descriptor >= 0) {
    fcntl(descriptor, F_SETFL, fcntl(descriptor, F_GETFL) | O_NONBLOCK);
    fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    all.owners.insert(this);
  } else {
    all.owners.erase(this);
  }
}

void Descriptor::close_all_in_child() {
  for (Descriptor* owner : registry().owners) {
    if (owner->descriptor_ >= 0) {
      ::close(std::exchange(owner->descriptor_, -1));
    }
  }
  registry().mutex.unlock();
}

} // namespace awr
