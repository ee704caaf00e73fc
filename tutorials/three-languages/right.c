/* The right mass, which starts at rest. */

#include <precice/preciceC.h>

#define PI 3.141592653589793
static const double wall = 4 * PI * PI, middle = 16 * PI * PI, step = 1e-3;

static double acceleration(double own, double other) {
  return -wall * own + middle * (other - own);
}

int main(void) {
  const double position[] = {0, 0};
  double u = 0, v = 0, saved_u = 0, saved_v = 0, before, after;
  precicec_createParticipant("Right", "awr-config.xml", 0, 1);
  const int id = precicec_setMeshVertex("Right-Mesh", position);
  if (precicec_requiresInitialData()) {
    precicec_writeData("Right-Mesh", "Right-Position", 1, &id, &u);
  }
  precicec_initialize();
  while (precicec_isCouplingOngoing()) {
    if (precicec_requiresWritingCheckpoint()) {
      saved_u = u;
      saved_v = v;
    }
    const double most = precicec_getMaxTimeStepSize(), dt = most < step ? most : step;
    precicec_readData("Right-Mesh", "Left-Position", 1, &id, 0, &before);
    precicec_readData("Right-Mesh", "Left-Position", 1, &id, dt, &after);
    v += dt / 2 * acceleration(u, before);
    u += dt * v;
    v += dt / 2 * acceleration(u, after);
    precicec_writeData("Right-Mesh", "Right-Position", 1, &id, &u);
    precicec_advance(dt);
    if (precicec_requiresReadingCheckpoint()) {
      u = saved_u;
      v = saved_v;
    }
  }
  precicec_finalize();
  return 0;
}
