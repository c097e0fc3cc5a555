#include "core/geometry/search_shadows.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

namespace bilevel {
namespace {

/// What is known of all that lies behind a place, from the strongest claim to the weakest.
enum class Claim : std::uint8_t { Untouched, Infeasible, NoBestReply, NoBetter, Open };

Claim claimOf(NodeFate fate) {
  switch (fate) {
    case NodeFate::Infeasible: return Claim::Infeasible;
    case NodeFate::NoBestReply: return Claim::NoBestReply;
    case NodeFate::Worse:
    case NodeFate::Solved: return Claim::NoBetter;
    default: return Claim::Open;
  }
}

/// Cells of a few pixels. Each takes the weakest claim of the shadows that touch it.
class ClaimGrid {
 public:
  explicit ClaimGrid(const Frame& frame) : frame_(frame), cells_(std::size_t{kCells} * kCells) {}

  void cover(const Frame& shadow, Claim claim) {
    const auto [left, right] = cellsOf(shadow.x, frame_.x);
    const auto [bottom, top] = cellsOf(shadow.y, frame_.y);
    for (int row = bottom; row < top; ++row) {
      for (int cell = row * kCells + left; cell < row * kCells + right; ++cell)
        cells_[cell] = std::max(cells_[cell], claim);
    }
  }

  /// As rectangles: the runs of each row, joined with the same runs of the rows above.
  [[nodiscard]] Polylines areaOf(Claim claim) const {
    Polylines area;
    std::map<std::pair<int, int>, int> firstRows;  // of the runs that go on
    for (int row = 0; row <= kCells; ++row) {
      std::map<std::pair<int, int>, int> next;
      for (int left = 0; row < kCells && left < kCells; ++left) {
        int right = left;
        while (right < kCells && cells_[row * kCells + right] == claim) ++right;
        if (right == left) continue;
        const auto begun = firstRows.extract({left, right});
        next[{left, right}] = begun ? begun.mapped() : row;
        left = right;
      }
      for (const auto& [run, first] : firstRows) {
        area.push_back(
            outlineOf({rangeOf(run.first, run.second, frame_.x), rangeOf(first, row, frame_.y)}));
      }
      firstRows = std::move(next);
    }
    return area;
  }

 private:
  static constexpr int kCells = 256;

  static std::pair<int, int> cellsOf(Range side, Range whole) {
    const auto place = [&](double value) { return (value - whole.lower) / whole.width() * kCells; };
    const auto cell = [](double at) { return static_cast<int>(std::clamp<double>(at, 0, kCells)); };
    return {cell(std::floor(place(side.lower))), cell(std::floor(place(side.upper)) + 1)};
  }

  static Range rangeOf(int from, int to, Range whole) {
    return {whole.lower + whole.width() * from / kCells, whole.lower + whole.width() * to / kCells};
  }

  Frame frame_;
  std::vector<Claim> cells_;
};

NodeBox sidesOf(const Problem& problem, const SearchPlane& plane, const NodeBox& box) {
  NodeBox sides(problem.decisionCount());
  for (int i = 0; i < std::ssize(sides); ++i) sides[i] = plane.side(box, i);
  return sides;
}

bool holdsSide(Range outer, Range inner) {
  return outer.lower <= inner.lower && inner.upper <= outer.upper;
}

/// Takes `part` off `rest` where that leaves a box. False if nothing is left.
bool takeOff(NodeBox& rest, const NodeBox& part) {
  std::optional<std::size_t> split;
  for (std::size_t i = 0; i < rest.size(); ++i) {
    if (holdsSide(part[i], rest[i])) continue;
    if (split) return true;
    split = i;
  }
  if (!split) return false;
  Range& side = rest[*split];
  const Range taken = part[*split];
  if (taken.contains(side.lower)) {
    side.lower = taken.upper;
  } else if (taken.contains(side.upper)) {
    side.upper = taken.lower;
  }
  return true;
}

/// A box that holds all of a split node that its children so far do not, if there is any.
std::optional<NodeBox> unexaminedPart(const Problem& problem, const NodeTree& tree,
                                      const SearchPlane& plane, const NodeTree::Entry& entry) {
  const SearchNode& node = *entry.node;
  NodeBox rest = sidesOf(problem, plane, keptBox(node));
  bool hasTight = false;
  bool hasSlack = false;
  for (const int index : entry.children) {
    const SearchNode& child = *tree.entries[index].node;
    const bool isTight = child.tight.size() > node.tight.size();
    const bool isSlack = child.slack.size() > node.slack.size();
    hasTight = hasTight || isTight;
    hasSlack = hasSlack || (isSlack && !isTight);
    if (!isTight && !isSlack && !takeOff(rest, sidesOf(problem, plane, child.box)))
      return std::nullopt;
  }
  if (hasTight && hasSlack) return std::nullopt;
  return rest;
}

}  // namespace

std::map<NodeFate, Polylines> discardedShadows(const Problem& problem, const NodeTree& tree,
                                               const SearchPlane& plane, const Frame& frame,
                                               bool isClosed) {
  ClaimGrid grid(frame);
  const auto cover = [&](const NodeBox& box, Claim claim) {
    if (const auto shadow = plane.shadow(box))
      grid.cover(*shadow, isClosed ? std::min(claim, Claim::NoBetter) : claim);
  };
  for (const NodeTree::Entry& entry : tree.entries) {
    const SearchNode& node = *entry.node;
    const NodeBox* outer = &node.box;
    for (const SearchNode::Trim& trim : node.trims) {
      bool isOnlyInPlane = true;
      for (int i = 0; i < problem.decisionCount() && isOnlyInPlane; ++i)
        isOnlyInPlane =
            plane.isAxis(i) || holdsSide(plane.side(trim.kept, i), plane.side(*outer, i));
      if (const auto shadow = plane.shadow(*outer)) {
        for (const Frame& part :
             framesAround(isOnlyInPlane ? plane.shadow(trim.kept) : std::nullopt, *shadow))
          grid.cover(part, claimOf(trim.reason));
      }
      outer = &trim.kept;
    }
    if (node.fate != NodeFate::Branched) {
      cover(*outer, claimOf(node.fate));
    } else if (const auto rest = unexaminedPart(problem, tree, plane, entry)) {
      cover(*rest, Claim::Open);
    }
  }
  return {{NodeFate::Infeasible, grid.areaOf(Claim::Infeasible)},
          {NodeFate::NoBestReply, grid.areaOf(Claim::NoBestReply)},
          {NodeFate::Worse, grid.areaOf(Claim::NoBetter)}};
}

}  // namespace bilevel
