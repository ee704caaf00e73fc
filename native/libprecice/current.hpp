#pragma once

// The one participant of a C or Fortran solver. Neither language can catch an exception.

#include "participant_impl.hpp"

#include <cstddef>
#include <string>

namespace awr::embedding {

/// Null before it is created and after it is finalized. Nothing destroys it at the process's exit.
precice::Participant*& current();

/// Tells the peers why, and exits. The message is printed already.
[[noreturn]] void exit_after(const precice::Error& error);

template <class Work> auto or_exit(Work&& work) noexcept {
  try {
    return std::forward<Work>(work)();
  } catch (const precice::Error& error) {
    exit_after(error);
  }
}

template <class... Arguments>
void create_current(Language language, const char* factory, Arguments... arguments) noexcept {
  or_exit([&] {
    if (current() != nullptr) {
      fail("A participant was created while there is one. C and Fortran have one at a time: "
           "finalize it first, or use the C++ interface.");
    }
    current() = precice::impl::ParticipantImpl::make(language, factory, arguments...).release();
  });
}

/// Passes the participant to `work`. `call` is the solver's call, for a message.
template <class Work> auto with_current(const char* call, Work&& work) noexcept {
  return or_exit([&] {
    if (current() == nullptr) {
      fail(std::string(call) + "() was called with no participant. Create one first, and finalize "
                               "it last.");
    }
    return std::forward<Work>(work)(*current());
  });
}

void finalize_current(const char* call) noexcept;

/// An array of `count` rows.
template <class T> precice::span<T> rows(T* start, int count, int width = 1) {
  if (count < 0) {
    fail("A call was given " + std::to_string(count) + " as its number of vertices or elements.");
  }
  return {start, static_cast<std::size_t>(count) * static_cast<std::size_t>(width)};
}

} // namespace awr::embedding
