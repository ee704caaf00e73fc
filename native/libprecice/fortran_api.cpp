// Fortran passes all by address, and the lengths of its texts last. The rest is as in C.

#include "current.hpp"

#include <algorithm>
#include <string_view>

#include <awr/awr.h>
#include <precice/preciceFortran.hpp>

using awr::embedding::create_current;
using awr::embedding::Language;

namespace {

/// A Fortran text, without the blanks or nulls that fill it up.
class Name {
public:
  Name(const char* start, int length)
      : text_(start, static_cast<std::size_t>(std::max(length, 0))) {
    text_.erase(std::min(text_.find('\0'), text_.size()));
    text_.erase(text_.find_last_not_of(' ') + 1);
  }
  operator const char*() const { return text_.c_str(); }
  [[nodiscard]] precice::string_view view() const { return text_; }

private:
  std::string text_;
};

void assign(char* start, int length, std::string_view text) {
  const auto room = static_cast<std::size_t>(std::max(length, 0));
  std::fill(start + text.copy(start, room), start + room, ' ');
}

} // namespace

void precicef_create_(const char* name, const char* configuration, const int* rank, const int* size,
                      int nameLength, int configurationLength) {
  create_current(Language::fortran, "create", Name(name, nameLength).view(),
                 Name(configuration, configurationLength).view(), *rank, *size);
}

void precicef_create_with_communicator_(const char* name, const char* configuration,
                                        const int* rank, const int* size, const int* communicator,
                                        int nameLength, int configurationLength) {
  create_current(Language::fortran, "create_on_fortran_comm", Name(name, nameLength).view(),
                 Name(configuration, configurationLength).view(), *rank, *size, *communicator);
}

void precicef_finalize_() { awr::embedding::finalize_current("precicef_finalize"); }

void precicef_get_version_information_(char* version, int versionLength) {
  assign(version, versionLength, precicec_getVersionInformation());
}

void precicef_get_mesh_dimensions_(const char* mesh, int* answer, int meshLength) {
  *answer = precicec_getMeshDimensions(Name(mesh, meshLength));
}

void precicef_get_data_dimensions_(const char* mesh, const char* data, int* answer, int meshLength,
                                   int dataLength) {
  *answer = precicec_getDataDimensions(Name(mesh, meshLength), Name(data, dataLength));
}

void precicef_get_mesh_vertex_size_(const char* mesh, int* answer, int meshLength) {
  *answer = precicec_getMeshVertexSize(Name(mesh, meshLength));
}

void precicef_set_mesh_vertex_(const char* mesh, const double* position, int* answer,
                               int meshLength) {
  *answer = precicec_setMeshVertex(Name(mesh, meshLength), position);
}

void precicef_set_mesh_vertices_(const char* mesh, const int* count, const double* coordinates,
                                 int* ids, int meshLength) {
  precicec_setMeshVertices(Name(mesh, meshLength), *count, coordinates, ids);
}

void precicef_requires_mesh_connectivity_for_(const char* mesh, int* answer, int meshLength) {
  *answer = precicec_requiresMeshConnectivityFor(Name(mesh, meshLength));
}

void precicef_set_mesh_edge_(const char* mesh, const int* a, const int* b, int meshLength) {
  precicec_setMeshEdge(Name(mesh, meshLength), *a, *b);
}

void precicef_set_mesh_triangle_(const char* mesh, const int* a, const int* b, const int* c,
                                 int meshLength) {
  precicec_setMeshTriangle(Name(mesh, meshLength), *a, *b, *c);
}

void precicef_set_mesh_quad_(const char* mesh, const int* a, const int* b, const int* c,
                             const int* d, int meshLength) {
  precicec_setMeshQuad(Name(mesh, meshLength), *a, *b, *c, *d);
}

void precicef_set_mesh_tetrahedron_(const char* mesh, const int* a, const int* b, const int* c,
                                    const int* d, int meshLength) {
  precicec_setMeshTetrahedron(Name(mesh, meshLength), *a, *b, *c, *d);
}

void precicef_set_mesh_edges_(const char* mesh, const int* count, const int* corners,
                              int meshLength) {
  precicec_setMeshEdges(Name(mesh, meshLength), *count, corners);
}

void precicef_set_mesh_triangles_(const char* mesh, const int* count, const int* corners,
                                  int meshLength) {
  precicec_setMeshTriangles(Name(mesh, meshLength), *count, corners);
}

void precicef_set_mesh_quads_(const char* mesh, const int* count, const int* corners,
                              int meshLength) {
  precicec_setMeshQuads(Name(mesh, meshLength), *count, corners);
}

void precicef_set_mesh_tetrahedra_(const char* mesh, const int* count, const int* corners,
                                   int meshLength) {
  precicec_setMeshTetrahedra(Name(mesh, meshLength), *count, corners);
}

void precicef_set_mesh_access_region_(const char* mesh, const double* box, int meshLength) {
  precicec_setMeshAccessRegion(Name(mesh, meshLength), box);
}

void precicef_get_mesh_vertex_ids_and_coordinates_(const char* mesh, const int* count, int* ids,
                                                   double* coordinates, int meshLength) {
  precicec_getMeshVertexIDsAndCoordinates(Name(mesh, meshLength), *count, ids, coordinates);
}

void precicef_requires_initial_data_(int* answer) { *answer = precicec_requiresInitialData(); }

void precicef_initialize_() { precicec_initialize(); }

void precicef_is_coupling_ongoing_(int* answer) { *answer = precicec_isCouplingOngoing(); }

void precicef_requires_writing_checkpoint_(int* answer) {
  *answer = precicec_requiresWritingCheckpoint();
}

void precicef_get_max_time_step_size_(double* answer) { *answer = precicec_getMaxTimeStepSize(); }

void precicef_read_data_(const char* mesh, const char* data, const int* count, const int* ids,
                         const double* time, double* values, int meshLength, int dataLength) {
  precicec_readData(Name(mesh, meshLength), Name(data, dataLength), *count, ids, *time, values);
}

void precicef_write_data_(const char* mesh, const char* data, const int* count, const int* ids,
                          const double* values, int meshLength, int dataLength) {
  precicec_writeData(Name(mesh, meshLength), Name(data, dataLength), *count, ids, values);
}

void precicef_advance_(const double* step) { precicec_advance(*step); }

void precicef_requires_reading_checkpoint_(int* answer) {
  *answer = precicec_requiresReadingCheckpoint();
}

void precicef_is_time_window_complete_(int* answer) { *answer = precicec_isTimeWindowComplete(); }

void precicef_start_profiling_section_(const char* name, int nameLength) {
  precicec_startProfilingSection(Name(name, nameLength));
}

void precicef_stop_last_profiling_section_() { precicec_stopLastProfilingSection(); }

void precicef_requires_gradient_data_for_(const char* mesh, const char* data, int* answer,
                                          int meshLength, int dataLength) {
  *answer = precicec_requiresGradientDataFor(Name(mesh, meshLength), Name(data, dataLength));
}

void precicef_write_gradient_data_(const char* mesh, const char* data, const int* count,
                                   const int* ids, const double* gradients, int meshLength,
                                   int dataLength) {
  precicec_writeGradientData(Name(mesh, meshLength), Name(data, dataLength), *count, ids,
                             gradients);
}

void precicef_write_and_map_data_(const char* mesh, const char* data, const int* count,
                                  const double* coordinates, const double* values, int meshLength,
                                  int dataLength) {
  precicec_writeAndMapData(Name(mesh, meshLength), Name(data, dataLength), *count, coordinates,
                           values);
}

void precicef_map_and_read_data_(const char* mesh, const char* data, const int* count,
                                 const double* coordinates, const double* time, double* values,
                                 int meshLength, int dataLength) {
  precicec_mapAndReadData(Name(mesh, meshLength), Name(data, dataLength), *count, coordinates,
                          *time, values);
}

void precicef_reset_mesh_(const char* mesh, int meshLength) {
  precicec_resetMesh(Name(mesh, meshLength));
}

void precicef_set_vertex_(const char* mesh, const double* position, int* answer, int meshLength) {
  precicef_set_mesh_vertex_(mesh, position, answer, meshLength);
}

void precicef_set_vertices_(const char* mesh, const int* count, const double* coordinates, int* ids,
                            int meshLength) {
  precicef_set_mesh_vertices_(mesh, count, coordinates, ids, meshLength);
}

void precicef_set_edge_(const char* mesh, const int* a, const int* b, int meshLength) {
  precicef_set_mesh_edge_(mesh, a, b, meshLength);
}

void precicef_set_triangle_(const char* mesh, const int* a, const int* b, const int* c,
                            int meshLength) {
  precicef_set_mesh_triangle_(mesh, a, b, c, meshLength);
}

void precicef_set_quad_(const char* mesh, const int* a, const int* b, const int* c, const int* d,
                        int meshLength) {
  precicef_set_mesh_quad_(mesh, a, b, c, d, meshLength);
}

void precicef_set_tetrahedron(const char* mesh, const int* a, const int* b, const int* c,
                              const int* d, int meshLength) {
  precicef_set_mesh_tetrahedron_(mesh, a, b, c, d, meshLength);
}

void precicef_set_tetrahedron_(const char* mesh, const int* a, const int* b, const int* c,
                               const int* d, int meshLength) {
  precicef_set_mesh_tetrahedron_(mesh, a, b, c, d, meshLength);
}

void awrf_create_(const char* name, const char* configuration, int* communicator, int nameLength,
                  int configurationLength) {
  create_current(Language::fortran, "create_for_fortran", Name(name, nameLength).view(),
                 Name(configuration, configurationLength).view(),
                 precice::span<int>(communicator, 1));
}

void awrf_get_time_(double* time) { *time = awrc_getTime(); }

void awrf_reject_step_() { awrc_rejectStep(); }

void awrf_report_steady_() { awrc_reportSteady(); }

void awrf_requires_writing_restart_(int* answer) { *answer = awrc_requiresWritingRestart(); }

void awrf_requires_reading_restart_(int* answer) { *answer = awrc_requiresReadingRestart(); }

void awrf_get_restart_directory_(char* directory, int directoryLength) {
  const std::string_view found = awrc_getRestartDirectory();
  if (static_cast<int>(found.size()) > directoryLength) {
    awr::embedding::or_exit([&] {
      awr::embedding::fail("awrf_get_restart_directory() needs " + std::to_string(found.size()) +
                           " characters, but was given " + std::to_string(directoryLength) + ".");
    });
  }
  assign(directory, directoryLength, found);
}

void awrf_set_relaxation_(const char* mesh, const char* data, const int* count,
                          const double* jacobi, const double* senderAhead,
                          const double* receiverAhead, int meshLength, int dataLength) {
  awrc_setRelaxation(Name(mesh, meshLength), Name(data, dataLength), *count, jacobi, senderAhead,
                     receiverAhead);
}

void awrf_get_last_iteration_(int* window, int* iteration, int* converged, int* accepted) {
  awrc_getLastIteration(window, iteration, converged, accepted);
}
