// Prints the results of fb-trust-region beside those of Elsobky and Ashry (2022), Tables 1 and 2.

#include <fmt/core.h>

#include "core/methods/solve.h"
#include "tests/support/references.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// The value reached and the number of accepted steps, as two cells.
std::string cellsUnder(const ProblemPtr& problem, const std::string& rules) {
  const Run run = solveAndRecord(problem, {"fb-trust-region", {{"rules", rules}}});
  const auto moves = std::ranges::count_if(
      run.steps, [](const Step& step) { return step.accepted && step.trial; });
  const Status status = run.result.status;
  // A fixed ε fails the check even where the method has converged.
  const bool converged =
      status == Status::Solved || (status == Status::CheckFailed && rules == "paper");
  return fmt::format("{} | {}{}", formatNumber(run.result.objective, 6), moves,
                     converged ? "" : fmt::format(" ({})", statusName(status)));
}

}  // namespace

int main() try {
  fmt::print(
      "| Problem | Best known | Paper | Steps | `rules=paper` | Steps | Default | Steps |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |\n");
  for (const Reference& reference : referencesIn("tests/problems/elsobky-ashry")) {
    fmt::print("| {} | {} | {} | {} | {} | {} |\n", reference.name, reference.shown("optimum", 6),
               reference.shown("published"), reference.shown("iterations"),
               cellsUnder(reference.problem, "paper"),
               cellsUnder(reference.problem, "safeguarded"));
  }
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
