/* Prints what it reads on three vertices across a channel, and can resume. */
#include <awr/awr.h>
#include <precice/preciceC.h>
#include <stdio.h>

int main(void) {
  const double points[9] = {-0.5, 0, 0, 0, 0, 0, 0.25, 0, 0};
  int ids[3];
  double values[3] = {0};
  precicec_createParticipant("B", "awr-config.xml", 0, 1);
  precicec_setMeshVertices("B-Mesh", 3, points, ids);
  precicec_initialize();
  awrc_requiresReadingRestart();
  while (precicec_isCouplingOngoing()) {
    precicec_readData("B-Mesh", "U", 3, ids, 1, values);
    printf("reads %.17g %.17g %.17g\n", values[0], values[1], values[2]);
    precicec_writeData("B-Mesh", "V", 3, ids, values);
    precicec_advance(1);
    awrc_requiresWritingRestart();
  }
  precicec_finalize();
  return 0;
}
