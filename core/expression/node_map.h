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
      : keys_(std::move(keys)), values_(keys_.size(), initial) {
    constexpr std::size_t kSparsest = 16;
    if (keys_.empty() || keys_.back() - keys_.front() > kSparsest * keys_.size()) return;
    positions_.resize(keys_.back() - keys_.front() + 1);
    for (int i = 0; i < std::ssize(keys_); ++i) positions_[keys_[i] - keys_.front()] = i;
  }

  [[nodiscard]] const std::vector<NodeId>& keys() const { return keys_; }
  std::vector<Value>& values() { return values_; }
  [[nodiscard]] int positionOf(NodeId id) const {
    if (!positions_.empty()) return positions_[id - keys_.front()];
    return static_cast<int>(std::ranges::lower_bound(keys_, id) - keys_.begin());
  }
  Value& operator[](NodeId id) { return values_[positionOf(id)]; }

 private:
  std::vector<NodeId> keys_;
  std::vector<Value> values_;
  std::vector<int> positions_;  // where the keys lie close together, a table in place of a search
};

}  // namespace bilevel
