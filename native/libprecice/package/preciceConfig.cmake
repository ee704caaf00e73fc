# awr-coupling's libprecice, for find_package(precice).
if(NOT TARGET precice::precice)
  get_filename_component(_awr_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
  add_library(precice::precice SHARED IMPORTED)
  set_target_properties(precice::precice PROPERTIES
    IMPORTED_LOCATION "${_awr_prefix}/lib/libprecice.so.3"
    IMPORTED_SONAME libprecice.so.3
    # CMake would write no run path for a folder that is in LIBRARY_PATH.
    INTERFACE_LINK_OPTIONS "LINKER:-rpath,${_awr_prefix}/lib"
    INTERFACE_INCLUDE_DIRECTORIES "${_awr_prefix}/include;${_awr_prefix}/include/precice")
  unset(_awr_prefix)
endif()
