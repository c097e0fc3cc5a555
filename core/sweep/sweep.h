#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/trace/run.h"

// The solution of a problem as a function of one of its parameters.
namespace bilevel {

/// A constraint that holds with equality, or an ℓ1 term whose residual is 0.
struct ActiveRow {
  /// Known only of a follower's constraint whose multiplier is unique.
  enum class Multiplier { Unknown, Zero, Positive };

  Activity::Kind kind = Activity::Kind::Constraint;
  int index = 0;
  std::string label;
  Multiplier multiplier = Multiplier::Unknown;

  /// Not by the label, which may hold the parameter's value.
  bool operator==(const ActiveRow& other) const {
    return kind == other.kind && index == other.index;
  }
};

/// The problem at one value of the parameter.
struct SweepPoint {
  double parameter = 0;
  /// 0 for the values that were asked for. One that halves a step has a depth more than its ends.
  int depth = 0;
  /// `Cancelled` until its turn has come. Nothing if the text is no problem at this value.
  std::optional<Status> status = Status::Cancelled;
  bool isProved = false;  ///< to be the best point
  std::string message;    ///< the verdict, or the error
  std::vector<ActiveRow> active;

  [[nodiscard]] bool isSolved() const { return status == Status::Solved; }
};

/// What is known of a curve between two neighbouring points.
enum class Link {
  Open,    ///< nothing, or an end has no solution
  Joined,  ///< the straight line is right, as far as a chart can show
  Jump,
};

/// The objective, or a variable.
struct SweepCurve {
  std::string name;
  bool isInteger = false;
  double resolution = 0;       ///< a smaller change may be the solver's error
  std::vector<double> values;  ///< by point; NaN where there is no solution, or no such variable
  /// What a chart has to show. Values toward a pole lie outside it.
  Range range{kInfinity, -kInfinity};
  std::vector<Link> links;  ///< from each point to the next
};

/// A place at which the solution jumps, or its active set changes.
struct SweepChange {
  Range where;  ///< it lies between these values of the parameter
  bool isJump = false;
  std::vector<std::string> entering;  ///< labels, as the parameter grows
  std::vector<std::string> leaving;
  /// A follower's constraints that stay active, while their multipliers rise from 0 or fall to it.
  std::vector<std::string> priced;
  std::vector<std::string> unpriced;

  [[nodiscard]] bool changesActiveSet() const {
    return !(entering.empty() && leaving.empty() && priced.empty() && unpriced.empty());
  }
};

/// Neighbouring points that have no solution, for one reason.
struct SweepGap {
  Range where;  ///< up to halfway to the next points
  std::optional<Status> status;
};

struct Sweep {
  enum class Stage { Solving, Refining, Finished, Stopped };

  std::string title;
  std::string parameter;
  std::string method;
  Range range;
  bool isWhole = false;  ///< the parameter takes whole values only, so no points are joined
  Stage stage = Stage::Solving;
  std::vector<SweepPoint> points;  ///< ascending
  std::vector<SweepCurve> curves;  ///< the objective, and then the variables
  std::vector<SweepChange> changes;
  std::vector<SweepGap> gaps;
};

}  // namespace bilevel
