// A solver that embeds Python through pybind11, for a while between its participant's calls.

#include <pybind11/embed.h>

#include "side_a.h"

int main() {
  create(0, 1);
  {
    const pybind11::scoped_interpreter python;
    pybind11::print("used", 6 * 7);
  }
  couple(nullptr);
  precicec_finalize();
}
