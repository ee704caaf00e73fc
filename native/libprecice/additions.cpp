#include "participant_impl.hpp"

#include <array>

#include <awr/awr.hpp>

using precice::Participant;
using precice::span;
using precice::string_view;
using precice::impl::ParticipantImpl;

namespace awr {

std::unique_ptr<Participant> makeParticipant(string_view name, string_view configuration,
                                             void* communicator) {
  return ParticipantImpl::make(embedding::Language::cpp, "create_for_c", name, configuration,
                               communicator);
}

double getTime(const Participant& participant) {
  return ParticipantImpl::of(participant).call<double>("get_time");
}

void rejectStep(Participant& participant) { ParticipantImpl::of(participant).call("reject_step"); }

void reportSteady(Participant& participant) {
  ParticipantImpl::of(participant).call("report_steady");
}

bool requiresWritingRestart(Participant& participant) {
  return ParticipantImpl::of(participant).call<bool>("requires_writing_restart");
}

bool requiresReadingRestart(Participant& participant) {
  return ParticipantImpl::of(participant).call<bool>("requires_reading_restart");
}

std::string getRestartDirectory(const Participant& participant) {
  return ParticipantImpl::of(participant).call<std::string>("get_restart_directory");
}

void setRelaxation(Participant& participant, string_view mesh, string_view data,
                   span<const double> factors) {
  setRelaxation(participant, mesh, data, factors, factors, factors);
}

void setRelaxation(Participant& participant, string_view mesh, string_view data,
                   span<const double> jacobi, span<const double> senderAhead,
                   span<const double> receiverAhead) {
  ParticipantImpl::of(participant).call("relax", mesh, data, jacobi, senderAhead, receiverAhead);
}

Iteration getLastIteration(const Participant& participant) {
  std::array<int, 4> found{};
  ParticipantImpl::of(participant).call("copy_last_iteration", span<int>(found));
  return {found[0], found[1], found[2] != 0, found[3] != 0};
}

} // namespace awr
