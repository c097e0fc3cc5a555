#pragma once

#include <string>

#include "core/model/formulation.h"
#include "core/model/problem.h"

// Long formulas and long lists of rows are cut short with an ellipsis.
namespace bilevel {

enum class Markup {
  Html,   ///< a fragment with no colours or fonts, in the subset that QTextDocument renders
  Latex,  ///< displayed mathematics that needs amsmath
};

/// The problem as the user wrote it, with their names and with sums unexpanded.
std::string typeset(const Problem& problem, Markup markup);

/// The objective and the rows, without the description.
std::string typeset(const Formulation& formulation, Markup markup);

}  // namespace bilevel
