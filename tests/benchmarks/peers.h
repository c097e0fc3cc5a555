#pragma once

#include <functional>
#include <optional>

#include "tests/benchmarks/relaxed_kkt.h"

namespace bilevel::benchmarks {

/// One solve from the start: where it converged, or nothing. All set-up is done beforehand.
using Solver = std::function<std::optional<Point>()>;

/// `form` must outlive the solver.
Solver ipoptOn(const RelaxedKkt& form);
Solver slsqpOn(const RelaxedKkt& form);

}  // namespace bilevel::benchmarks
