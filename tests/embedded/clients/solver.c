/* Usage: solver NAME [split|find]. As solver.cpp. */

#include <mpi.h>
#include <stdio.h>
#include <string.h>

#include <awr/awr.h>

#define VERTICES 6

static void transfer(double* u, int count, const char* mode) {
  char path[4096];
  snprintf(path, sizeof path, "%s/state", awrc_getRestartDirectory());
  FILE* file = fopen(path, mode);
  const size_t size = (size_t)count * sizeof *u;
  if ((mode[0] == 'r' ? fread(u, size, 1, file) : fwrite(u, size, 1, file)) != 1) {
    perror(path);
  }
  fclose(file);
}

int main(int words, char** word) {
  const int is_a = strcmp(word[1], "A") == 0;
  const int splits = words > 2 && strcmp(word[2], "split") == 0;
  const char *mesh = is_a ? "A-Mesh" : "B-Mesh", *writes = is_a ? "U" : "V";
  int rank = 0, size = 1, count = 0, ids[VERTICES];
  double points[2 * VERTICES], u[2 * VERTICES], saved[2 * VERTICES], other[2 * VERTICES];

  MPI_Comm own;
  if (splits) {
    MPI_Init(NULL, NULL);
    MPI_Comm_split(MPI_COMM_WORLD, word[1][0], 0, &own);
  } else if (words > 2) {
    awrc_createParticipant(word[1], "awr-config.xml", &own);
  } else {
    precicec_createParticipant(word[1], "awr-config.xml", 0, 1);
  }
  if (words > 2) {
    MPI_Comm_rank(own, &rank);
    MPI_Comm_size(own, &size);
  }
  if (splits) {
    precicec_createParticipant_withCommunicator(word[1], "awr-config.xml", rank, size, &own);
  }

  for (int i = rank; i < VERTICES; i += size, ++count) {
    points[2 * count] = 0;
    points[2 * count + 1] = i;
    u[2 * count] = u[2 * count + 1] = 1;
  }
  precicec_setMeshVertices(mesh, count, points, ids);
  if (precicec_requiresInitialData()) {
    precicec_writeData(mesh, writes, count, ids, u);
  }
  precicec_initialize();
  if (awrc_requiresReadingRestart()) {
    transfer(u, 2 * count, "rb");
    printf("%s resumes at %g\n", word[1], awrc_getTime());
  }

  while (precicec_isCouplingOngoing()) {
    if (precicec_requiresWritingCheckpoint()) {
      memcpy(saved, u, sizeof u);
    }
    const double left = precicec_getMaxTimeStepSize(), dt = left < 0.125 ? left : 0.125;
    precicec_readData(mesh, is_a ? "V" : "U", count, ids, dt, other);
    for (int i = 0; i < 2 * count; ++i) {
      u[i] = is_a ? (u[i] + dt * (other[i] + points[i])) / (1 + 2 * dt)
                  : (u[i] - dt * other[i]) / (1 + dt);
    }
    precicec_writeData(mesh, writes, count, ids, u);
    precicec_advance(dt);
    if (precicec_requiresReadingCheckpoint()) {
      memcpy(u, saved, sizeof u);
    }
    if (awrc_requiresWritingRestart()) {
      transfer(u, 2 * count, "wb");
    }
  }
  precicec_finalize();
  for (int i = 0; i < 2 * count; i += 2) {
    printf("result %s %g %.17g %.17g\n", writes, points[i + 1], u[i], u[i + 1]);
    fflush(stdout);
  }
  return splits ? MPI_Finalize() : 0;
}
