cmake_minimum_required(VERSION 3.16)
project(neumann LANGUAGES CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(precice 3 REQUIRED CONFIG)

# The DUNE that `make setup-dune` installs, unless -DDUNE_ROOT names another.
set(DUNE_ROOT ${PROJECT_SOURCE_DIR}/../../.venv-dune CACHE PATH "Where DUNE is installed")
find_path(DUNE_INCLUDE dune/istl/solvers.hh HINTS ${DUNE_ROOT}/include REQUIRED)

add_executable(neumann neumann.cpp)
target_compile_features(neumann PRIVATE cxx_std_20)
target_include_directories(neumann SYSTEM PRIVATE ${DUNE_INCLUDE})
target_link_libraries(neumann PRIVATE precice::precice)
foreach(module grid geometry common)
  find_library(DUNE_${module} dune${module} HINTS ${DUNE_ROOT}/lib REQUIRED)
  target_link_libraries(neumann PRIVATE ${DUNE_${module}})
endforeach()
find_package(LAPACK) # dune-common calls it, if it was found when that was built.
target_link_libraries(neumann PRIVATE ${LAPACK_LIBRARIES})
