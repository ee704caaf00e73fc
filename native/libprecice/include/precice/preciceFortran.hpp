#pragma once

// The calls of <precice/preciceC.h> as Fortran's subroutines. Fortran calls them without the last
// underscore and the lengths, which its compiler adds. A result is the last argument that it
// passes.

#include <precice/export.h>

#ifdef __cplusplus
extern "C" {
#endif

PRECICE_API void precicef_create_(const char* name, const char* configuration, const int* rank,
                                  const int* size, int nameLength, int configurationLength);
PRECICE_API void precicef_create_with_communicator_(const char* name, const char* configuration,
                                                    const int* rank, const int* size,
                                                    const int* communicator, int nameLength,
                                                    int configurationLength);
PRECICE_API void precicef_finalize_();
PRECICE_API void precicef_get_version_information_(char* version, int versionLength);

PRECICE_API void precicef_get_mesh_dimensions_(const char* mesh, int* answer, int meshLength);
PRECICE_API void precicef_get_data_dimensions_(const char* mesh, const char* data, int* answer,
                                               int meshLength, int dataLength);
PRECICE_API void precicef_get_mesh_vertex_size_(const char* mesh, int* answer, int meshLength);
PRECICE_API void precicef_set_mesh_vertex_(const char* mesh, const double* position, int* answer,
                                           int meshLength);
PRECICE_API void precicef_set_mesh_vertices_(const char* mesh, const int* count,
                                             const double* coordinates, int* ids, int meshLength);
PRECICE_API void precicef_requires_mesh_connectivity_for_(const char* mesh, int* answer,
                                                          int meshLength);
PRECICE_API void precicef_set_mesh_edge_(const char* mesh, const int* a, const int* b,
                                         int meshLength);
PRECICE_API void precicef_set_mesh_triangle_(const char* mesh, const int* a, const int* b,
                                             const int* c, int meshLength);
PRECICE_API void precicef_set_mesh_quad_(const char* mesh, const int* a, const int* b, const int* c,
                                         const int* d, int meshLength);
PRECICE_API void precicef_set_mesh_tetrahedron_(const char* mesh, const int* a, const int* b,
                                                const int* c, const int* d, int meshLength);
PRECICE_API void precicef_set_mesh_edges_(const char* mesh, const int* count, const int* corners,
                                          int meshLength);
PRECICE_API void precicef_set_mesh_triangles_(const char* mesh, const int* count,
                                              const int* corners, int meshLength);
PRECICE_API void precicef_set_mesh_quads_(const char* mesh, const int* count, const int* corners,
                                          int meshLength);
PRECICE_API void precicef_set_mesh_tetrahedra_(const char* mesh, const int* count,
                                               const int* corners, int meshLength);
PRECICE_API void precicef_set_mesh_access_region_(const char* mesh, const double* box,
                                                  int meshLength);
PRECICE_API void precicef_get_mesh_vertex_ids_and_coordinates_(const char* mesh, const int* count,
                                                               int* ids, double* coordinates,
                                                               int meshLength);
PRECICE_API void precicef_requires_initial_data_(int* answer);
PRECICE_API void precicef_initialize_();
PRECICE_API void precicef_is_coupling_ongoing_(int* answer);
PRECICE_API void precicef_requires_writing_checkpoint_(int* answer);
PRECICE_API void precicef_get_max_time_step_size_(double* answer);
PRECICE_API void precicef_read_data_(const char* mesh, const char* data, const int* count,
                                     const int* ids, const double* time, double* values,
                                     int meshLength, int dataLength);
PRECICE_API void precicef_write_data_(const char* mesh, const char* data, const int* count,
                                      const int* ids, const double* values, int meshLength,
                                      int dataLength);
PRECICE_API void precicef_advance_(const double* step);
PRECICE_API void precicef_requires_reading_checkpoint_(int* answer);
PRECICE_API void precicef_is_time_window_complete_(int* answer);
PRECICE_API void precicef_start_profiling_section_(const char* name, int nameLength);
PRECICE_API void precicef_stop_last_profiling_section_();
PRECICE_API void precicef_requires_gradient_data_for_(const char* mesh, const char* data,
                                                      int* answer, int meshLength, int dataLength);
PRECICE_API void precicef_write_gradient_data_(const char* mesh, const char* data, const int* count,
                                               const int* ids, const double* gradients,
                                               int meshLength, int dataLength);
PRECICE_API void precicef_write_and_map_data_(const char* mesh, const char* data, const int* count,
                                              const double* coordinates, const double* values,
                                              int meshLength, int dataLength);
PRECICE_API void precicef_map_and_read_data_(const char* mesh, const char* data, const int* count,
                                             const double* coordinates, const double* time,
                                             double* values, int meshLength, int dataLength);
PRECICE_API void precicef_reset_mesh_(const char* mesh, int meshLength);

// Older names, which preCICE's Fortran module still calls.

PRECICE_API void precicef_set_vertex_(const char* mesh, const double* position, int* answer,
                                      int meshLength);
PRECICE_API void precicef_set_vertices_(const char* mesh, const int* count,
                                        const double* coordinates, int* ids, int meshLength);
PRECICE_API void precicef_set_edge_(const char* mesh, const int* a, const int* b, int meshLength);
PRECICE_API void precicef_set_triangle_(const char* mesh, const int* a, const int* b, const int* c,
                                        int meshLength);
PRECICE_API void precicef_set_quad_(const char* mesh, const int* a, const int* b, const int* c,
                                    const int* d, int meshLength);
PRECICE_API void precicef_set_tetrahedron(const char* mesh, const int* a, const int* b,
                                          const int* c, const int* d, int meshLength);
PRECICE_API void precicef_set_tetrahedron_(const char* mesh, const int* a, const int* b,
                                           const int* c, const int* d, int meshLength);

#ifdef __cplusplus
}
#endif
