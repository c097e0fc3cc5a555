// Prints the iterations of semismooth-newton and exchange beside chapter 6 of Tezel Özturan (2010).

#include <array>

#include <fmt/core.h>

#include "core/methods/solve.h"
#include "core/text.h"
#include "tests/support/problems.h"

namespace {

using namespace bilevel;

struct Row {
  const char* name;
  const char* publishedObjective;
  const char* publishedFb;
  const char* publishedMin;
};

constexpr std::array kRows{
    Row{"12", "2.2", "6", "8"},
    Row{"13", "5.33", "12", "9"},
    Row{"14", "97.15", "7", "6"},
    Row{"15", "-25", "3", "3"},
    Row{"17-disc", "1.8606", "4", "4"},
    Row{"18-ellipse", "3.484", "6", "6"},
    Row{"19-ellipsoid", "11890", "7", "7"},
    Row{"22-portfolio10", "1.15", "11", "10"},
    Row{"22-portfolio50", "1.15", "11", "11"},
    Row{"22-portfolio150", "1.15", "12", "12"},
    Row{"23-portfolio10", "0.7033", "5", "4"},
    Row{"23-portfolio50", "0.9638", "7", "6"},
    Row{"23-portfolio150", "1.0535", "8", "11"},
    Row{"25", "0", "7", "6"},
    Row{"26", "0.1945", "4", "7"},
    Row{"27", "1", "4", "5"},
    Row{"28", "1", "5", "7"},
    Row{"29", "0", "2", "4"},
    Row{"30-portfolio10", "1.1190", "28", "–"},
    Row{"30-portfolio50", "1.1155", "25", "–"},
    Row{"30-portfolio150", "1.1150", "24", "–"},
    Row{"31", "0", "10", "16"},
    Row{"32", "0", "8", "5"},
};

ProblemPtr problemOf(const Row& row) {
  return testing::loadProblem(fmt::format("tests/problems/tezel-ozturan/tezel-{}.opt", row.name));
}

std::string countOf(const Result& result) {
  const bool solved = result.status == Status::Solved;
  return solved ? std::to_string(result.iterations) : std::string(statusName(result.status));
}

/// Rounded to the accuracy of the run.
std::string objectiveOf(const Result& result) {
  return formatNumber(std::abs(result.objective) < 1e-6 ? 0 : result.objective);
}

void printNewtonTable() {
  fmt::print("| Problem | Objective | thesis | `fb` | thesis | `min` | thesis |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |\n");
  for (const Row& row : kRows) {
    const ProblemPtr problem = problemOf(row);
    const auto run = [&](const char* ncp) {
      return solve(*problem, {.method = "semismooth-newton",
                              .options = {{"ncp", ncp}, {"tolerance", "1e-6"}}});
    };
    const Result fb = run("fb");
    fmt::print("| {} | {} | {} | {} | {} | {} | {} |\n", row.name, objectiveOf(fb),
               row.publishedObjective, countOf(fb), row.publishedFb, countOf(run("min")),
               row.publishedMin);
  }
}

void printExchangeTable() {
  fmt::print(
      "| Problem | Objective | thesis | `exchange` | Indices kept | Newton in the thesis |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: |\n");
  for (const Row& row : kRows) {
    const ProblemPtr problem = problemOf(row);
    if (methodNamed("exchange").refusal(*problem) || problem->decisionCount() > 20) continue;
    const Run run =
        solveAndRecord(problem, {.method = "exchange", .options = {{"tolerance", "1e-6"}}});
    fmt::print("| {} | {} | {} | {} | {} | {} |\n", row.name, objectiveOf(run.result),
               row.publishedObjective, countOf(run.result), run.steps.back().indices.size(),
               row.publishedFb);
  }
}

}  // namespace

int main() try {
  printNewtonTable();
  fmt::print("\n");
  printExchangeTable();
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
