#pragma once

// Couples a C++ DUNE code at the vertices of a part of its boundary. It needs only dune-grid, and
// makes only preCICE's calls.

#include <cstddef>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <dune/grid/common/rangegenerators.hh>

#include <precice/precice.hpp>

namespace awr::dune {

/// Data are vectors over all of the grid view's vertices, ordered by its index set. An entry is a
/// number or a Dune::FieldVector. Each rank couples the faces of its interior elements.
template <class GridView> class Adapter {
public:
  static constexpr int dimension = GridView::dimension;

  /// Sets the mesh: the boundary faces at all of whose corners `isCoupled(position)` holds.
  template <class Predicate>
  Adapter(precice::Participant& participant, std::string mesh, const GridView& gridView,
          Predicate isCoupled)
      : participant_(participant), mesh_(std::move(mesh)), gridView_(gridView),
        idOf_(gridView.size(dimension), absent) {
    if (participant.getMeshDimensions(mesh_) != GridView::dimensionworld) {
      fail("The grid's world has " + std::to_string(GridView::dimensionworld) +
           " dimensions, but the XML gives " + quoted(mesh_) + " another number.");
    }
    const bool connect = participant.requiresMeshConnectivityFor(mesh_);
    for (const auto& element : elements(gridView, Dune::Partitions::interior)) {
      for (const auto& face : intersections(gridView, element)) {
        if (face.boundary() && !face.neighbor()) {
          addFace(element, face.indexInInside(), isCoupled, connect);
        }
      }
    }
    if (gridView.comm().sum(static_cast<int>(!ids_.empty())) == 0) {
      fail("No boundary face lies on " + quoted(mesh_) +
           ". The predicate must hold at all corners of a face; allow for round-off in it.");
    }
  }

  /// Whether an intersection is a boundary face between coupled vertices.
  template <class Intersection> bool contains(const Intersection& face) const {
    if (!face.boundary()) {
      return false;
    }
    const auto element = face.inside();
    for (const int corner : cornersOf(element, face.indexInInside())) {
      if (idOf_[indexOf(element, corner)] == absent) {
        return false;
      }
    }
    return true;
  }

  /// The coupled vertices' places in the index set.
  const std::vector<std::size_t>& indices() const { return indices_; }

  /// Sets the coupled entries to the data at `time` from the step's start. The others stay.
  template <class Vector> void readData(const std::string& data, double time, Vector& vector) {
    makeRoom(data, vector);
    participant_.readData(mesh_, data, ids_, time, values_);
    forEachNumber(vector, [](auto& number, double value) { number = value; });
  }

  template <class Vector> void writeData(const std::string& data, const Vector& vector) {
    makeRoom(data, vector);
    forEachNumber(vector, [](const auto& number, double& value) { value = number; });
    participant_.writeData(mesh_, data, ids_, values_);
  }

private:
  static constexpr precice::VertexID absent = -1;

  static std::string quoted(const std::string& name) { return '"' + name + '"'; }
  [[noreturn]] static void fail(const std::string& message) { throw precice::Error(message); }

  template <class Element> static std::vector<int> cornersOf(const Element& element, int face) {
    const auto corners = referenceElement(element.geometry()).subEntities(face, 1, dimension);
    return {corners.begin(), corners.end()};
  }

  template <class Element> std::size_t indexOf(const Element& element, int corner) const {
    return gridView_.indexSet().subIndex(element, corner, dimension);
  }

  template <class Element, class Predicate>
  void addFace(const Element& element, int face, Predicate& isCoupled, bool connect) {
    const auto geometry = element.geometry();
    const auto corners = cornersOf(element, face);
    for (const int corner : corners) {
      if (!isCoupled(geometry.corner(corner))) {
        return;
      }
    }
    std::vector<precice::VertexID> ids;
    for (const int corner : corners) {
      const std::size_t index = indexOf(element, corner);
      if (idOf_[index] == absent) {
        const auto position = geometry.corner(corner);
        const std::vector<double> coordinates(position.begin(), position.end());
        idOf_[index] = ids_.emplace_back(participant_.setMeshVertex(mesh_, coordinates));
        indices_.push_back(index);
      }
      ids.push_back(idOf_[index]);
    }
    if (connect && ids.size() == 2) {
      participant_.setMeshEdge(mesh_, ids[0], ids[1]);
    } else if (connect && ids.size() > 2) {
      participant_.setMeshTriangle(mesh_, ids[0], ids[1], ids[2]);
      if (ids.size() == 4) { // DUNE numbers a quadrilateral row by row. It need not be flat.
        participant_.setMeshTriangle(mesh_, ids[1], ids[3], ids[2]);
      }
    }
  }

  template <class Entry> static constexpr std::size_t width() {
    if constexpr (std::is_arithmetic_v<Entry>) {
      return 1;
    } else {
      return Entry::dimension;
    }
  }

  template <class Vector> void makeRoom(const std::string& data, const Vector& vector) {
    if (vector.size() != idOf_.size()) {
      fail("The vector for " + quoted(data) + " has " + std::to_string(vector.size()) +
           " entries, but the grid view has " + std::to_string(idOf_.size()) + " vertices.");
    }
    values_.resize(ids_.size() * width<std::decay_t<decltype(vector[0])>>());
  }

  template <class Vector, class Copy> void forEachNumber(Vector& vector, Copy copy) {
    auto value = values_.begin();
    for (const std::size_t index : indices_) {
      if constexpr (std::is_arithmetic_v<std::decay_t<decltype(vector[0])>>) {
        copy(vector[index], *value++);
      } else {
        for (auto& number : vector[index]) {
          copy(number, *value++);
        }
      }
    }
  }

  precice::Participant& participant_;
  std::string mesh_;
  GridView gridView_;
  std::vector<precice::VertexID> idOf_;
  std::vector<precice::VertexID> ids_;
  std::vector<std::size_t> indices_;
  std::vector<double> values_;
};

} // namespace awr::dune
