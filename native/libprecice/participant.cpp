#include "participant_impl.hpp"

#include <utility>

using awr::embedding::Language;

namespace precice {

static_assert(sizeof(Participant) == sizeof(void*));
static_assert(std::is_trivially_copyable_v<string_view> &&
              sizeof(string_view) == 2 * sizeof(void*));

impl::ParticipantImpl::~ParticipantImpl() {
  // A Python of the program's own may be finalized by now, and has then run its exit handlers.
  try {
    if (!awr::embedding::is_forked() && !awr::embedding::has_ended()) {
      const bool unwinding = std::uncaught_exceptions() > exceptions_at_birth_;
      awr::embedding::in_python(language_, [&] {
        const awr::embedding::Object owned(object_);
        awr::embedding::call_method(object_, "destroy", static_cast<int>(unwinding));
      });
    }
  } catch (const Error&) { // It is printed.
  }
}

std::unique_lock<std::mutex> impl::ParticipantImpl::take_turn() {
  if (awr::embedding::is_forked()) {
    left_ = 0;
    return {};
  }
  return std::unique_lock(mutex_);
}

void impl::ParticipantImpl::advance(double step) {
  const auto turn = take_turn();
  left_ = 0;
  left_ = forward<double>("step", step);
}

bool impl::ParticipantImpl::ask(const char* method, bool known) {
  const auto turn = take_turn();
  return within_window() ? known : forward<bool>(method);
}

double impl::ParticipantImpl::remaining() {
  const auto turn = take_turn();
  return within_window() ? left_ : forward<double>("get_max_time_step_size");
}

Participant::Participant(std::unique_ptr<impl::ParticipantImpl> impl) : impl_(std::move(impl)) {}

Participant::Participant(string_view name, string_view configuration, int rank, int size)
    : Participant(std::make_unique<impl::ParticipantImpl>(Language::cpp, "create", name,
                                                          configuration, rank, size)) {}

Participant::Participant(string_view name, string_view configuration, int rank, int size,
                         void* communicator)
    : Participant(std::make_unique<impl::ParticipantImpl>(
          Language::cpp, "create_on_c_comm", name, configuration, rank, size, communicator)) {}

Participant::~Participant() = default;

int Participant::getMeshDimensions(string_view mesh) const {
  return impl_->call<int>("get_mesh_dimensions", mesh);
}

int Participant::getDataDimensions(string_view mesh, string_view data) const {
  return impl_->call<int>("components", mesh, data);
}

int Participant::getMeshVertexSize(string_view mesh) const {
  return impl_->call<int>("get_mesh_vertex_size", mesh);
}

VertexID Participant::setMeshVertex(string_view mesh, span<const double> position) {
  return impl_->call<VertexID>("add_vertex", mesh, position);
}

void Participant::setMeshVertices(string_view mesh, span<const double> coordinates,
                                  span<VertexID> ids) {
  impl_->call("add_vertices", mesh, coordinates, ids);
}

bool Participant::requiresMeshConnectivityFor(string_view mesh) const {
  return impl_->call<bool>("requires_mesh_connectivity_for", mesh);
}

void Participant::setMeshEdge(string_view mesh, VertexID a, VertexID b) {
  impl_->call("set_mesh_edge", mesh, a, b);
}

void Participant::setMeshTriangle(string_view mesh, VertexID a, VertexID b, VertexID c) {
  impl_->call("set_mesh_triangle", mesh, a, b, c);
}

void Participant::setMeshQuad(string_view mesh, VertexID a, VertexID b, VertexID c, VertexID d) {
  impl_->call("set_mesh_quad", mesh, a, b, c, d);
}

void Participant::setMeshTetrahedron(string_view mesh, VertexID a, VertexID b, VertexID c,
                                     VertexID d) {
  impl_->call("set_mesh_tetrahedron", mesh, a, b, c, d);
}

void Participant::setMeshEdges(string_view mesh, span<const VertexID> corners) {
  impl_->call("add_elements", mesh, string_view("edges"), corners);
}

void Participant::setMeshTriangles(string_view mesh, span<const VertexID> corners) {
  impl_->call("add_elements", mesh, string_view("triangles"), corners);
}

void Participant::setMeshQuads(string_view mesh, span<const VertexID> corners) {
  impl_->call("add_elements", mesh, string_view("quads"), corners);
}

void Participant::setMeshTetrahedra(string_view mesh, span<const VertexID> corners) {
  impl_->call("add_elements", mesh, string_view("tetrahedra"), corners);
}

void Participant::setMeshAccessRegion(string_view mesh, span<const double> box) const {
  impl_->call("set_region", mesh, box);
}

void Participant::getMeshVertexIDsAndCoordinates(string_view mesh, span<VertexID> ids,
                                                 span<double> coordinates) const {
  impl_->call("copy_vertices", mesh, ids, coordinates);
}

bool Participant::requiresInitialData() { return impl_->call<bool>("requires_initial_data"); }

void Participant::initialize() { impl_->call("initialize"); }

bool Participant::isCouplingOngoing() const { return impl_->ask("is_coupling_ongoing", true); }

bool Participant::requiresWritingCheckpoint() {
  return impl_->ask("requires_writing_checkpoint", false);
}

double Participant::getMaxTimeStepSize() const { return impl_->remaining(); }

void Participant::readData(string_view mesh, string_view data, span<const VertexID> ids,
                           double time, span<double> values) const {
  impl_->access("read", mesh, data, ids, time, values);
}

void Participant::writeData(string_view mesh, string_view data, span<const VertexID> ids,
                            span<const double> values) {
  impl_->access("write", mesh, data, ids, values);
}

void Participant::advance(double step) { impl_->advance(step); }

bool Participant::requiresReadingCheckpoint() {
  return impl_->ask("requires_reading_checkpoint", false);
}

bool Participant::isTimeWindowComplete() const {
  return impl_->ask("is_time_window_complete", false);
}

void Participant::finalize() {
  // If Python has ended, its exit handlers have closed the links.
  if (awr::embedding::is_forked() || !awr::embedding::has_ended()) {
    impl_->call("finalize");
  }
}

void Participant::startProfilingSection(string_view name) {
  impl_->call("start_profiling_section", name);
}

void Participant::stopLastProfilingSection() { impl_->call("stop_last_profiling_section"); }

bool Participant::requiresGradientDataFor(string_view mesh, string_view data) const {
  return impl_->call<bool>("requires_gradient_data_for", mesh, data);
}

void Participant::writeGradientData(string_view mesh, string_view data, span<const VertexID> ids,
                                    span<const double> gradients) {
  impl_->access("write_gradients", mesh, data, ids, gradients);
}

void Participant::writeAndMapData(string_view mesh, string_view data,
                                  span<const double> coordinates, span<const double> values) {
  impl_->access("write_at", mesh, data, coordinates, values);
}

void Participant::mapAndReadData(string_view mesh, string_view data, span<const double> coordinates,
                                 double time, span<double> values) const {
  impl_->access("read_at", mesh, data, coordinates, time, values);
}

void Participant::resetMesh(string_view mesh) { impl_->call("reset_mesh", mesh); }

} // namespace precice
