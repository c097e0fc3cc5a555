#include "core/trace/node_tree.h"

#include <algorithm>
#include <unordered_map>

namespace bilevel {

NodeTree::NodeTree(std::span<const Step> steps) {
  std::unordered_map<int, int> byId;
  for (int i = 0; i < std::ssize(steps); ++i) {
    if (!steps[i].node) continue;
    const SearchNode& node = *steps[i].node;
    const int index = static_cast<int>(entries.size());
    const auto parent = byId.find(node.parent);
    entries.push_back({&node, i, parent == byId.end() ? -1 : parent->second});
    if (parent != byId.end()) entries[parent->second].children.push_back(index);
    byId[node.id] = index;
  }
  for (Entry& entry : entries)
    std::ranges::sort(entry.children, {}, [this](int child) { return entries[child].node->id; });
}

TreeLayout::TreeLayout(const NodeTree& tree) : places(tree.entries.size()) {
  const std::vector<NodeTree::Entry>& entries = tree.entries;
  const int count = static_cast<int>(entries.size());
  std::vector<int> leaves(entries.size());
  for (int i = count - 1; i >= 0; --i) {
    leaves[i] = std::max(leaves[i], 1);
    if (entries[i].parent >= 0) leaves[entries[i].parent] += leaves[i];
  }
  // Downward, each node takes its first column; upward, a parent moves over its children.
  for (int i = 0; i < count; ++i) {
    if (entries[i].node->parent < 0) {
      places[i] = Place{static_cast<double>(columns), 0};
      columns += leaves[i];
    }
    if (!places[i]) continue;
    rows = std::max(rows, places[i]->row + 1);
    Place next{places[i]->column, places[i]->row + 1};
    for (const int child : entries[i].children) {
      places[child] = next;
      next.column += leaves[child];
    }
  }
  for (int i = count - 1; i >= 0; --i) {
    const std::vector<int>& children = entries[i].children;
    if (places[i] && !children.empty())
      places[i]->column = (places[children.front()]->column + places[children.back()]->column) / 2;
  }
}

}  // namespace bilevel
