#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/trace/step.h"

namespace bilevel {

/// The nodes among some steps, linked to each other. It refers to the steps.
struct NodeTree {
  struct Entry {
    const SearchNode* node = nullptr;
    int step = 0;
    int parent = -1;  ///< index into `entries`; none for a root, or if the parent has no step
    std::vector<int> children;  ///< in the order in which they were made
  };

  explicit NodeTree(std::span<const Step> steps);

  std::vector<Entry> entries;  ///< in the order of the steps, so a parent comes first
};

/// A tree on a grid: each leaf has a column, and a parent stands midway between its outer children.
struct TreeLayout {
  struct Place {
    double column = 0;
    int row = 0;
  };

  explicit TreeLayout(const NodeTree& tree);

  std::vector<std::optional<Place>> places;  ///< by entry; none below a node that has no step
  int columns = 0;
  int rows = 0;
};

}  // namespace bilevel
