#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/expression/relation.h"

namespace bilevel {

/// A reformulated problem, as data to typeset.
struct Formulation {
  struct Row {
    std::string label;
    Condition condition;
  };

  std::string description;  ///< a sentence or two on how it arises
  Graph graph;
  /// By variable number. Symbols such as "ε" or "μ" may be variables too, after the unknowns.
  std::vector<std::string> variableNames;
  int unknownCount = 0;
  std::optional<NodeId> objective;  ///< to minimize; none for a system of equations
  std::vector<Row> rows;
};

}  // namespace bilevel
