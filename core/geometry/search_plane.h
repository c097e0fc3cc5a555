#pragma once

#include <optional>
#include <vector>

#include "core/geometry/figure.h"

namespace bilevel {

/// The sides of a node's box, by decision variable. Empty for all space.
using NodeBox = std::vector<Range>;

/// What the trims of a node leave of its box.
inline const NodeBox& keptBox(const SearchNode& node) {
  return node.trims.empty() ? node.box : node.trims.back().kept;
}

/// How the boxes of a search lie in a panel that has `pathAxes`.
class SearchPlane {
 public:
  SearchPlane(const Problem& problem, const PanelPlan& plan, const Frame& frame);

  /// Whether the panel fixes every variable that is not an axis, so that it cuts through the boxes.
  /// Otherwise it sees them from above.
  static bool isSection(const Problem& problem, const PanelPlan& plan);

  [[nodiscard]] bool isAxis(int variable) const {
    return variable == axes_.x || variable == axes_.y;
  }
  /// One side of a box, within the variable's bounds. Each whole number takes the unit around it.
  [[nodiscard]] Range side(const NodeBox& box, int variable) const;
  /// The box seen from above, within a little more than the frame. Nothing if it lies outside.
  [[nodiscard]] std::optional<Frame> shadow(const NodeBox& box) const;

 private:
  const Problem& problem_;
  Axes axes_;
  Frame frame_;
};

/// What of `outer` lies outside `inner`, as at most four frames.
std::vector<Frame> framesAround(const std::optional<Frame>& inner, const Frame& outer);

}  // namespace bilevel
