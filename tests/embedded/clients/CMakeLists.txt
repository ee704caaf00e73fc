# Solvers for the tests, built as a user would build them.
cmake_minimum_required(VERSION 3.16)
project(clients LANGUAGES C CXX Fortran)

find_package(precice 3 REQUIRED CONFIG)
find_package(MPI REQUIRED COMPONENTS C Fortran)
find_package(Threads REQUIRED)
set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON) # Our headers, too, must draw no warning.
add_compile_options(-Wall -Wextra -Werror "$<$<COMPILE_LANGUAGE:C,CXX>:-pedantic;-DOMPI_SKIP_MPICXX>")
if(SANITIZE)
  add_compile_options(-fsanitize=${SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${SANITIZE})
endif()

function(client name source)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE precice::precice ${ARGN})
endfunction()

client(solver-cpp solver.cpp MPI::MPI_C)
client(solver-c solver.c MPI::MPI_C)
client(solver-fortran solver.f90 MPI::MPI_Fortran)
client(calls-cpp calls.cpp)
client(calls-c calls.c)
client(calls-fortran calls.f90)
client(host host.cpp Threads::Threads)

add_executable(loader loader.c)
target_link_libraries(loader PRIVATE ${CMAKE_DL_LIBS})
add_library(plugin MODULE host.cpp)
target_link_libraries(plugin PRIVATE precice::precice Threads::Threads)
