#include "core/trace/run.h"

#include <algorithm>
#include <array>

namespace bilevel {
namespace {

// In the order of Status.
constexpr std::array<std::string_view, 8> kStatusNames = {
    "solved",  "check_failed",    "infeasible", "unbounded",
    "stalled", "iteration_limit", "time_limit", "cancelled"};

}  // namespace

std::string_view statusName(Status status) { return kStatusNames[static_cast<int>(status)]; }

std::optional<Status> statusNamed(std::string_view name) {
  const auto* found = std::ranges::find(kStatusNames, name);
  if (found == kStatusNames.end()) return std::nullopt;
  return static_cast<Status>(found - kStatusNames.begin());
}

}  // namespace bilevel
