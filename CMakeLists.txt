cmake_minimum_required(VERSION 3.20)
project(awr_coupling LANGUAGES NONE)

function(missing what debian fedora)
  message(FATAL_ERROR "awr-coupling needs ${what}. Install that and try again:\n"
    " Debian, Ubuntu: apt install ${debian}\n Fedora, RHEL:   dnf install ${fedora}\n"
    "On a cluster, load its module.")
endfunction()

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  unset(CMAKE_CXX_COMPILER CACHE)
  missing("a C++17 compiler" g++ gcc-c++)
endif()
enable_language(CXX)

option(AWR_PYTHON "Build the Python extension and libprecice" ON)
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
find_package(MPI 3 COMPONENTS CXX)
if(NOT MPI_FOUND)
  missing("MPI 3, with its headers" libopenmpi-dev openmpi-devel)
endif()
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
  native/acceleration/sieve.cpp
  native/exchange/field.cpp
  native/exchange/group.cpp
  native/exchange/hub.cpp
  native/exchange/lane.cpp
  native/exchange/link.cpp
  native/exchange/receiver.cpp
  native/exchange/runtime.cpp
  native/exchange/sender.cpp
  native/mapping/basis_function.cpp
  native/mapping/box_tree.cpp
  native/mapping/chunks.cpp
  native/mapping/cluster.cpp
  native/mapping/cluster_weights.cpp
  native/mapping/factors.cpp
  native/mapping/grading.cpp
  native/mapping/mapping.cpp
  native/mapping/neighbors.cpp
  native/mapping/partition_of_unity.cpp
  native/mapping/point_mapping.cpp
  native/mapping/projection.cpp
  native/mapping/sparse.cpp
  native/mapping/spread.cpp
  native/time/clock.cpp
  native/time/inbox.cpp
  native/time/markings.cpp
  native/time/norms.cpp
  native/time/spline.cpp
  native/time/waveform.cpp
  native/transport/descriptor.cpp
  native/transport/mpi_pair.cpp
  native/transport/mpi_window.cpp
  native/transport/progress.cpp
  native/transport/rma.cpp
  native/transport/socket.cpp)
# What may set errno or spring a trap is computed one number at a time.
set_source_files_properties(native/mapping/basis_function.cpp PROPERTIES
  COMPILE_OPTIONS "-fno-math-errno;-fno-trapping-math")
target_include_directories(awr_runtime PUBLIC native)
target_link_libraries(awr_runtime PUBLIC MPI::MPI_CXX Threads::Threads)

if(AWR_PYTHON)
  find_package(Python COMPONENTS Interpreter Development.Module)
  if(NOT Python_FOUND)
    missing("Python's headers" python3-dev python3-devel)
  endif()
  # Older releases of pybind11 misread the arrays of numpy 2.
  find_package(pybind11 2.12 CONFIG REQUIRED)
  pybind11_add_module(_native NO_EXTRAS
    native/bindings/geometry.cpp
    native/bindings/just_in_time.cpp
    native/bindings/module.cpp
    native/bindings/process.cpp
    native/bindings/runtime.cpp
    native/bindings/sieve.cpp
    native/bindings/sparse.cpp
    native/bindings/transport.cpp)
  target_link_libraries(_native PRIVATE awr_runtime)
  # A solver that embeds Python through pybind11 frees the tables that it would share with ours.
  target_compile_definitions(_native PRIVATE PYBIND11_COMPILER_TYPE="_awr")
  set_target_properties(_native PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS _native LIBRARY DESTINATION awr_coupling)
  add_subdirectory(native/libprecice)
endif()

if(AWR_TESTS)
  enable_testing()
  add_subdirectory(native/tests)
endif()
