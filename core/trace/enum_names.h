#pragma once

#include <array>
#include <string_view>

#include "core/trace/run.h"

// How logs and saved runs spell each enumerator, in the enumeration's order. The argument only
// selects the type. These spellings are part of the file formats.
namespace bilevel {

constexpr auto allNames(CheckLevel /*type*/) {
  return std::to_array<std::string_view>({"proved", "sampled"});
}
constexpr auto allNames(Finding::Kind /*type*/) {
  return std::to_array<std::string_view>({"best", "local", "rejected"});
}
constexpr auto allNames(Norm /*type*/) {
  return std::to_array<std::string_view>({"euclidean", "maximum"});
}
constexpr auto allNames(ActivityState /*type*/) {
  return std::to_array<std::string_view>({"active", "added", "dropped", "violated"});
}
constexpr auto allNames(Activity::Kind /*type*/) {
  return std::to_array<std::string_view>({"constraint", "term", "internal"});
}
constexpr auto allNames(NodeFate /*type*/) {
  return std::to_array<std::string_view>(
      {"branched", "infeasible", "no_best_reply", "worse", "solved", "unresolved"});
}
constexpr auto allNames(Optimality /*type*/) {
  return std::to_array<std::string_view>({"open", "global", "not_global"});
}

template <class Enum>
constexpr std::string_view nameOf(Enum value) {
  return allNames(value).at(static_cast<std::size_t>(value));
}

}  // namespace bilevel
