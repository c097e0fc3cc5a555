#include "core/trace/search_tally.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <fmt/format.h>

#include "core/number_labels.h"
#include "core/text.h"

namespace bilevel {
namespace {

std::string describeSide(const Variable& variable, Range side) {
  /// The ends of a side are shown to this share of its width.
  constexpr double kShownShare = 1e-2;
  const auto end = [&](double value) {
    return side.isBounded() && side.width() > 0
               ? formatToResolution(value, kShownShare * side.width())
               : formatInSize(value, variable.magnitude.size, variable.magnitude.centre);
  };
  if (side.width() == 0) return fmt::format("{} = {}", variable.name, end(side.lower));
  if (!std::isfinite(side.upper)) return fmt::format("{} ≥ {}", variable.name, end(side.lower));
  if (!std::isfinite(side.lower)) return fmt::format("{} ≤ {}", variable.name, end(side.upper));
  return fmt::format("{} in [{}, {}]", variable.name, end(side.lower), end(side.upper));
}

}  // namespace

std::string_view fateInWords(NodeFate fate) {
  switch (fate) {
    case NodeFate::Branched: return "split";
    case NodeFate::Infeasible: return "infeasible";
    case NodeFate::NoBestReply: return "no best reply";
    case NodeFate::Worse: return "no better";
    case NodeFate::Solved: return "solved";
    case NodeFate::Unresolved: break;
  }
  return "unresolved";
}

bool isSearch(std::span<const Step> steps) {
  return std::ranges::any_of(steps, [](const Step& step) { return step.node.has_value(); });
}

bool hasIterate(const Step& step, bool inSearch) {
  return !inSearch || !std::isnan(step.objective);
}

std::string describePart(const Problem& problem, const SearchNode& node) {
  constexpr std::size_t kMostListed = 6;
  std::vector<std::string> items;
  items.reserve(node.tight.size() + node.slack.size() + node.box.size());
  for (const int i : node.tight)
    items.push_back(fmt::format("\"{}\" tight", problem.constraints[i].label));
  for (const int i : node.slack)
    items.push_back(fmt::format("\"{}\" slack", problem.constraints[i].label));
  for (std::size_t i = 0; i < node.box.size(); ++i) {
    const Variable& variable = problem.variables[i];
    const Range side = node.box[i];
    if (!variable.isHidden &&
        (side.lower > variable.bounds.lower || side.upper < variable.bounds.upper))
      items.push_back(describeSide(variable, side));
  }
  if (items.empty()) return node.parent < 0 ? "The whole problem" : node.branch;
  if (items.size() > kMostListed) {
    items.resize(kMostListed);
    items.emplace_back("…");
  }
  return fmt::format("{}", fmt::join(items, ", "));
}

SearchTally::SearchTally(std::span<const Step> steps) {
  for (const Step& step : steps) {
    omitted += step.omittedNodes;
    if (!step.node) continue;
    ++kept;
    ++byFate[static_cast<int>(step.node->fate)];
  }
}

std::string describeSearch(const Run& run) {
  const auto nodes = [](long count) {
    return fmt::format("{} {}", count, count == 1 ? "node" : "nodes");
  };
  const SearchTally tally(run.steps);
  if (tally.kept == 0) {
    const int examined = run.result.standing.nodes;
    return examined == 0 ? "" : fmt::format("The proof examined {}.", nodes(examined));
  }
  std::vector<std::string> fates;
  for (std::size_t i = 0; i < tally.byFate.size(); ++i) {
    const auto fate = static_cast<NodeFate>(i);
    if (tally.byFate[i] == 0) continue;
    fates.push_back(fmt::format("{} {}{}", tally.byFate[i],
                                fate == NodeFate::NoBestReply ? "with " : "", fateInWords(fate)));
  }
  if (tally.omitted == 0)
    return fmt::format("The search examined {}: {}.", nodes(tally.kept), listInWords(fates));
  return fmt::format("The search examined {}. The steps leave out {} of them, and show {}: {}.",
                     nodes(tally.kept + tally.omitted), tally.omitted, tally.kept,
                     listInWords(fates));
}

}  // namespace bilevel
