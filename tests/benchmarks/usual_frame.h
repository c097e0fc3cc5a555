#pragma once

#include "core/geometry/framing.h"

namespace bilevel::benchmarks {

/// What the window shows of the first two variables.
inline Frame usualFrame(const Problem& problem) {
  return frameFigure(problem, planPicture(problem, Axes{}), {.essential = {problem.start}}).of({});
}

}  // namespace bilevel::benchmarks
