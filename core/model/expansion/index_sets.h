#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/model/problem.h"
#include "core/model/syntax/token.h"

namespace bilevel::expansion {

/// A `(u, v) in polygon(…)` that has not yet become constraints.
struct Outline {
  Polygon polygon;  ///< with its corners as written
  std::string label;
  bool isNamed = false;
  SourceSpan span;
};

/// What a `for all`, or a `max` over a box, ranges over.
struct IndexSet {
  std::vector<int> variables;
  std::vector<Constraint> where;
  std::vector<Outline> outlines;

  /// Adds the variables and the conditions of `other`, unless it has them.
  void include(const IndexSet& other);
  /// Every formula in it, to be read or replaced.
  [[nodiscard]] std::vector<NodeId*> formulas();
};

/// `max(t in [0, 1], e)`, or the like with `min`.
struct Extreme {
  bool isMax = true;
  IndexSet set;
  NodeId body = 0;
  std::string text;
  bool holdsFreeIndex = false;
};

/// Variables that stand in formulas only while a problem is being built. They are numbered far
/// above the problem's own, and are of three kinds:
/// - the index of a `max` or a `for all` on one line;
/// - a free index: the t of a `let`, which the `max(t in …)` that uses the `let` binds;
/// - the value of a `max` over a box.
/// Every function throws InputError past the limits.
class Provisionals {
 public:
  explicit Provisionals(Problem& problem) : problem_(problem) {}

  static bool isProvisional(int variable) { return variable >= kFirst; }
  [[nodiscard]] bool isEmpty() const { return entries_.empty(); }
  [[nodiscard]] bool hasFreeIndices() const { return !freeIndices_.empty(); }

  int add(Variable variable);
  int addExtreme(Extreme extreme, const SourceSpan& span);
  int freeIndex(const syntax::Token& name);

  /// Also for a variable of the problem's own.
  [[nodiscard]] const Variable& variable(int number) const;
  /// Null for any other variable. It is valid until the next one is added.
  [[nodiscard]] const Extreme* extreme(int number) const;
  /// The variables in `formula` that are values of extremes.
  std::vector<int> extremesIn(NodeId formula, const SourceSpan& where);

  /// `formula` with `index(name)` for each free index, inside its extremes too.
  NodeId bind(NodeId formula, const std::function<NodeId(const std::string&)>& index,
              const SourceSpan& where);
  /// Replaces variables in these formulas, and counts the work.
  void substitute(std::span<NodeId* const> formulas, const std::function<NodeId(int)>& replacement,
                  const SourceSpan& where);
  /// The nodes of these formulas, ascending. It counts the work.
  std::vector<NodeId> nodesOf(std::span<const NodeId> formulas, const SourceSpan& where);

 private:
  static constexpr int kFirst = 1 << 20;

  struct Entry {
    Variable variable;
    std::optional<Extreme> extreme;
    bool isFree = false;
  };

  [[nodiscard]] bool holdsFreeIndex(int number) const;
  void bindIn(std::span<NodeId* const> formulas, std::map<int, NodeId> replaced,
              const std::function<NodeId(const std::string&)>& index, const SourceSpan& where,
              int depth);

  Problem& problem_;
  std::vector<Entry> entries_;
  std::map<std::string, int> freeIndices_;
  std::int64_t work_ = 0;
};

/// The formulas of a polygon, to be read or replaced.
std::vector<NodeId*> formulasOf(Polygon& polygon);

}  // namespace bilevel::expansion
