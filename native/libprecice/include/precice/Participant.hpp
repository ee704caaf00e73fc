#pragma once

#include <memory>
#include <string>

#include <precice/Types.hpp>
#include <precice/Version.h>
#include <precice/export.h>
#include <precice/span.hpp>

namespace precice {

/// A name. It ends at its first null character, if it has one.
using string_view = span<const char>;

namespace impl {
class ParticipantImpl;
} // namespace impl

/// One rank of one solver in a coupled run. Each call does what its Python namesake does.
///
/// Coordinates and the components of vector data are ordered by vertex: x0, y0, x1, y1, ...
/// Any thread may call; calls on one participant take turns.
class PRECICE_API Participant {
public:
  /// `rank` and `size` count within this solver.
  Participant(string_view name, string_view configuration, int rank, int size);
  /// `communicator` points to the MPI_Comm of this solver's ranks.
  Participant(string_view name, string_view configuration, int rank, int size, void* communicator);
  /// Finalizes, or tells the peers of a failure if an exception is under way.
  ~Participant();
  Participant(const Participant&) = delete;
  Participant& operator=(const Participant&) = delete;

  // Meshes, before initialize()

  int getMeshDimensions(string_view mesh) const;
  /// The number of values at a vertex.
  int getDataDimensions(string_view mesh, string_view data) const;
  int getMeshVertexSize(string_view mesh) const;
  VertexID setMeshVertex(string_view mesh, span<const double> position);
  void setMeshVertices(string_view mesh, span<const double> coordinates, span<VertexID> ids);

  bool requiresMeshConnectivityFor(string_view mesh) const;
  void setMeshEdge(string_view mesh, VertexID a, VertexID b);
  void setMeshTriangle(string_view mesh, VertexID a, VertexID b, VertexID c);
  void setMeshQuad(string_view mesh, VertexID a, VertexID b, VertexID c, VertexID d);
  void setMeshTetrahedron(string_view mesh, VertexID a, VertexID b, VertexID c, VertexID d);
  void setMeshEdges(string_view mesh, span<const VertexID> corners);
  void setMeshTriangles(string_view mesh, span<const VertexID> corners);
  void setMeshQuads(string_view mesh, span<const VertexID> corners);
  void setMeshTetrahedra(string_view mesh, span<const VertexID> corners);

  /// Limits this rank to a received mesh's vertices in x_min, x_max, y_min, y_max, ...
  void setMeshAccessRegion(string_view mesh, span<const double> box) const;
  /// The vertices of a received mesh come with initialize().
  void getMeshVertexIDsAndCoordinates(string_view mesh, span<VertexID> ids,
                                      span<double> coordinates) const;

  // The run

  /// Whether to write the values at time 0 before initialize().
  bool requiresInitialData();
  /// Connects to the peers, and exchanges meshes and initial data.
  void initialize();
  bool isCouplingOngoing() const;
  /// Whether a window starts, so that the solver must save its state.
  bool requiresWritingCheckpoint();
  /// What is left of the window.
  double getMaxTimeStepSize() const;
  /// `time` counts from the start of the current step.
  void readData(string_view mesh, string_view data, span<const VertexID> ids, double time,
                span<double> values) const;
  /// Sets the values at the end of the current step.
  void writeData(string_view mesh, string_view data, span<const VertexID> ids,
                 span<const double> values);
  /// Ends a step, and sends what was written. Only at a window's end does this wait.
  void advance(double step);
  /// Whether the window repeats, so that the solver must restore its state.
  bool requiresReadingCheckpoint();
  /// Whether the last step ended a window for good: the time to write output.
  bool isTimeWindowComplete() const;
  void finalize();

  /// Times a part of the solver, for the run's record. Sections may be nested.
  void startProfilingSection(string_view name);
  void stopLastProfilingSection();

  // Gradients, just-in-time mapping and remeshing

  bool requiresGradientDataFor(string_view mesh, string_view data) const;
  /// Each vertex has as many numbers as the mesh's dimensions times the data's.
  void writeGradientData(string_view mesh, string_view data, span<const VertexID> ids,
                         span<const double> gradients);
  /// Adds loads at any points of the access region to what this step writes on a received mesh.
  void writeAndMapData(string_view mesh, string_view data, span<const double> coordinates,
                       span<const double> values);
  /// Interpolates from a received mesh to any points of the access region.
  void mapAndReadData(string_view mesh, string_view data, span<const double> coordinates,
                      double time, span<double> values) const;
  void resetMesh(string_view mesh);

private:
  friend class impl::ParticipantImpl;
  __attribute__((visibility("hidden"))) explicit Participant(
      std::unique_ptr<impl::ParticipantImpl> impl);

  std::unique_ptr<impl::ParticipantImpl> impl_; ///< The binary interface allows no other member.
};

} // namespace precice
