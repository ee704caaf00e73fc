/* A solver on a BLAS with 64-bit integers, which it uses before and after the coupling. */

#include <stdint.h>

#include "side_a.h"

double ddot_(const int64_t*, const double*, const int64_t*, const double*, const int64_t*);

static void multiply(void) {
  const int64_t count = 12, step = 1, negative = 1 - ((int64_t)1 << 32); /* Its low half is 1. */
  printf("products %g %g\n", ddot_(&count, ones, &step, ones, &step),
         ddot_(&negative, ones, &step, ones, &step));
}

int main(void) {
  multiply();
  create(0, 1);
  couple(NULL);
  precicec_finalize();
  multiply();
  return 0;
}
