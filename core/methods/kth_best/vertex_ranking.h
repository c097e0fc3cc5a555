#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "core/model/problem.h"
#include "core/numerics/linear_algebra.h"
#include "core/stop_condition.h"

namespace bilevel {

/// The vertices of the polyhedron of a scaled linear problem, in the order of the leader's
/// objective. The next best is always a neighbour of an earlier one.
///
/// It walks *bases*, which are as many independent tight constraints as there are variables. A
/// degenerate vertex has several, and its edges are those of them all.
class VertexRanking {
 public:
  struct Vertex {
    Point point;
    double value = 0;   ///< of Level::objective
    int neighbour = 0;  ///< the rank of an earlier vertex on an edge with it; 0 for the best
    int leaves = -1;    ///< a constraint that is tight at that one, and is left along the edge
  };

  /// `best` minimizes the objective over the polyhedron.
  VertexRanking(const Problem& problem, const Point& best);

  /// Nothing once all have been given, or at the stop.
  std::optional<Vertex> next(const StopCondition& stop);
  [[nodiscard]] bool isExhausted() const { return waiting_.empty(); }

 private:
  using Basis = std::vector<int>;  // ascending

  struct Waiting {
    Basis basis;
    int neighbour = 0;
    int leaves = -1;
  };

  [[nodiscard]] Matrix rowsOf(const Basis& basis) const;
  [[nodiscard]] std::vector<int> tightAt(const Vector& point) const;
  /// How far the point can move in that direction.
  [[nodiscard]] double reach(const Vector& point, const Vector& direction) const;
  [[nodiscard]] std::optional<Basis> basisFrom(Vector point);
  void holdAlong(const Vector& direction, const Vector& point);
  void addNeighbours(const Basis& basis, const Vector& point, const Matrix& inverse, int rank);

  // Points are in the variables' sizes, and rows·point ≤ limits with rows whose largest entry is 1.
  Vector sizes_;
  Matrix rows_;
  Vector limits_;
  std::vector<bool> isEquality_;
  Vector costs_;
  double constant_ = 0;
  std::multimap<double, Waiting> waiting_;
  std::set<Basis> seen_;
  std::map<std::vector<int>, int> ranks_;  // by the tight constraints
};

}  // namespace bilevel
