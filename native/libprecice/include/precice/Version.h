#pragma once

/* The release of preCICE whose interface these headers declare. */
#define PRECICE_VERSION_MAJOR 3
#define PRECICE_VERSION_MINOR 4
#define PRECICE_VERSION_PATCH 1
#define PRECICE_VERSION "3.4.1"

#define PRECICE_VERSION_GREATER_EQUAL(major, minor, patch)                                         \
  ((PRECICE_VERSION_MAJOR * 1000L + PRECICE_VERSION_MINOR) * 1000L + PRECICE_VERSION_PATCH >=      \
   ((major)*1000L + (minor)) * 1000L + (patch))

/* Tells a solver that builds with either library that <awr/awr.hpp> and <awr/awr.h> are there. */
#define AWR_COUPLING 1
