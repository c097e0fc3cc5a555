#pragma once

#include <algorithm>
#include <functional>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "core/parallel.h"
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
  int width = 1;    ///< the most nodes of a round
  int threads = 0;  ///< 0 for all cores
};

/// A round takes one node for this many examined before it. So a short search goes strictly by its
/// order, as a class expects, and the nodes that a wide round wastes stay a small share.
inline constexpr int kNodesPerSlot = 8;

struct TreeResult {
  bool exhausted = false;    ///< every node was discarded or branched
  double bound = kInfinity;  ///< the lowest among the nodes that were not
  int nodes = 0;
};

/// Takes the next `width` open nodes in each round. `study(node)` runs for them across the cores,
/// and must change nothing that another node's study reads. Then, in order,
/// `settle(node, studied, children, rest)` gives each its fate and appends its children; `rest` is
/// the lowest bound of all other nodes that still count. So threads cannot change a result.
template <class Part, class Study, class Settle>
TreeResult searchTree(TreeNode<Part> root, const TreeEffort& effort, const Study& study,
                      const Settle& settle) {
  using Open = TreeNode<Part>;
  const bool byBound = effort.order == TreeEffort::Order::LowestBoundFirst;
  const auto comesLater = [&](const Open& a, const Open& b) {
    if (!byBound) return a.id < b.id;
    return std::tie(a.bound, a.depth, a.id) > std::tie(b.bound, b.depth, b.id);
  };
  std::vector<Open> open;
  std::vector<Open> taken;
  std::vector<Open> children;
  std::vector<std::invoke_result_t<Study, Open&>> studied;
  open.push_back(std::move(root));
  TreeResult result;
  int unresolved = 0;
  bool ended = false;
  const auto lowestOpen = [&] {
    if (open.empty()) return kInfinity;
    return byBound ? open.front().bound : std::ranges::min_element(open, {}, &Open::bound)->bound;
  };
  for (int created = 1; !open.empty() && !ended && result.nodes < effort.mostNodes &&
                        unresolved <= effort.mostUnresolved && !effort.stop.reached();) {
    taken.clear();
    const int width = std::clamp(result.nodes / kNodesPerSlot, 1,
                                 std::min(effort.width, effort.mostNodes - result.nodes));
    while (!open.empty() && std::ssize(taken) < width) {
      std::ranges::pop_heap(open, comesLater);
      taken.push_back(std::move(open.back()));
      open.pop_back();
    }
    const int count = static_cast<int>(taken.size());
    studied.resize(count);
    if (count == 1) {
      studied[0] = study(taken[0]);
    } else {
      parallelFor(
          count, [&](int k) { studied[k] = study(taken[k]); }, effort.threads);
    }
    for (int k = 0; k < count; ++k) {
      Open& node = taken[k];
      double rest = std::min(result.bound, lowestOpen());
      for (int later = k + 1; later < count; ++later) rest = std::min(rest, taken[later].bound);
      ++result.nodes;
      children.clear();
      const Fate fate = settle(node, studied[k], children, rest);
      if (effort.observer) effort.observer({node.id, node.parent, node.bound, fate});
      ended = ended || fate == Fate::EndsSearch;
      if (fate == Fate::Unresolved) ++unresolved;
      if (fate == Fate::Unresolved || fate == Fate::EndsSearch)
        result.bound = std::min(result.bound, node.bound);
      for (Open& child : children) {
        open.push_back({std::move(child.part), child.bound, created++, node.id, node.depth + 1});
        std::ranges::push_heap(open, comesLater);
      }
    }
  }
  result.bound = std::min(result.bound, lowestOpen());
  result.exhausted = open.empty() && unresolved == 0 && !ended;
  return result;
}

/// On one thread: `examine(node, children)` gives a node's fate, and appends its children.
template <class Part, class Examine>
TreeResult searchTree(TreeNode<Part> root, const TreeEffort& effort, const Examine& examine) {
  return searchTree(
      std::move(root), effort, [](const TreeNode<Part>& /*node*/) { return 0; },
      [&](TreeNode<Part>& node, int /*studied*/, std::vector<TreeNode<Part>>& children,
          double /*rest*/) { return examine(node, children); });
}

}  // namespace bilevel
