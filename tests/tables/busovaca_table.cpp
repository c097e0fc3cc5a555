// Prints the results of bartels-conn and murray-overton beside those of Busovača (1985), chapter 7.

#include <cstdio>

#include <fmt/core.h>

#include "core/methods/solve.h"
#include "tests/support/references.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// The value reached and the number of accepted steps, as two cells.
std::string cellsFor(const ProblemPtr& problem, const std::string& method,
                     const std::string& rules) {
  const Run run = solveAndRecord(problem, {.method = method, .options = {{"rules", rules}}});
  const auto moves = std::ranges::count_if(
      run.steps, [](const Step& step) { return step.accepted && step.trial; });
  const double value = run.result.objective;
  std::string shown = formatNumber(value, std::abs(value) < 1e-6 ? 1 : 7);
  if (run.result.status != Status::Solved)
    shown += fmt::format(" ({})", statusName(run.result.status));
  return fmt::format("{} | {}", shown, moves);
}

}  // namespace

int main() try {
  const std::vector<Reference> references = referencesIn("tests/problems/busovaca");
  for (const char* method : {"bartels-conn", "murray-overton"}) {
    fmt::print("| Problem | Best known | Thesis | Steps | `{}` | Steps | `rules=paper` | Steps |\n",
               method);
    fmt::print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |\n");
    for (const Reference& reference : references) {
      fmt::print("| {} | {} | {} | {} | {} | {} |\n", reference.name, reference.shown("optimum"),
                 reference.shown("published"), reference.shown("iterations"),
                 cellsFor(reference.problem, method, "safeguarded"),
                 cellsFor(reference.problem, method, "paper"));
    }
    fmt::print("\n");
  }
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
