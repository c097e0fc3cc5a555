#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/expression/relation.h"
#include "core/linear/linear_program.h"
#include "core/stop_condition.h"

// Mixed-integer linear programs, by depth-first branch and bound. Every node is discarded on a
// certificate, from LinearProgram::certifyToRounding.
namespace bilevel {

struct IntegerEffort {
  int mostNodes = 100000;
  StopCondition stop;
  double gap = 1e-9;          ///< in the objective's units
  double cutoff = kInfinity;  ///< only points below it are sought
};

struct IntegerSolution {
  std::optional<Point> point;  ///< the best found; it meets the rows to about 1e-10 of their size
  double value = kInfinity;
  double bound = -kInfinity;  ///< no feasible point is lower; infinite if there is none
  bool isFinished = false;    ///< `bound` is within the gap of `value`, or reaches the cutoff
  bool isRelaxationUnbounded = false;
  int nodes = 0;
};

/// `isInteger` is by column. The program keeps its ranges, and moves its basis.
IntegerSolution minimizeOverIntegers(LinearProgram& program, const std::vector<bool>& isInteger,
                                     const IntegerEffort& effort = {});

/// The same from formulas; nothing unless all are linear. `box` and `isInteger` are by variable,
/// and so is the point. A variable whose range is one point counts as a number, so the formulas may
/// be nonlinear in it. A condition with no other variables is ignored.
std::optional<IntegerSolution> minimizeLinearFormulas(const Graph& graph, NodeId objective,
                                                      std::span<const Condition> conditions,
                                                      std::span<const Range> box,
                                                      const std::vector<bool>& isInteger,
                                                      const IntegerEffort& effort = {});

}  // namespace bilevel
