// Prints the iterations of semismooth-newton and exchange beside chapter 6 of Tezel Özturan (2010).

#include <fmt/core.h>

#include "core/methods/solve.h"
#include "tests/support/references.h"

namespace {

using namespace bilevel;
using testing::Reference;

/// With the tolerance of the thesis.
Run runOf(const Reference& reference, std::string method,
          std::map<std::string, std::string> options = {}) {
  options["tolerance"] = "1e-6";
  return solveAndRecord(reference.problem,
                        {.method = std::move(method), .options = std::move(options)});
}

std::string countOf(const Run& run) {
  std::string count = std::to_string(run.result.iterations);
  if (run.result.status == Status::Solved) return count;
  return fmt::format("{} ({})", count, statusName(run.result.status));
}

std::string openingOf(const Reference& reference, const Run& run) {
  const double objective = std::abs(run.result.objective) < 1e-6 ? 0 : run.result.objective;
  return fmt::format("| 6.0.{} | {} | {} |", reference.name.substr(reference.name.find('-') + 1),
                     formatNumber(objective), reference.shown("published"));
}

void printNewtonTable(const std::vector<Reference>& references) {
  fmt::print("| Problem | Objective | thesis | `fb` | thesis | `min` | thesis |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |\n");
  for (const Reference& reference : references) {
    const Run fb = runOf(reference, "semismooth-newton");
    const Run min = runOf(reference, "semismooth-newton", {{"ncp", "min"}});
    fmt::print("{} {} | {} | {} | {} |\n", openingOf(reference, fb), countOf(fb),
               reference.shown("fb"), countOf(min), reference.shown("min"));
  }
}

void printExchangeTable(const std::vector<Reference>& references) {
  fmt::print(
      "| Problem | Objective | thesis | Iterations | Indices kept | Newton in the thesis |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: |\n");
  for (const Reference& reference : references) {
    const Problem& problem = *reference.problem;
    if (methodNamed("exchange").refusal(problem) || problem.decisionCount() > 20) continue;
    const Run run = runOf(reference, "exchange");
    fmt::print("{} {} | {} | {} |\n", openingOf(reference, run), countOf(run),
               run.steps.back().indices.size(), reference.shown("fb"));
  }
}

}  // namespace

int main() try {
  const std::vector<Reference> references = testing::referencesIn("tests/problems/tezel-ozturan");
  printNewtonTable(references);
  fmt::print("\n");
  printExchangeTable(references);
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
