#pragma once

#include <optional>
#include <string>

#include "core/model/problem.h"
#include "core/numerics/program.h"
#include "core/stop_condition.h"

// Feasible points at which a method may come to rest although they are plainly no solution.
namespace bilevel {

/// The variable in which row 0 has a pole at the point, as far as doubles can tell.
std::optional<int> variableAtPole(const Functions& functions, const Point& point);

/// A reply further on, if the objective falls ever more slowly along an axis and never turns, as
/// exp(−y) does. Such a follower has no best reply, though its gain is soon below any tolerance.
std::optional<Point> replyOnEndlessSlope(const Program& program, const Point& point);

/// A sentence, if the objective has a pole at the point or is about to overflow there.
std::optional<std::string> breakdownAt(const Problem& problem, const Point& point);

/// A sentence, if the objective improves to both sides of the point. Slopes cannot show that on a
/// ridge, whether it is smooth or a kink. It does not look at problems with `for all`.
std::optional<std::string> ridgeAt(const Problem& problem, const Point& point,
                                   const StopCondition& stop);

}  // namespace bilevel
