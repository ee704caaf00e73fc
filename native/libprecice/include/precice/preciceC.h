#pragma once

/* The calls of <precice/Participant.hpp> for C, on the one participant of this process.
 *
 * `count` is a number of vertices or elements. A call that fails prints why, tells the peers, and
 * exits with the status 1. */

#include <precice/Version.h>
#include <precice/export.h>

#ifdef __cplusplus
extern "C" {
#endif

PRECICE_API void precicec_createParticipant(const char* name, const char* configuration, int rank,
                                            int size);
/* `communicator` points to the MPI_Comm of this solver's ranks. */
PRECICE_API void precicec_createParticipant_withCommunicator(const char* name,
                                                             const char* configuration, int rank,
                                                             int size, void* communicator);
PRECICE_API const char* precicec_getVersionInformation(void);

/* Meshes */

PRECICE_API int precicec_getMeshDimensions(const char* mesh);
PRECICE_API int precicec_getDataDimensions(const char* mesh, const char* data);
PRECICE_API int precicec_getMeshVertexSize(const char* mesh);
PRECICE_API int precicec_setMeshVertex(const char* mesh, const double* position);
PRECICE_API void precicec_setMeshVertices(const char* mesh, int count, const double* coordinates,
                                          int* ids);
PRECICE_API int precicec_requiresMeshConnectivityFor(const char* mesh);
PRECICE_API void precicec_setMeshEdge(const char* mesh, int a, int b);
PRECICE_API void precicec_setMeshTriangle(const char* mesh, int a, int b, int c);
PRECICE_API void precicec_setMeshQuad(const char* mesh, int a, int b, int c, int d);
PRECICE_API void precicec_setMeshTetrahedron(const char* mesh, int a, int b, int c, int d);
PRECICE_API void precicec_setMeshEdges(const char* mesh, int count, const int* corners);
PRECICE_API void precicec_setMeshTriangles(const char* mesh, int count, const int* corners);
PRECICE_API void precicec_setMeshQuads(const char* mesh, int count, const int* corners);
PRECICE_API void precicec_setMeshTetrahedra(const char* mesh, int count, const int* corners);
PRECICE_API void precicec_setMeshAccessRegion(const char* mesh, const double* box);
PRECICE_API void precicec_getMeshVertexIDsAndCoordinates(const char* mesh, int count, int* ids,
                                                         double* coordinates);

/* The run */

PRECICE_API int precicec_requiresInitialData(void);
PRECICE_API void precicec_initialize(void);
PRECICE_API int precicec_isCouplingOngoing(void);
PRECICE_API int precicec_requiresWritingCheckpoint(void);
PRECICE_API double precicec_getMaxTimeStepSize(void);
PRECICE_API void precicec_readData(const char* mesh, const char* data, int count, const int* ids,
                                   double time, double* values);
PRECICE_API void precicec_writeData(const char* mesh, const char* data, int count, const int* ids,
                                    const double* values);
PRECICE_API void precicec_advance(double step);
PRECICE_API int precicec_requiresReadingCheckpoint(void);
PRECICE_API int precicec_isTimeWindowComplete(void);
/* After this, the process may create another participant. */
PRECICE_API void precicec_finalize(void);
PRECICE_API void precicec_startProfilingSection(const char* name);
PRECICE_API void precicec_stopLastProfilingSection(void);

/* Gradients, just-in-time mapping and remeshing */

PRECICE_API int precicec_requiresGradientDataFor(const char* mesh, const char* data);
PRECICE_API void precicec_writeGradientData(const char* mesh, const char* data, int count,
                                            const int* ids, const double* gradients);
PRECICE_API void precicec_writeAndMapData(const char* mesh, const char* data, int count,
                                          const double* coordinates, const double* values);
PRECICE_API void precicec_mapAndReadData(const char* mesh, const char* data, int count,
                                         const double* coordinates, double time, double* values);
PRECICE_API void precicec_resetMesh(const char* mesh);

#ifdef __cplusplus
}
#endif
