# libprecice.so.3, and the prefix that it is installed in: awr_coupling/prefix.

execute_process(
  COMMAND ${Python_EXECUTABLE} -c
    "import sys; print('%d.%d' % sys.version_info[:2] + sys.abiflags, sys._base_executable, sep=';', end='')"
  OUTPUT_VARIABLE facts COMMAND_ERROR_IS_FATAL ANY)
list(GET facts 0 AWR_PYTHON_ABI)
list(GET facts 1 AWR_BASE_PYTHON)
set(version_file ${PROJECT_SOURCE_DIR}/awr_coupling/version.py)
file(STRINGS ${version_file} line REGEX "^__version__")
string(REGEX MATCH "[0-9][^\"]*" AWR_VERSION "${line}")
file(READ start.py AWR_START_SCRIPT)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS start.py ${version_file})
configure_file(built_for.hpp.in built_for.hpp @ONLY)

add_library(precice SHARED
  additions.cpp
  bridge.cpp
  c_api.cpp
  current.cpp
  fortran_api.cpp
  interpreter.cpp
  locate.cpp
  object.cpp
  participant.cpp
  solvers_mpi.cpp
  solvers_python.cpp
  symbols.cpp
  tooling.cpp)
target_include_directories(precice PRIVATE include ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(precice SYSTEM PRIVATE ${Python_INCLUDE_DIRS})
target_link_libraries(precice PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
# Python cannot be unloaded, so neither may the library that has started it.
target_link_options(precice PRIVATE
  LINKER:-z,nodelete LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/package/exports.map)
set_target_properties(precice PROPERTIES SOVERSION 3 VISIBILITY_INLINES_HIDDEN ON)

add_executable(precice-tools programs.cpp)
target_include_directories(precice-tools PRIVATE include)
target_link_libraries(precice-tools PRIVATE precice)
set_target_properties(precice-tools PROPERTIES BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH $ORIGIN/../lib)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(preciceConfigVersion.cmake
  VERSION 3.4.1 COMPATIBILITY SameMajorVersion)

set(prefix awr_coupling/prefix)
install(TARGETS precice LIBRARY DESTINATION ${prefix}/lib NAMELINK_SKIP)
# A copy, since a wheel can hold no links.
install(PROGRAMS $<TARGET_FILE:precice> DESTINATION ${prefix}/lib RENAME libprecice.so)
foreach(name tools version config-validate config-doc)
  install(PROGRAMS $<TARGET_FILE:precice-tools> DESTINATION ${prefix}/bin RENAME precice-${name})
endforeach()
install(DIRECTORY include DESTINATION ${prefix})
install(FILES package/libprecice.pc DESTINATION ${prefix}/lib/pkgconfig)
install(FILES package/preciceConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/preciceConfigVersion.cmake
  DESTINATION ${prefix}/lib/cmake/precice)
