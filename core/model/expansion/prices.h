#pragma once

#include "core/model/expansion/expander.h"

namespace bilevel::expansion {

/// Ties each `dual(name)` that the expander met to its constraint, and gives its variable to the
/// follower. Throws InputError for one that means nothing.
void bindPrices(const Expander& expander, Problem& problem);

}  // namespace bilevel::expansion
