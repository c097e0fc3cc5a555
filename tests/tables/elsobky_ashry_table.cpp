// Prints the results of fb-trust-region beside those of Elsobky and Ashry (2022), Tables 1 and 2.

#include <fmt/core.h>

#include "core/methods/solve.h"
#include "tests/support/references.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// The value reached and the number of accepted steps, as two cells.
std::string smoothingCells(const ProblemPtr& problem, const std::string& smoothing) {
  const Run run = solveAndRecord(problem, {"fb-trust-region", {{"smoothing", smoothing}}});
  const bool converged =
      run.result.status == Status::Solved || run.result.status == Status::CheckFailed;
  if (!converged) return fmt::format("{} | –", statusName(run.result.status));
  const auto moves = std::ranges::count_if(
      run.steps, [](const Step& step) { return step.accepted && step.trial; });
  return fmt::format("{} | {}", formatNumber(run.result.objective, 6), moves);
}

}  // namespace

int main() try {
  fmt::print("| Problem | Best known | Paper | Steps | Fixed ε | Steps | Vanishing ε | Steps |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |\n");
  for (const Reference& reference : referencesIn("tests/problems/elsobky-ashry")) {
    fmt::print("| {} | {} | {} | {} | {} | {} |\n", reference.name, reference.shown("optimum", 6),
               reference.shown("published"), reference.shown("iterations"),
               smoothingCells(reference.problem, "fixed"),
               smoothingCells(reference.problem, "vanishing"));
  }
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
