#pragma once

#include "core/relaxation/lifted_form.h"

namespace bilevel {

/// Appends slots that are 0 wherever the `defined` ones are defined, and returns them. Each says
/// that one product of powers is that of two others, as r²h = r·rh. A form that computes r²·h and
/// r·h apart cannot see that bounds on both give a bound on r.
std::vector<int> addMonomialIdentities(LiftedForm& form, std::span<const int> defined);

}  // namespace bilevel
