#pragma once

#include <optional>

#include "core/global/global_search.h"
#include "core/linear/integer_program.h"

namespace bilevel {

/// The rigorous solution of a program that is linear once `point` gives its fixed variables, or
/// nothing for any other. No free variable goes further than `reach` from 0.
std::optional<IntegerSolution> minimizeIfLinear(const Program& program, const Point& point,
                                                const IntegerEffort& effort,
                                                double reach = kInfinity);

/// `searchGlobally` for a program with integers. It tries every choice where they are few, and
/// else branches: on linear programs if the program is one, or on descents of its relaxation.
SearchResult searchOverIntegers(const Program& program, const Point& point,
                                const SearchEffort& effort);

}  // namespace bilevel
