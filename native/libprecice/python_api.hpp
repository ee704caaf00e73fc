#pragma once

#include <Python.h>

namespace awr::embedding {

void* find_symbol(void* library, const char* name);

#define AWR_SYMBOL(name)                                                                           \
  decltype(&::name) const name = reinterpret_cast<decltype(&::name)>(find_symbol(library, #name))

/// The functions of libpython that are used. They are looked up and not linked, so that a solver
/// links without Python, and is told what to install if that is missing.
struct PythonApi {
  void* library = nullptr;

  AWR_SYMBOL(Py_IsInitialized);
  AWR_SYMBOL(PyPreConfig_InitIsolatedConfig);
  AWR_SYMBOL(Py_PreInitialize);
  AWR_SYMBOL(PyConfig_InitIsolatedConfig);
  AWR_SYMBOL(PyConfig_SetBytesString);
  AWR_SYMBOL(PyConfig_Clear);
  AWR_SYMBOL(Py_InitializeEx);
  AWR_SYMBOL(Py_InitializeFromConfig);
  AWR_SYMBOL(Py_FinalizeEx);
  AWR_SYMBOL(Py_AtExit);
  AWR_SYMBOL(PyStatus_Exception);
  AWR_SYMBOL(PyEval_SaveThread);
  AWR_SYMBOL(PyGILState_Ensure);
  AWR_SYMBOL(PyGILState_Release);
  AWR_SYMBOL(PyGILState_GetThisThreadState);

  AWR_SYMBOL(PyImport_ImportModule);
  AWR_SYMBOL(PyImport_ExecCodeModule);
  AWR_SYMBOL(Py_CompileStringExFlags);
  AWR_SYMBOL(Py_DecRef);
  AWR_SYMBOL(PyObject_GetAttrString);
  AWR_SYMBOL(PyObject_CallFunctionObjArgs);
  AWR_SYMBOL(PyObject_Str);
  AWR_SYMBOL(PyErr_Occurred);
  AWR_SYMBOL(PyErr_Fetch);
  AWR_SYMBOL(PyErr_NormalizeException);
  AWR_SYMBOL(PyErr_Clear);

  AWR_SYMBOL(PyLong_FromLong);
  AWR_SYMBOL(PyLong_FromVoidPtr);
  AWR_SYMBOL(PyFloat_FromDouble);
  AWR_SYMBOL(PyFloat_AsDouble);
  AWR_SYMBOL(PyMemoryView_FromMemory);
  AWR_SYMBOL(PyUnicode_DecodeFSDefaultAndSize);
  AWR_SYMBOL(PyUnicode_EncodeFSDefault);
  AWR_SYMBOL(PyUnicode_FromWideChar);
  AWR_SYMBOL(PyBytes_AsString);
};

#undef AWR_SYMBOL

} // namespace awr::embedding
