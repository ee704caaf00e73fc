/* Usage: loader PLUGIN. Loads host.cpp with private symbols, and unloads it, as OpenFOAM does. */

#include <dlfcn.h>
#include <stdio.h>

int main(int count, char** arguments) {
  int (*run_host)(const char*);
  void* plugin = dlopen(arguments[count - 1], RTLD_NOW | RTLD_LOCAL);
  if (plugin == NULL) {
    puts(dlerror());
    return 2;
  }
  *(void**)&run_host = dlsym(plugin, "run_host");
  const int status = run_host("none");
  dlclose(plugin);
  return status;
}
