#include "core/global/far_away.h"

#include <algorithm>

#include "core/tree_search.h"

namespace bilevel {
namespace {

bool excludesFace(Box face, const std::vector<int>& growing,
                  const std::function<bool(const Box&)>& excludes) {
  constexpr int kMostBoxes = 400;
  constexpr double kNarrowest = 1e-2;
  const auto examine = [&](TreeNode<Box>& node, std::vector<TreeNode<Box>>& halves) {
    const Box& box = node.part;
    if (excludes(box)) return Fate::Discarded;
    const int widest = std::ranges::max(growing, {}, [&](int v) { return box[v].width(); });
    if (box[widest].width() < kNarrowest) return Fate::Unresolved;
    halves.assign(2, {box});
    halves[0].part[widest].upper = halves[1].part[widest].lower = box[widest].middle();
    return Fate::Branched;
  };
  return searchTree<Box>({std::move(face)}, {TreeEffort::Order::LastChildFirst, kMostBoxes},
                         examine)
      .exhausted;
}

}  // namespace

// Far out, some growing coordinate has the largest magnitude t, and the others are t·[−1, 1].
bool excludesFarPoints(const Box& box, const std::vector<bool>& grows, double radius,
                       const std::function<bool(const Box&)>& excludes) {
  std::vector<int> growing;
  Box directions = box;
  for (int v = 0; v < std::ssize(grows); ++v) {
    if (!grows[v]) continue;
    growing.push_back(v);
    directions[v] = intersection({-1, 1}, box[v] / Interval{radius, kInfinity});
  }
  for (const int v : growing) {
    for (const double side : {-1.0, 1.0}) {
      if (!directions[v].contains(side)) continue;
      Box face = directions;
      face[v] = exactly(side);
      if (!excludesFace(std::move(face), growing, excludes)) return false;
    }
  }
  return true;
}

}  // namespace bilevel
