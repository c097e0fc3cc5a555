// Prints the iterations of exchange and discretization on the problems of Tezel Özturan (2010).

#include <fmt/core.h>

#include "core/methods/solve.h"
#include "tests/support/references.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

/// The iterations and the indices kept, at the tolerance of the thesis.
std::string countsOf(const Reference& reference, const std::string& method,
                     const std::string& rules) {
  const Run run =
      solveAndRecord(reference.problem, {method, {{"rules", rules}, {"tolerance", "1e-6"}}});
  const Result& result = run.result;
  const double optimum = reference.figures.at("objective");
  const bool isOptimal = std::abs(result.objective - optimum) <= 1e-4 * (1 + std::abs(optimum));
  const std::string end = result.status != Status::Solved ? std::string(statusName(result.status))
                                                          : formatNumber(result.objective);
  return fmt::format("{}{} | {}", result.iterations,
                     result.status == Status::Solved && isOptimal ? "" : " (" + end + ")",
                     run.steps.back().indices.size());
}

}  // namespace

int main() try {
  for (const char* method : {"exchange", "discretization"}) {
    fmt::print(
        "{}\n\n| Problem | Objective | Default | Indices | `rules=paper` | Indices | Newton in the "
        "thesis |\n",
        method);
    fmt::print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |\n");
    for (const Reference& reference : referencesIn("tests/problems/tezel-ozturan")) {
      const Problem& problem = *reference.problem;
      if (methodNamed(method).refusal(problem) || problem.decisionCount() > 20) continue;
      fmt::print("| 6.0.{} | {} | {} | {} | {} |\n",
                 reference.name.substr(reference.name.find('-') + 1),
                 reference.shown("objective", 6), countsOf(reference, method, "safeguarded"),
                 countsOf(reference, method, "paper"), reference.shown("fb"));
    }
    fmt::print("\n");
  }
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
