#pragma once

#include <string>
#include <vector>

#include "core/sweep/sweep.h"

namespace bilevel {

/// A row for each value that was asked for, under the parameter's name, `status`, `objective` and
/// the variables. The numbers of a row that is not solved are empty.
std::string sweepCsv(const Sweep& sweep);

/// Whether the method has failed there, and has found out nothing about the problem.
bool isFailure(const SweepGap& gap);

/// "infeasible", "not solved" and so on.
std::string gapInWords(const SweepGap& gap);

/// `Near cap = 1.5, the solution jumps; "budget" becomes active.`
std::string describeChange(const Sweep& sweep, const SweepChange& change);

/// How many values are solved, and how sure it is that the curves are those of the optimum.
std::string describeSweep(const Sweep& sweep);

/// The parameter and the values at a point, or why it has none.
std::string describeSweepPoint(const Sweep& sweep, int point);

}  // namespace bilevel
