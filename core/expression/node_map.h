#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "core/expression/graph.h"

namespace bilevel {

/// A value for each node of a part of a graph, at a cost that follows the part and not the graph.
template <class Value>
class NodeMap {
 public:
  /// `keys` ascend, as Graph::reachable gives them.
  explicit NodeMap(std::vector<NodeId> keys, const Value& initial = {})
      : keys_(std::move(keys)), values_(keys_.size(), initial) {}

  [[nodiscard]] const std::vector<NodeId>& keys() const { return keys_; }
  std::vector<Value>& values() { return values_; }
  [[nodiscard]] int positionOf(NodeId id) const {
    return static_cast<int>(std::ranges::lower_bound(keys_, id) - keys_.begin());
  }
  Value& operator[](NodeId id) { return values_[positionOf(id)]; }

 private:
  std::vector<NodeId> keys_;
  std::vector<Value> values_;
};

}  // namespace bilevel
