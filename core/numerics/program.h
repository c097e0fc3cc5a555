#pragma once

#include <span>
#include <vector>

#include "core/expression/relation.h"
#include "core/model/derived_cache.h"
#include "core/numerics/functions.h"

namespace bilevel {

/// A single-level problem, compiled: minimize an objective over some variables, with the others
/// held at the values that a point gives them. Immutable, so threads may share one.
class Program {
 public:
  /// `integers` are those of `variables` that take whole numbers only, ascending.
  Program(const Graph& graph, NodeId objective, std::vector<Condition> conditions,
          std::vector<int> variables, std::vector<int> integers = {});

  [[nodiscard]] const Graph& graph() const { return graph_; }
  [[nodiscard]] NodeId objective() const { return objective_; }
  [[nodiscard]] const std::vector<Condition>& conditions() const { return conditions_; }
  [[nodiscard]] const std::vector<int>& variables() const { return functions_.variables(); }
  [[nodiscard]] const std::vector<int>& integers() const { return integers_; }
  [[nodiscard]] bool isInteger(int variable) const;
  [[nodiscard]] bool hasContinuousPart() const { return variables().size() > integers_.size(); }
  /// The same with its integers among the fixed variables. It must have one.
  [[nodiscard]] const Program& continuousPart() const;
  /// The same with its integers continuous.
  [[nodiscard]] const Program& relaxation() const;
  /// The objective, and then the conditions.
  [[nodiscard]] std::vector<NodeId> rows() const;
  /// Row 0 is the objective, and row i + 1 is condition i.
  [[nodiscard]] const Functions& functions() const { return functions_; }

  /// The `Form(*this)` of this program, built on first use.
  template <class Form>
  [[nodiscard]] const Form& derived() const {
    return cache_.get<Form>(*this);
  }

  /// For each free variable, what the conditions that are linear in it alone allow at `point`.
  [[nodiscard]] std::vector<Range> simpleBounds(std::span<const double> point) const;
  void simpleBounds(std::span<const double> point, std::vector<Range>& bounds) const;

  /// Whether, with the fixed variables of `point`, all functions are convex and at most quadratic,
  /// and no variable is an integer, so that a local minimum is global.
  [[nodiscard]] bool isConvexQuadratic(std::span<const double> point) const;

  /// The worst violation among `values`, as `functions()` gives them; infinite if any is undefined.
  [[nodiscard]] double violation(const Vector& values) const;

 private:
  struct SimpleBound {
    int condition = 0;
    int column = 0;
  };

  Graph graph_;
  NodeId objective_;
  std::vector<Condition> conditions_;
  Functions functions_;
  std::vector<int> integers_;
  std::vector<SimpleBound> simpleBounds_;
  Tape boundCoefficients_;  // the slope and the offset of each simple bound
  DerivedCache cache_;
};

}  // namespace bilevel
