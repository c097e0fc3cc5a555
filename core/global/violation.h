#pragma once

#include <span>

#include "core/model/problem.h"

// Violations, judged backward: by how far the variables of a scaled problem would have to move.
namespace bilevel {

struct Violation {
  double move = 0;     ///< that explains it, in the variables' sizes; infinite if undefined
  double amount = 0;   ///< in the user's units
  int constraint = 0;  ///< index into Problem::constraints
};

enum class Whose { Leader, BothLevels };

/// The violation that needs the longest move, each constraint taken alone.
Violation worstViolation(const Problem& problem, const Point& point,
                         Whose whose = Whose::BothLevels);

/// `value + slopes·d` ≤ 0 or = 0, for a move d of the decision variables.
struct LinearRow {
  double value = 0;
  Point slopes;
  Relation relation = Relation::LessEqual;
  double rounding = 0;
};

/// Whether one move of that many sizes meets all constraints and the `further` rows at once. Each
/// alone is not enough: the slopes of an ill-conditioned fit explain any error, in turn.
bool oneMoveMeetsAll(const Problem& problem, const Point& point, std::span<const LinearRow> further,
                     double move);

/// The most that a function with these slopes falls when the first variables move by `move` of
/// their sizes, within their bounds.
double fallByMove(const Problem& problem, const Point& point, std::span<const double> slopes,
                  double move);

}  // namespace bilevel
