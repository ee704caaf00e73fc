/* Usage: own_python ACT...
 *
 * A solver that embeds Python itself, and does these acts in order. Any other word is Python code.
 */

#include <Python.h>
#include <pthread.h>

#include "side_a.h"

static void run(const char* code) {
  if (PyRun_SimpleString(code) != 0) {
    exit(2);
  }
}

static void start_use_and_end(void) {
  Py_Initialize();
  run("assert 'seen' not in globals(); seen = True");
  Py_Finalize();
}

static void start_with_settings(void) {
  PyConfig config;
  PyConfig_InitPythonConfig(&config);
  config.parse_argv = 0;
  PyWideStringList_Append(&config.argv, L"solver");
  PyConfig_SetString(&config, &config.pythonpath_env, L"scripts");
  if (PyStatus_Exception(Py_InitializeFromConfig(&config))) {
    exit(2);
  }
  PyConfig_Clear(&config);
}

static void* on_thread(void* unused) {
  couple(NULL);
  return unused;
}

static PyThreadState* saved;

static void act(const char* word) {
  pthread_t thread;
  if (strcmp(word, "create") == 0) {
    create(0, 1);
  } else if (strcmp(word, "couple") == 0) {
    couple(NULL);
  } else if (strcmp(word, "couple-and-restart") == 0) {
    couple(start_use_and_end);
  } else if (strcmp(word, "couple-on-thread") == 0) {
    pthread_create(&thread, NULL, on_thread, NULL);
    pthread_join(thread, NULL);
  } else if (strcmp(word, "finalize") == 0) {
    precicec_finalize();
  } else if (strcmp(word, "start") == 0) {
    Py_Initialize();
  } else if (strcmp(word, "start-if-needed") == 0) {
    if (!Py_IsInitialized()) {
      Py_InitializeEx(0);
    }
  } else if (strcmp(word, "start-with-settings") == 0) {
    start_with_settings();
  } else if (strcmp(word, "release") == 0) {
    saved = PyEval_SaveThread();
  } else if (strcmp(word, "acquire") == 0) {
    PyEval_RestoreThread(saved);
  } else if (strcmp(word, "end") == 0) {
    const int status = Py_FinalizeEx();
    printf("ended %d %d\n", status, Py_IsInitialized());
    fflush(stdout);
  } else {
    run(word);
  }
}

int main(int words, char** word) {
  for (int i = 1; i < words; ++i) {
    act(word[i]);
  }
  return 0;
}
