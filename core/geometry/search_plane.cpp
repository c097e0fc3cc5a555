#include "core/geometry/search_plane.h"

#include <algorithm>
#include <cmath>

namespace bilevel {
namespace {

Range commonPart(Range a, Range b) {
  return {std::max(a.lower, b.lower), std::min(a.upper, b.upper)};
}

}  // namespace

SearchPlane::SearchPlane(const Problem& problem, const PanelPlan& plan, const Frame& frame)
    : problem_(problem), axes_(*plan.pathAxes) {
  constexpr double kBeyondFrame = 0.05;  // so that the outline of an endless box is out of sight
  frame_ = padded(frame, kBeyondFrame);
}

bool SearchPlane::isSection(const Problem& problem, const PanelPlan& plan) {
  return std::ranges::all_of(problem.decisionVariables(), [&](int i) {
    return i == plan.pathAxes->x || i == plan.pathAxes->y ||
           (!problem.variables[i].isHidden && std::ranges::count(plan.held, i) > 0);
  });
}

Range SearchPlane::side(const NodeBox& box, int variable) const {
  const Variable& declared = problem_.variables[variable];
  const Range range = box.empty() ? declared.bounds : commonPart(box[variable], declared.bounds);
  if (!declared.isInteger) return range;
  const Range whole{std::ceil(range.lower), std::floor(range.upper)};
  return isEmpty(whole) ? kEmptyRange : Range{whole.lower - 0.5, whole.upper + 0.5};
}

std::optional<Frame> SearchPlane::shadow(const NodeBox& box) const {
  const Frame seen{commonPart(side(box, axes_.x), frame_.x),
                   axes_.y == kValueAxis ? frame_.y : commonPart(side(box, axes_.y), frame_.y)};
  if (isEmpty(seen.x) || isEmpty(seen.y)) return std::nullopt;
  return seen;
}

std::vector<Frame> framesAround(const std::optional<Frame>& inner, const Frame& outer) {
  if (!inner) return {outer};
  const Frame hole{commonPart(inner->x, outer.x), commonPart(inner->y, outer.y)};
  if (isEmpty(hole.x) || isEmpty(hole.y)) return {outer};
  std::vector<Frame> frames{{{outer.x.lower, hole.x.lower}, outer.y},
                            {{hole.x.upper, outer.x.upper}, outer.y},
                            {hole.x, {outer.y.lower, hole.y.lower}},
                            {hole.x, {hole.y.upper, outer.y.upper}}};
  std::erase_if(frames,
                [](const Frame& part) { return !(part.x.width() > 0 && part.y.width() > 0); });
  return frames;
}

}  // namespace bilevel
