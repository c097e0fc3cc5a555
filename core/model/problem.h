#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/expression/relation.h"
#include "core/model/derived_cache.h"
#include "core/model/source_span.h"
#include "core/point.h"

namespace bilevel {

enum class ProblemClass { Bilevel, SemiInfinite, L1, Constrained };
enum class Sense { Minimize, Maximize };

/// "bilevel", "semi-infinite", "l1" or "constrained".
std::string_view className(ProblemClass problemClass);

/// How large a variable or a function typically is: it varies by about `size` around `centre`.
struct Magnitude {
  double size = 1;
  double centre = 0;  ///< 0 unless the values lie many sizes away from 0
};

/// Turns a number of a scaled problem into the user's. In a problem as read it changes nothing.
struct Unit {
  double factor = 1;
  double origin = 0;

  [[nodiscard]] double toUser(double value) const { return origin + factor * value; }
  [[nodiscard]] double fromUser(double value) const { return (value - origin) / factor; }
  bool operator==(const Unit&) const = default;
};

struct Variable {
  std::string name;  ///< an element is named like "w[3]"
  Range bounds;      ///< as declared; each finite end is also one of the constraints
  SourceSpan span;
  Magnitude magnitude;
  Unit unit;
  bool isInteger = false;  ///< scaling leaves its unit as it is
  bool isHidden = false;   ///< the reader made it, for a min-max or a price; no result lists it
};

struct Parameter {
  std::string name;
  double value = 0;
  std::optional<Range> range;  ///< with a range, it has a slider
  SourceSpan valueSpan;
  bool isWhole = false;  ///< a size or an index depends on it, so a slider should step by 1
};

/// One relation, after chains and `for` are expanded.
struct Constraint {
  std::string label;  ///< the user's name, such as "budget" or "cap[2]", or else its text
  NodeId function = 0;
  Relation relation = Relation::LessEqual;
  SourceSpan span;
  bool isBound = false;  ///< a constant bound from the declaration of a variable
  Magnitude magnitude;
  Unit unit;
  bool isNamed = false;  ///< `label` is the user's name
  /// How `function` changes when the right-hand side, as typed, grows by 1: −1, or 1 for a `>=`.
  double rightSideSlope = -1;
};

/// The leader or the follower.
struct Level {
  std::vector<int> variables;
  NodeId objective = 0;  ///< always to be minimized: negated where the text says `maximize`
  Sense sense = Sense::Minimize;
  SourceSpan objectiveSpan;
  std::vector<int> constraints;  ///< indices into Problem::constraints, bounds included

  /// Turns a value of `objective` into the user's own sense, and back.
  [[nodiscard]] double inUserSense(double value) const {
    return sense == Sense::Maximize ? 0 - unit.toUser(value) : unit.toUser(value);
  }

  Magnitude magnitude;  ///< of `objective`; the follower's size is that of its change with y
  Unit unit;
  /// In a scaled problem the follower's `objective` only orders its replies, and this is the
  /// user's, to be minimized.
  std::optional<NodeId> statedObjective;
  bool isPessimistic = false;  ///< of a follower: among tied replies, the leader's worst counts
};

/// A `for all` block. Both lists index Problem::constraints.
struct ForAll {
  std::vector<int> variables;
  std::vector<int> where;    ///< the index set, bounds included
  std::vector<int> require;  ///< inequalities only
};

/// The objective to minimize, as smooth + Σ |residual|. Weights are folded into the residuals.
struct L1Objective {
  struct Term {
    std::string label;
    NodeId residual = 0;
    double weight = 1;
  };
  /// Term i is ±weight·(ordinates[i] − curve(abscissas[i])): a fit over one data column.
  /// Terms that belong to no data point, such as a penalty on a coefficient, follow those that do.
  struct Fit {
    std::string abscissaName;
    std::string ordinateName;
    std::vector<double> abscissas;
    std::vector<double> ordinates;
    NodeId curve = 0;  ///< in the decision variables and one more, numbered `variables.size()`
  };

  NodeId smooth = 0;
  std::vector<Term> terms;
  std::optional<Fit> fit;

  /// Of the terms, in their order.
  [[nodiscard]] std::vector<NodeId> residuals() const;
};

struct ViewAxis {
  int variable = 0;
  Range range;
};

/// A `let` that depends on the decision variables alone.
struct NamedFormula {
  std::string name;
  NodeId formula = 0;  ///< its value is in the user's units, also in a scaled problem
};

/// A `dual(name)`: the rate at which the follower's best value, in the user's sense, grows with the
/// right-hand side of one of its constraints.
struct Price {
  int constraint = 0;  ///< index into Problem::constraints
  int variable = 0;    ///< a hidden variable of the follower, which holds it
};

/// The outline of a `(u, v) in polygon(…)`. The constraints that it stands for are among the
/// others.
struct Polygon {
  int block = -1;          ///< index into Problem::forAlls, if it stands in one
  bool isDesign = false;   ///< it stands under `where`, and else it is a container
  NodeId first = 0;        ///< u
  NodeId second = 0;       ///< v
  std::vector<NodeId> xs;  ///< of the corners, counterclockwise
  std::vector<NodeId> ys;
};

/// A `method` line.
struct StatedMethod {
  std::string name;
  std::map<std::string, std::string> options;  ///< as typed
  SourceSpan span;
};

/// Everything that a problem is read from, so that a saved run can hold it whole.
struct ProblemSource {
  std::string text;                              ///< UTF-8
  std::map<std::string, double> parameters;      ///< values that replace those in the text
  std::map<std::string, std::string> dataFiles;  ///< UTF-8 contents, by the path in the text
};

/// A problem as read. It is immutable from then on, and shared between threads.
struct Problem {
  ProblemSource source;
  std::string title;
  std::vector<std::string> notes;
  std::vector<Parameter> parameters;

  Graph graph;
  /// The leader's, then the follower's, then those of each `for all`. The graph numbers them so.
  std::vector<Variable> variables;
  std::vector<Constraint> constraints;
  Level leader;
  std::optional<Level> follower;
  std::vector<ForAll> forAlls;
  std::optional<L1Objective> l1;  ///< only in the class L1

  /// One value for each decision variable: from `start`, or else a sensible one.
  Point start;
  std::vector<ViewAxis> view;  ///< in the order of the `view` line; empty without one

  [[nodiscard]] ProblemClass problemClass() const;
  /// The leader's and the follower's variables, which come first. A step's point holds these.
  [[nodiscard]] int decisionCount() const;
  [[nodiscard]] std::vector<int> decisionVariables() const;
  /// The constraints with these indices, as the numerics take them.
  [[nodiscard]] std::vector<Condition> conditions(std::span<const int> indices) const;
  /// `point` with zeros for the variables of the `for all` blocks, so that any row evaluates.
  [[nodiscard]] Point padded(Point point) const;
  /// The value of the leader's Level::objective, which is minimized.
  [[nodiscard]] double leaderValueAt(std::span<const double> point) const;
  /// The leader's objective in the user's own sense.
  [[nodiscard]] double objectiveAt(std::span<const double> point) const;
  /// "x = 1, y = 2", for a point that starts at variable `first`. A long list is cut short.
  [[nodiscard]] std::string describe(std::span<const double> point, int first = 0) const;

  /// The `Form(*this)` of this problem, such as a compiled reformulation, built on first use.
  template <class Form>
  [[nodiscard]] const Form& derived() const {
    return cache.get<Form>(*this);
  }
  DerivedCache cache;

  /// Whether this is the problem of a ScaledProblem. `objectiveAt`, `followerObjectiveAt` and the
  /// descriptions speak in the user's units all the same.
  bool isScaled = false;

  /// The follower's objective in the user's own sense.
  [[nodiscard]] double followerObjectiveAt(std::span<const double> point) const;
  /// A value of `objectiveAt` as text, with the digits that tell it from its neighbours.
  [[nodiscard]] std::string describeObjective(double objective, int digits = 6) const;
  /// `describe`, with that many significant digits at least.
  [[nodiscard]] std::string describe(std::span<const double> point, int first, int digits) const;

  /// Each follower, if there are several; else empty. Then `follower` holds the variables and the
  /// constraints of them all, and its objective is that of the first.
  std::vector<Level> severalFollowers;
  std::vector<NamedFormula> lets;
  std::vector<Price> prices;
  std::vector<Polygon> polygons;
  std::optional<StatedMethod> method;
  std::map<std::string, int> dataRows;  ///< how many rows were read, by the path in the text

  /// None, one or several.
  [[nodiscard]] std::span<const Level> followers() const {
    if (!severalFollowers.empty() || !follower) return severalFollowers;
    return {&*follower, 1};
  }
};

using ProblemPtr = std::shared_ptr<const Problem>;

}  // namespace bilevel
