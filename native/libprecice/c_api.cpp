#include "current.hpp"

#include <cstring>

#include <awr/awr.h>
#include <awr/awr.hpp>
#include <precice/Tooling.hpp>

using awr::embedding::create_current;
using awr::embedding::Language;
using awr::embedding::rows;
using awr::embedding::with_current;
using precice::Participant;

namespace {

precice::string_view text(const char* name) {
  if (name == nullptr) {
    awr::embedding::or_exit([] { awr::embedding::fail("A name is a null pointer."); });
    return {};
  }
  return {name, std::strlen(name)};
}

} // namespace

void precicec_createParticipant(const char* name, const char* configuration, int rank, int size) {
  create_current(Language::c, "create", text(name), text(configuration), rank, size);
}

void precicec_createParticipant_withCommunicator(const char* name, const char* configuration,
                                                 int rank, int size, void* communicator) {
  create_current(Language::c, "create_on_c_comm", text(name), text(configuration), rank, size,
                 communicator);
}

void precicec_finalize() { awr::embedding::finalize_current(__func__); }

const char* precicec_getVersionInformation() {
  static const std::string version = precice::getVersionInformation();
  return version.c_str();
}

int precicec_getMeshDimensions(const char* mesh) {
  return with_current(__func__, [&](Participant& p) { return p.getMeshDimensions(text(mesh)); });
}

int precicec_getDataDimensions(const char* mesh, const char* data) {
  return with_current(__func__,
                      [&](Participant& p) { return p.getDataDimensions(text(mesh), text(data)); });
}

int precicec_getMeshVertexSize(const char* mesh) {
  return with_current(__func__, [&](Participant& p) { return p.getMeshVertexSize(text(mesh)); });
}

int precicec_setMeshVertex(const char* mesh, const double* position) {
  return with_current(__func__, [&](Participant& p) {
    return p.setMeshVertex(text(mesh), rows(position, 1, p.getMeshDimensions(text(mesh))));
  });
}

void precicec_setMeshVertices(const char* mesh, int count, const double* coordinates, int* ids) {
  with_current(__func__, [&](Participant& p) {
    p.setMeshVertices(text(mesh), rows(coordinates, count, p.getMeshDimensions(text(mesh))),
                      rows(ids, count));
  });
}

int precicec_requiresMeshConnectivityFor(const char* mesh) {
  return static_cast<int>(with_current(
      __func__, [&](Participant& p) { return p.requiresMeshConnectivityFor(text(mesh)); }));
}

void precicec_setMeshEdge(const char* mesh, int a, int b) {
  with_current(__func__, [&](Participant& p) { p.setMeshEdge(text(mesh), a, b); });
}

void precicec_setMeshTriangle(const char* mesh, int a, int b, int c) {
  with_current(__func__, [&](Participant& p) { p.setMeshTriangle(text(mesh), a, b, c); });
}

void precicec_setMeshQuad(const char* mesh, int a, int b, int c, int d) {
  with_current(__func__, [&](Participant& p) { p.setMeshQuad(text(mesh), a, b, c, d); });
}

void precicec_setMeshTetrahedron(const char* mesh, int a, int b, int c, int d) {
  with_current(__func__, [&](Participant& p) { p.setMeshTetrahedron(text(mesh), a, b, c, d); });
}

void precicec_setMeshEdges(const char* mesh, int count, const int* corners) {
  with_current(__func__,
               [&](Participant& p) { p.setMeshEdges(text(mesh), rows(corners, count, 2)); });
}

void precicec_setMeshTriangles(const char* mesh, int count, const int* corners) {
  with_current(__func__,
               [&](Participant& p) { p.setMeshTriangles(text(mesh), rows(corners, count, 3)); });
}

void precicec_setMeshQuads(const char* mesh, int count, const int* corners) {
  with_current(__func__,
               [&](Participant& p) { p.setMeshQuads(text(mesh), rows(corners, count, 4)); });
}

void precicec_setMeshTetrahedra(const char* mesh, int count, const int* corners) {
  with_current(__func__,
               [&](Participant& p) { p.setMeshTetrahedra(text(mesh), rows(corners, count, 4)); });
}

void precicec_setMeshAccessRegion(const char* mesh, const double* box) {
  with_current(__func__, [&](Participant& p) {
    p.setMeshAccessRegion(text(mesh), rows(box, 2, p.getMeshDimensions(text(mesh))));
  });
}

void precicec_getMeshVertexIDsAndCoordinates(const char* mesh, int count, int* ids,
                                             double* coordinates) {
  with_current(__func__, [&](Participant& p) {
    p.getMeshVertexIDsAndCoordinates(text(mesh), rows(ids, count),
                                     rows(coordinates, count, p.getMeshDimensions(text(mesh))));
  });
}

int precicec_requiresInitialData() {
  return static_cast<int>(
      with_current(__func__, [](Participant& p) { return p.requiresInitialData(); }));
}

void precicec_initialize() {
  with_current(__func__, [](Participant& p) { p.initialize(); });
}

int precicec_isCouplingOngoing() {
  return static_cast<int>(
      with_current(__func__, [](Participant& p) { return p.isCouplingOngoing(); }));
}

int precicec_requiresWritingCheckpoint() {
  return static_cast<int>(
      with_current(__func__, [](Participant& p) { return p.requiresWritingCheckpoint(); }));
}

double precicec_getMaxTimeStepSize() {
  return with_current(__func__, [](Participant& p) { return p.getMaxTimeStepSize(); });
}

void precicec_readData(const char* mesh, const char* data, int count, const int* ids, double time,
                       double* values) {
  with_current(__func__, [&](Participant& p) {
    p.readData(text(mesh), text(data), rows(ids, count), time,
               rows(values, count, p.getDataDimensions(text(mesh), text(data))));
  });
}

void precicec_writeData(const char* mesh, const char* data, int count, const int* ids,
                        const double* values) {
  with_current(__func__, [&](Participant& p) {
    p.writeData(text(mesh), text(data), rows(ids, count),
                rows(values, count, p.getDataDimensions(text(mesh), text(data))));
  });
}

void precicec_advance(double step) {
  with_current(__func__, [&](Participant& p) { p.advance(step); });
}

int precicec_requiresReadingCheckpoint() {
  return static_cast<int>(
      with_current(__func__, [](Participant& p) { return p.requiresReadingCheckpoint(); }));
}

int precicec_isTimeWindowComplete() {
  return static_cast<int>(
      with_current(__func__, [](Participant& p) { return p.isTimeWindowComplete(); }));
}

void precicec_startProfilingSection(const char* name) {
  with_current(__func__, [&](Participant& p) { p.startProfilingSection(text(name)); });
}

void precicec_stopLastProfilingSection() {
  with_current(__func__, [](Participant& p) { p.stopLastProfilingSection(); });
}

int precicec_requiresGradientDataFor(const char* mesh, const char* data) {
  return static_cast<int>(with_current(
      __func__, [&](Participant& p) { return p.requiresGradientDataFor(text(mesh), text(data)); }));
}

void precicec_writeGradientData(const char* mesh, const char* data, int count, const int* ids,
                                const double* gradients) {
  with_current(__func__, [&](Participant& p) {
    p.writeGradientData(
        text(mesh), text(data), rows(ids, count),
        rows(gradients, count,
             p.getMeshDimensions(text(mesh)) * p.getDataDimensions(text(mesh), text(data))));
  });
}

void precicec_writeAndMapData(const char* mesh, const char* data, int count,
                              const double* coordinates, const double* values) {
  with_current(__func__, [&](Participant& p) {
    p.writeAndMapData(text(mesh), text(data),
                      rows(coordinates, count, p.getMeshDimensions(text(mesh))),
                      rows(values, count, p.getDataDimensions(text(mesh), text(data))));
  });
}

void precicec_mapAndReadData(const char* mesh, const char* data, int count,
                             const double* coordinates, double time, double* values) {
  with_current(__func__, [&](Participant& p) {
    p.mapAndReadData(text(mesh), text(data),
                     rows(coordinates, count, p.getMeshDimensions(text(mesh))), time,
                     rows(values, count, p.getDataDimensions(text(mesh), text(data))));
  });
}

void precicec_resetMesh(const char* mesh) {
  with_current(__func__, [&](Participant& p) { p.resetMesh(text(mesh)); });
}

void awrc_createParticipant(const char* name, const char* configuration, void* communicator) {
  create_current(Language::c, "create_for_c", text(name), text(configuration), communicator);
}

double awrc_getTime() { return with_current(__func__, awr::getTime); }

void awrc_rejectStep() { with_current(__func__, awr::rejectStep); }

void awrc_reportSteady() { with_current(__func__, awr::reportSteady); }

int awrc_requiresWritingRestart() {
  return static_cast<int>(with_current(__func__, awr::requiresWritingRestart));
}

int awrc_requiresReadingRestart() {
  return static_cast<int>(with_current(__func__, awr::requiresReadingRestart));
}

const char* awrc_getRestartDirectory() {
  static std::string directory;
  directory = with_current(__func__, awr::getRestartDirectory);
  return directory.c_str();
}

void awrc_setRelaxation(const char* mesh, const char* data, int count, const double* jacobi,
                        const double* senderAhead, const double* receiverAhead) {
  with_current(__func__, [&](Participant& p) {
    awr::setRelaxation(p, text(mesh), text(data), rows(jacobi, count), rows(senderAhead, count),
                       rows(receiverAhead, count));
  });
}

void awrc_getLastIteration(int* window, int* iteration, int* converged, int* accepted) {
  const awr::Iteration last = with_current(__func__, awr::getLastIteration);
  *window = last.window;
  *iteration = last.iteration;
  *converged = static_cast<int>(last.converged);
  *accepted = static_cast<int>(last.accepted);
}
