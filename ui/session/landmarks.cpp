#include "ui/session/landmarks.h"

#include <algorithm>
#include <utility>

namespace bilevel {
namespace {

std::vector<std::pair<int, int>> activeSetOf(const Step& step) {
  constexpr int kTrackedIndex = -1;
  std::vector<std::pair<int, int>> members;
  for (const Activity& activity : step.activities) {
    if (isBinding(activity.state)) {
      members.emplace_back(static_cast<int>(activity.kind), activity.index);
    }
  }
  for (const TrackedIndex& index : step.indices) {
    if (isBinding(index.state)) members.emplace_back(kTrackedIndex, index.requirement);
  }
  std::ranges::sort(members);
  return members;
}

}  // namespace

bool isLandmark(const std::vector<Step>& steps, int index, Landmark landmark) {
  switch (landmark) {
    case Landmark::Rejected: return !steps[index].accepted;
    case Landmark::Degenerate: return steps[index].degenerate;
    case Landmark::ActiveSetChange:
      return index > 0 && activeSetOf(steps[index]) != activeSetOf(steps[index - 1]);
  }
  return false;
}

std::optional<int> findLandmark(const std::vector<Step>& steps, Landmark landmark, int from,
                                Direction direction) {
  const int stride = static_cast<int>(direction);
  for (int index = from + stride; index >= 0 && index < std::ssize(steps); index += stride) {
    if (isLandmark(steps, index, landmark)) return index;
  }
  return std::nullopt;
}

}  // namespace bilevel
