#pragma once

#include <optional>

#include "core/model/expansion/expander.h"

namespace bilevel::expansion {

/// The leader's objective as a smooth part and absolute values with positive weights, if it is
/// that. Throws InputError past the limit on terms.
std::optional<L1Objective> findL1Objective(Problem& problem, Expander& expander);

}  // namespace bilevel::expansion
