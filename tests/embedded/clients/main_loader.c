/* Usage: main_loader PLUGIN WORD...
 *
 * Runs a solver that is built as a plugin, with private symbols. With CREATE, it makes the
 * participant before it loads the plugin. */

#include <dlfcn.h>

#include <precice/preciceC.h>

int main(int words, char** word) {
  int (*solve)(int, char**);
#ifdef CREATE
  precicec_createParticipant("A", "awr-config.xml", 0, 1);
#endif
  *(void**)&solve = dlsym(dlopen(word[1], RTLD_NOW | RTLD_LOCAL), "solve");
  return solve(words - 1, word + 1);
}
