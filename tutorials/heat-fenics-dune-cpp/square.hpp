#pragma once

// The heat equation on the unit square, with bilinear elements and Crank-Nicolson. It is zero on
// the boundary, except at x = 0, where a flux leaves. Nothing here knows of the coupling.

#include <cmath>
#include <numbers>
#include <stdexcept>
#include <vector>

#include <dune/geometry/quadraturerules.hh>
#include <dune/grid/yaspgrid.hh>
#include <dune/istl/bcrsmatrix.hh>
#include <dune/istl/matrixindexset.hh>
#include <dune/istl/preconditioners.hh>
#include <dune/istl/solvers.hh>
#include <dune/localfunctions/lagrange/lagrangecube.hh>

using GridView = Dune::YaspGrid<2>::LeafGridView;
using Point = Dune::FieldVector<double, 2>;
using Vector = Dune::BlockVector<double>;

struct Material {
  double capacity;
  double conductivity;
};

class Square {
public:
  /// `hasFlux(face)` says through which faces the flux goes.
  template <class Predicate>
  Square(const GridView& view, Material material, double dt, Predicate hasFlux)
      : points_(view.size(2)), implicit_(zeroMatrix(view)), explicit_(implicit_),
        boundary_(implicit_) {
    for (const auto& vertex : vertices(view)) {
      points_[view.indexSet().index(vertex)] = vertex.geometry().center();
    }
    for (const auto& element : elements(view)) {
      const auto index = [&](int corner) { return view.indexSet().subIndex(element, corner, 2); };
      addElement(element.geometry(), index, material, dt);
      for (const auto& face : intersections(view, element)) {
        if (hasFlux(face)) {
          const auto ends =
              referenceElement(element.geometry()).subEntities(face.indexInInside(), 1, 2);
          for (const int i : ends) {
            for (const int j : ends) {
              add(boundary_, index(i), index(j), face.geometry().volume() / (i == j ? 3 : 6));
            }
          }
        }
      }
    }
    for (std::size_t i = 0; i < points_.size(); ++i) {
      if (isFixed(i)) {
        implicit_[i][i] = explicit_[i][i] = 1;
      }
    }
  }

  const Point& point(std::size_t i) const { return points_[i]; }

  Vector initialTemperature() const {
    using std::numbers::pi;
    Vector u(points_.size());
    for (std::size_t i = 0; i < u.size(); ++i) {
      const Point& p = points_[i];
      u[i] = isFixed(i) ? 0 : 500 * std::sin(pi / 2 * (p[0] + 1)) * std::sin(pi * p[1]);
    }
    return u;
  }

  /// The fluxes are those at the step's two ends.
  void step(Vector& u, const Vector& oldFlux, const Vector& newFlux) const {
    Vector load(u.size());
    explicit_.mv(u, load);
    boundary_.usmv(-0.5, oldFlux, load);
    boundary_.usmv(-0.5, newFlux, load);
    for (std::size_t i = 0; i < u.size(); ++i) {
      load[i] = isFixed(i) ? 0 : load[i];
    }
    Dune::MatrixAdapter<Matrix, Vector, Vector> system(implicit_);
    Dune::SeqSSOR<Matrix, Vector, Vector> preconditioner(implicit_, 1, 1.0);
    Dune::InverseOperatorResult result;
    Dune::CGSolver<Vector>(system, preconditioner, 1e-13, 1000, 0).apply(u, load, result);
    if (!result.converged) {
      throw std::runtime_error("The linear solver has not converged.");
    }
  }

private:
  using Matrix = Dune::BCRSMatrix<double>;

  static Matrix zeroMatrix(const GridView& view) {
    Dune::MatrixIndexSet pattern(view.size(2), view.size(2));
    for (const auto& element : elements(view)) {
      for (int i = 0; i < 4; ++i) {
        for (int j = 0; j < 4; ++j) {
          pattern.add(view.indexSet().subIndex(element, i, 2),
                      view.indexSet().subIndex(element, j, 2));
        }
      }
    }
    Matrix matrix;
    pattern.exportIdx(matrix);
    matrix = 0;
    return matrix;
  }

  bool isFixed(std::size_t i) const {
    const Point& p = points_[i];
    return p[0] > 1 - 1e-12 || p[1] < 1e-12 || p[1] > 1 - 1e-12;
  }

  void add(Matrix& to, std::size_t row, std::size_t column, double value) const {
    const bool isFlux = &to == &boundary_;
    if (isFlux || !(isFixed(row) || isFixed(column))) {
      to[row][column] += value;
    }
  }

  template <class Geometry, class Index>
  void addElement(const Geometry& geometry, Index index, Material material, double dt) {
    const Dune::LagrangeCubeLocalFiniteElement<double, double, 2, 1> element;
    std::vector<Dune::FieldVector<double, 1>> values;
    std::vector<Dune::FieldMatrix<double, 1, 2>> gradients;
    for (const auto& at : Dune::QuadratureRules<double, 2>::rule(geometry.type(), 2)) {
      element.localBasis().evaluateFunction(at.position(), values);
      element.localBasis().evaluateJacobian(at.position(), gradients);
      for (auto& gradient : gradients) {
        gradient = gradient * geometry.jacobianInverse(at.position());
      }
      const double weight = at.weight() * geometry.integrationElement(at.position());
      for (int i = 0; i < 4; ++i) {
        for (int j = 0; j < 4; ++j) {
          const double mass = weight * material.capacity * values[i][0] * values[j][0];
          const double stiffness =
              weight * material.conductivity * (gradients[i][0] * gradients[j][0]);
          add(implicit_, index(i), index(j), mass / dt + stiffness / 2);
          add(explicit_, index(i), index(j), mass / dt - stiffness / 2);
        }
      }
    }
  }

  std::vector<Point> points_;
  Matrix implicit_, explicit_, boundary_;
};
