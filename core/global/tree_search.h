#pragma once

#include <algorithm>
#include <functional>
#include <tuple>
#include <utility>
#include <vector>

#include "core/point.h"
#include "core/stop_condition.h"

// The one branch and bound. What a node is, and how it is bounded and split, are its caller's
// rules.
namespace bilevel {

/// What became of a node.
enum class Fate {
  Discarded,   ///< it holds nothing that is sought
  Branched,    ///< its children cover what is left of it
  Unresolved,  ///< it can neither be discarded nor split
  EndsSearch,  ///< it holds what was sought
};

/// A part of the search space, and a lower bound on the objective there.
template <class Part>
struct TreeNode {
  Part part;
  double bound = -kInfinity;
  // The search sets these.
  int id = 0;
  int parent = -1;
  int depth = 0;
};

struct TreeEvent {
  int id = 0;
  int parent = -1;
  double bound = -kInfinity;
  Fate fate = Fate::Discarded;
};

struct TreeEffort {
  enum class Order { LowestBoundFirst, LastChildFirst };

  Order order = Order::LowestBoundFirst;
  int mostNodes = 0;
  int mostUnresolved = 0;
  StopCondition stop;
  std::function<void(const TreeEvent&)> observer;
};

struct TreeResult {
  bool exhausted = false;    ///< every node was discarded or branched
  double bound = kInfinity;  ///< the lowest among the nodes that were not
  int nodes = 0;
};

/// `examine(node, children)` gives a node's fate, and appends its children if it branches.
template <class Part, class Examine>
TreeResult searchTree(TreeNode<Part> root, const TreeEffort& effort, const Examine& examine) {
  using Open = TreeNode<Part>;
  const auto comesLater = [&](const Open& a, const Open& b) {
    if (effort.order == TreeEffort::Order::LastChildFirst) return a.id < b.id;
    return std::tie(a.bound, a.depth, a.id) > std::tie(b.bound, b.depth, b.id);
  };
  std::vector<Open> open;
  std::vector<Open> children;
  open.push_back(std::move(root));
  TreeResult result;
  int unresolved = 0;
  bool ended = false;
  for (int created = 1; !open.empty() && !ended && result.nodes < effort.mostNodes &&
                        unresolved <= effort.mostUnresolved && !effort.stop.reached();) {
    std::ranges::pop_heap(open, comesLater);
    Open node = std::move(open.back());
    open.pop_back();
    ++result.nodes;
    children.clear();
    const Fate fate = examine(node, children);
    if (effort.observer) effort.observer({node.id, node.parent, node.bound, fate});
    ended = fate == Fate::EndsSearch;
    if (fate == Fate::Unresolved) ++unresolved;
    if (fate == Fate::Unresolved || ended) result.bound = std::min(result.bound, node.bound);
    for (Open& child : children) {
      open.push_back({std::move(child.part), child.bound, created++, node.id, node.depth + 1});
      std::ranges::push_heap(open, comesLater);
    }
  }
  for (const Open& node : open) result.bound = std::min(result.bound, node.bound);
  result.exhausted = open.empty() && unresolved == 0 && !ended;
  return result;
}

}  // namespace bilevel
