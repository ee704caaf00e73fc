cmake_minimum_required(VERSION 3.20)
project(awr_coupling LANGUAGES CXX)

option(AWR_PYTHON "Build the Python extension" ON)
option(AWR_TESTS "Build the native tests" OFF)
option(AWR_WERROR "Treat warnings as errors" OFF)
set(AWR_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI 3 REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)

# Without fused multiply-adds, two code paths with one formula give the same bits on any processor.
add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -ffp-contract=off)
if(AWR_WERROR)
  add_compile_options(-Werror)
endif()
if(AWR_SANITIZE)
  add_compile_options(-fsanitize=${AWR_SANITIZE} -fno-sanitize-recover=all -O1 -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${AWR_SANITIZE})
endif()

add_library(awr_runtime STATIC
  native/clock.cpp
  native/field.cpp
  native/group.cpp
  native/hub.cpp
  native/inbox.cpp
  native/lane.cpp
  native/link.cpp
  native/mapping.cpp
  native/markings.cpp
  native/receiver.cpp
  native/runtime.cpp
  native/sender.cpp
  native/sieve.cpp
  native/sparse.cpp
  native/spline.cpp
  native/waveform.cpp
  native/geometry/box_tree.cpp
  native/geometry/neighbors.cpp
  native/geometry/projection.cpp
  native/transport/descriptor.cpp
  native/transport/mpi_window.cpp
  native/transport/rma.cpp
  native/transport/socket.cpp)
target_include_directories(awr_runtime PUBLIC native)
target_link_libraries(awr_runtime PUBLIC MPI::MPI_CXX Threads::Threads)

if(AWR_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  # Older releases of pybind11 misread the arrays of numpy 2.
  find_package(pybind11 2.12 CONFIG REQUIRED)
  pybind11_add_module(_native NO_EXTRAS
    native/bindings/geometry.cpp
    native/bindings/module.cpp
    native/bindings/process.cpp
    native/bindings/runtime.cpp
    native/bindings/sieve.cpp
    native/bindings/sparse.cpp
    native/bindings/transport.cpp)
  target_link_libraries(_native PRIVATE awr_runtime)
  set_target_properties(_native PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS _native LIBRARY DESTINATION awr_coupling)
endif()

if(AWR_TESTS)
  enable_testing()
  add_subdirectory(native/tests)
endif()
