#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/model/problem.h"

namespace bilevel {

/// Values that lie this many sizes away from 0 have a centre.
inline constexpr double kSizesToCentre = 64;

/// Whether a value lies so far out that the size says nothing about it.
bool hasOutgrown(const Variable& variable, double value);

/// The magnitude of each variable, at which the terms of every sum are most alike and the
/// arguments of `exp` and `sin` are near 1. Bounds and the `start` have a smaller say, since people
/// write 1e6 for "no bound". A new unit for a variable changes its magnitude by just that factor.
/// `objectives` are nodes of `graph`, which extends the problem's. A variable that has outgrown
/// its present size at `point`, if there is one, takes its value there as its size.
std::vector<Magnitude> fitVariableSizes(const Problem& problem, const Graph& graph,
                                        std::span<const NodeId> objectives,
                                        std::span<const std::optional<double>> start,
                                        std::span<const double> point = {});

}  // namespace bilevel
