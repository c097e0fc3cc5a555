#include "core/trace/search_tally.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <fmt/core.h>

#include "core/text.h"

namespace bilevel {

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
