#include "current.hpp"

#include <cstdlib>

namespace awr::embedding {

precice::Participant*& current() {
  static precice::Participant* participant = nullptr;
  return participant;
}

void exit_after(const precice::Error& error) {
  try {
    if (current() != nullptr && !is_forked() && !has_ended()) {
      precice::impl::ParticipantImpl::of(*current())
          .call("give_up", precice::string_view(std::string(error.what())));
    }
  } catch (const precice::Error&) { // It is printed, and the peers notice the exit.
  }
  std::exit(EXIT_FAILURE);
}

void finalize_current(const char* call) noexcept {
  with_current(call, [](precice::Participant& participant) { participant.finalize(); });
  const std::unique_ptr<precice::Participant> finalized(std::exchange(current(), nullptr));
}

} // namespace awr::embedding
