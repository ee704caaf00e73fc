/* Writes x^2 and its gradient on a line whose cells double in each window. */
#include <precice/preciceC.h>

int main(void) {
  int ids[9];
  double points[18] = {0};
  double values[9];
  double gradients[18] = {0};
  precicec_createParticipant("A", "awr-config.xml", 0, 1);
  for (int cells = 2; cells <= 8; cells *= 2) {
    for (int i = 0; i <= cells; ++i) {
      points[2 * i] = (double)i / cells;
      values[i] = points[2 * i] * points[2 * i];
      gradients[2 * i] = 2 * points[2 * i];
    }
    if (cells > 2) {
      precicec_resetMesh("A-Mesh");
    }
    precicec_setMeshVertices("A-Mesh", cells + 1, points, ids);
    if (cells == 2) {
      precicec_initialize();
    }
    precicec_writeData("A-Mesh", "U", cells + 1, ids, values);
    if (precicec_requiresGradientDataFor("A-Mesh", "U")) {
      precicec_writeGradientData("A-Mesh", "U", cells + 1, ids, gradients);
    }
    precicec_advance(1);
  }
  precicec_finalize();
  return 0;
}
