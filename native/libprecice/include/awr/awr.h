#pragma once

/* The calls of <awr/awr.hpp> for C and Fortran, on the participant of <precice/preciceC.h>. */

#include <precice/preciceC.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Sets the MPI_Comm to which `communicator` points. */
PRECICE_API void awrc_createParticipant(const char* name, const char* configuration,
                                        void* communicator);
PRECICE_API double awrc_getTime(void);
PRECICE_API void awrc_rejectStep(void);
PRECICE_API void awrc_reportSteady(void);
PRECICE_API int awrc_requiresWritingRestart(void);
PRECICE_API int awrc_requiresReadingRestart(void);
/* The text lasts until this is called again. */
PRECICE_API const char* awrc_getRestartDirectory(void);
/* Each array has `count` factors: one, or one for each vertex. */
PRECICE_API void awrc_setRelaxation(const char* mesh, const char* data, int count,
                                    const double* jacobi, const double* senderAhead,
                                    const double* receiverAhead);
PRECICE_API void awrc_getLastIteration(int* window, int* iteration, int* converged, int* accepted);

/* Fortran calls these without the last underscore and the lengths, which its compiler adds. */

PRECICE_API void awrf_create_(const char* name, const char* configuration, int* communicator,
                              int nameLength, int configurationLength);
PRECICE_API void awrf_get_time_(double* time);
PRECICE_API void awrf_reject_step_(void);
PRECICE_API void awrf_report_steady_(void);
PRECICE_API void awrf_requires_writing_restart_(int* answer);
PRECICE_API void awrf_requires_reading_restart_(int* answer);
PRECICE_API void awrf_get_restart_directory_(char* directory, int directoryLength);
PRECICE_API void awrf_set_relaxation_(const char* mesh, const char* data, const int* count,
                                      const double* jacobi, const double* senderAhead,
                                      const double* receiverAhead, int meshLength, int dataLength);
PRECICE_API void awrf_get_last_iteration_(int* window, int* iteration, int* converged,
                                          int* accepted);

#ifdef __cplusplus
}
#endif
