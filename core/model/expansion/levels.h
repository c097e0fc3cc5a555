#pragma once

#include "core/model/expansion/expander.h"

namespace bilevel::expansion {

/// Fills in the problem's variables, parameters, objectives and constraints. Throws InputError.
void buildLevels(const syntax::Tree& tree, Expander& expander, Problem& problem);

}  // namespace bilevel::expansion
