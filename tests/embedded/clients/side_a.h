/* The participant A of the tests' configuration. It writes 1, and prints what it last read. */

#include <stdio.h>

#include <precice/preciceC.h>

static int vertices, ids[6];
static const double ones[12] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

static void create(int rank, int size) {
  precicec_createParticipant("A", "awr-config.xml", rank, size);
  for (int i = rank; i < 6; i += size) {
    const double point[] = {0, i};
    ids[vertices++] = precicec_setMeshVertex("A-Mesh", point);
  }
}

static void couple(void (*in_each_step)(void)) {
  double values[12];
  precicec_requiresInitialData();
  precicec_writeData("A-Mesh", "U", vertices, ids, ones);
  precicec_initialize();
  while (precicec_isCouplingOngoing()) {
    precicec_requiresWritingCheckpoint();
    precicec_readData("A-Mesh", "V", vertices, ids, 0.125, values);
    if (in_each_step != NULL) {
      in_each_step();
    }
    precicec_writeData("A-Mesh", "U", vertices, ids, ones);
    precicec_advance(0.125);
    precicec_requiresReadingCheckpoint();
  }
  printf("read %lld\n", (long long)(1e9 * values[0]));
  fflush(stdout);
}
