// Prints how much processor time the geometry of each gallery example takes, by kind of picture.

#include <algorithm>
#include <array>
#include <ctime>
#include <map>

#include <fmt/core.h>

#include "core/geometry/figure.h"
#include "core/methods/solve.h"
#include "tests/support/problems.h"

namespace {

using namespace bilevel;

std::string pictureKind(const Problem& problem, const FigurePlan& plan) {
  switch (plan.panels.front().kind) {
    case PanelKind::Reaction: return "One x, one y";
    case PanelKind::LeaderPlane: return "Two x";
    case PanelKind::FollowerPlane: return "One x, two y";
    case PanelKind::Design: return plan.hasSections() ? "Design in space" : "Design in the plane";
    default: return problem.forAlls.empty() ? "ℓ1 and constrained" : "Other semi-infinite";
  }
}

/// Milliseconds to the coarse figure, framing included, and on to the fine one.
std::array<double, 2> timePasses(const FigureRequest& request) {
  FigureSampler sampler;
  std::array<double, 2> times{};
  for (const int pass : {0, 1}) {
    const std::clock_t start = std::clock();
    sampler.sample(request, pass == 0);
    times[pass] = 1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  }
  return times;
}

}  // namespace

int main() try {
  std::map<std::string, std::array<std::vector<double>, 2>> times;
  for (const auto& path : testing::problemsIn("resources/gallery")) {
    const Run run = solveAndRecord(testing::loadProblem(path), {});
    const RunView view = RunView::of(run);
    // A problem read afresh has nothing compiled yet, as after a keystroke.
    FigureRequest request{testing::loadProblem(path), planPicture(*run.problem), view.landmarks(),
                          view.moment()};
    request.pixels.assign(request.plan.panels.size(),
                          {600.0 / static_cast<double>(request.plan.panels.size()), 340});
    const std::array<double, 2> passes = timePasses(request);
    for (const int pass : {0, 1})
      times[pictureKind(*run.problem, request.plan)][pass].push_back(passes[pass]);
  }
  fmt::print(
      "| Picture | Examples | Coarse, median | Coarse, worst | Fine, median | Fine, worst |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: |\n");
  for (auto& [kind, passes] : times) {
    fmt::print("| {} | {} |", kind, passes[0].size());
    for (std::vector<double>& pass : passes) {
      std::ranges::sort(pass);
      fmt::print(" {:.1f} | {:.1f} |", pass[pass.size() / 2], pass.back());
    }
    fmt::print("\n");
  }
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
