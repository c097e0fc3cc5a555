// Prints the iterations of the semi-infinite methods beside chapter 6 of Tezel Özturan (2010).

#include <fmt/core.h>

#include "core/methods/solve.h"
#include "tests/support/design_problems.h"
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
  fmt::print(
      "| Problem | Objective | thesis | `fb` | `paper` | thesis | `min` | `paper` | thesis |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: |\n");
  for (const Reference& reference : references) {
    fmt::print("{}", openingOf(reference, runOf(reference, "semismooth-newton")));
    for (const char* ncp : {"fb", "min"}) {
      for (const char* rules : {"safeguarded", "paper"}) {
        const Run run = runOf(reference, "semismooth-newton", {{"ncp", ncp}, {"rules", rules}});
        fmt::print(" {} |", countOf(run));
      }
      fmt::print(" {} |", reference.shown(ncp));
    }
    fmt::print("\n");
  }
}

void printReductionTable(const std::vector<Reference>& references) {
  fmt::print("| Problem | Objective | thesis | Iterations | `paper` | Newton in the thesis |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: |\n");
  for (const Reference& reference : references) {
    if (reference.problem->decisionCount() > 20) continue;
    const Run run = solveAndRecord(reference.problem, {.method = "reduction"});
    const Run paper =
        solveAndRecord(reference.problem, {.method = "reduction", .options = {{"rules", "paper"}}});
    fmt::print("{} {} | {} | {} |\n", openingOf(reference, run), countOf(run), countOf(paper),
               reference.shown("fb"));
  }
}

void printDesignTable() {
  constexpr int kCount = 10 * testing::kDesignKinds;
  fmt::print("| Method | Rules | Solved, of {} | `solved` at another value |\n", kCount);
  fmt::print("| --- | --- | ---: | ---: |\n");
  for (const char* method : {"semismooth-newton", "reduction"}) {
    for (const char* rules : {"safeguarded", "paper"}) {
      int right = 0;
      int claimed = 0;
      for (int k = 0; k < kCount; ++k) {
        const testing::DesignProblem design = testing::designProblem(k);
        const Result result =
            solve(*readProblem(design.text), {.method = method, .options = {{"rules", rules}}});
        right += design.isSolvedBy(result) ? 1 : 0;
        claimed += result.status == Status::Solved ? 1 : 0;
      }
      fmt::print("| `{}` | `{}` | {} | {} |\n", method, rules, right, claimed - right);
    }
  }
}

}  // namespace

int main() try {
  const std::vector<Reference> references = testing::referencesIn("tests/problems/tezel-ozturan");
  printNewtonTable(references);
  fmt::print("\n");
  printReductionTable(references);
  fmt::print("\n");
  printDesignTable();
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
