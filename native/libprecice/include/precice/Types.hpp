#pragma once

namespace precice {

/// Counts from 0, on each mesh and each rank.
using VertexID = int;

} // namespace precice
