#pragma once

#include "bridge.hpp"
#include "solvers_mpi.hpp"

#include <exception>
#include <memory>
#include <mutex>
#include <string>
#include <type_traits>
#include <utility>

namespace precice::impl {

/// A participant in Python: an awr_coupling.embedded.Embedded.
class ParticipantImpl {
  using Language = awr::embedding::Language;

public:
  /// `factory` is the function of awr_coupling.embedded that makes it.
  template <class... Arguments>
  ParticipantImpl(Language language, const char* factory, Arguments... arguments)
      : language_(language), object_(awr::embedding::in_python(language, [&] {
          PyObject* package = awr::embedding::package();
          const awr::embedding::MpiAdoption adoption;
          return awr::embedding::call_method(package, factory, arguments...).release();
        })) {}
  ~ParticipantImpl();
  ParticipantImpl(const ParticipantImpl&) = delete;
  ParticipantImpl(ParticipantImpl&&) = delete;
  ParticipantImpl& operator=(const ParticipantImpl&) = delete;
  ParticipantImpl& operator=(ParticipantImpl&&) = delete;

  template <class... Arguments>
  static std::unique_ptr<Participant> make(Language language, const char* factory,
                                           Arguments... arguments) {
    return std::unique_ptr<Participant>(
        new Participant(std::make_unique<ParticipantImpl>(language, factory, arguments...)));
  }

  static ParticipantImpl& of(const Participant& participant) { return *participant.impl_; }

  template <class Result = void, class... Arguments>
  Result call(const char* method, Arguments... arguments) {
    const auto turn = take_turn();
    left_ = 0;
    return forward<Result>(method, arguments...);
  }

  /// A read or a write, which leaves the time as it is unless it fails.
  template <class... Arguments> void access(const char* method, Arguments... arguments) {
    const auto turn = take_turn();
    const double left = std::exchange(left_, 0);
    forward<void>(method, arguments...);
    left_ = left;
  }

  void advance(double step);

  /// Within a window the solver's questions have known answers, which spares a call into Python.
  bool ask(const char* method, bool known);
  double remaining();

private:
  /// Python's own lock is let go during waits. A fork may have copied ours while it was held.
  std::unique_lock<std::mutex> take_turn();

  bool within_window() const { return left_ > 0; }

  template <class Result, class... Arguments>
  Result forward(const char* method, Arguments... arguments) {
    return awr::embedding::in_python(language_, [&] {
      const auto result = awr::embedding::call_method(object_, method, arguments...);
      if constexpr (std::is_same_v<Result, std::string>) {
        return result.text();
      } else if constexpr (!std::is_void_v<Result>) {
        return static_cast<Result>(result.number());
      }
    });
  }

  Language language_;
  PyObject* object_;
  std::mutex mutex_;
  double left_ = 0; ///< Of the window, if the last step ended within it. Else Python must be asked.
  int exceptions_at_birth_ = std::uncaught_exceptions();
};

} // namespace precice::impl
