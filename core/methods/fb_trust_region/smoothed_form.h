#pragma once

#include <vector>

#include "core/model/formulation.h"
#include "core/model/kkt_form.h"
#include "core/numerics/functions.h"

namespace bilevel {

/// Problem (4) of Elsobky and Ashry: the KKT form with each complementarity replaced by a smoothed
/// Fischer–Burmeister equation. A point holds the unknowns of the KktForm, and then ε.
struct SmoothedForm {
  explicit SmoothedForm(const Problem& problem);

  Formulation statement;  ///< its rows are the equations, and then the leader's inequalities
  Functions functions;    ///< the objective, and then those rows
  Point factors;          ///< for each row, what turns its value into the user's units
  int equationCount = 0;
  std::vector<int> inequalities;  ///< indices into Problem::constraints
};

}  // namespace bilevel
