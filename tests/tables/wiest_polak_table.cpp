// Prints the iterations of gqp and centers beside Table 1 of Wiest and Polak (1990).

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "core/methods/solve.h"
#include "tests/support/problems.h"

namespace {

using namespace bilevel;

struct Row {
  const char* title;
  const char* file;
  double target;
  const char* publishedGqp;  // gradient evaluations, one for each iteration
  const char* publishedCenters;
};

constexpr std::array kRows{
    Row{"Rosen–Suzuki", "rosen-suzuki", -43.999, "10", "66"},
    Row{"Colville 1", "colville1", -32.3485, "16", "436"},
    Row{"Colville 2", "colville2", 32.82, "246 (to 32.67)", "872"},
    Row{"Colville 2", "colville2", 32.3491, "324", "–"},
    Row{"Kuhn–Tucker", "kuhn-tucker", -0.99, "15", "3058"},
    Row{"Circular-quadratic", "circular-quadratic", 4.500001, "2", "27"},
};

std::string iterationsToTarget(const Row& row, const std::string& method,
                               std::map<std::string, std::string> options = {}) {
  const Run run = solveAndRecord(
      testing::loadProblem(fmt::format("tests/problems/wiest-polak/{}.opt", row.file)),
      {.method = method, .options = std::move(options), .maxIterations = 20000});
  const auto found = std::ranges::find_if(run.steps, [&](const Step& step) {
    return step.violation == 0 && step.objective <= row.target;
  });
  return found == run.steps.end() ? "not reached" : std::to_string(found->iteration);
}

}  // namespace

int main() try {
  fmt::print(
      "| Problem | Target | `gqp` | `rules=paper` | and `alpha=1` | Table 1 | `centers` | "
      "`rules=paper` | Table 1 |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: |\n");
  for (const Row& row : kRows) {
    fmt::print("| {} | {} | {} | {} | {} | {} | {} | {} | {} |\n", row.title, row.target,
               iterationsToTarget(row, "gqp"), iterationsToTarget(row, "gqp", {{"rules", "paper"}}),
               iterationsToTarget(row, "gqp", {{"rules", "paper"}, {"alpha", "1"}}),
               row.publishedGqp, iterationsToTarget(row, "centers"),
               iterationsToTarget(row, "centers", {{"rules", "paper"}}), row.publishedCenters);
  }
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
