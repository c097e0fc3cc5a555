#pragma once

#include <functional>

#include "core/methods/descent/branch_programs.h"

namespace bilevel {

/// Searches the pieces of the KKT form depth first: solve
/// with the complementarities left open, decide the most violated one both ways, and skip what
/// cannot beat `incumbent`. `visit` gets each KKT point, and returns the value of the best feasible
/// point that it knows. The bounds are local minima, so this finds points and proves nothing.
void searchComplementarityTree(const Problem& problem, const Point& start, double incumbent,
                               int mostNodes, const StopCondition& stop,
                               const std::function<double(const KktPoint&)>& visit);

}  // namespace bilevel
