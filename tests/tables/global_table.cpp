// Prints how often global, and auto alone, prove the optimum. Arguments add folders of problems.

#include <fmt/core.h>

#include "core/methods/solve.h"
#include "tests/support/problems.h"
#include "tests/support/random_nonconvex.h"

using namespace bilevel;
using namespace bilevel::testing;

namespace {

bool isProved(const Result& result) {
  return result.standing.optimality == Optimality::Global || result.status == Status::Infeasible ||
         result.status == Status::Unbounded;
}

void printRow(const std::string& source, const std::vector<ProblemPtr>& problems) {
  constexpr double kSeconds = 10;
  int byGlobal = 0;
  int byAuto = 0;
  std::vector<double> seconds;
  for (const ProblemPtr& problem : problems) {
    const Result result = solve(*problem, {.method = "global", .timeLimit = kSeconds});
    seconds.push_back(result.seconds);
    byGlobal += isProved(result) ? 1 : 0;
    byAuto += isProved(solve(*problem, {})) ? 1 : 0;
  }
  std::ranges::sort(seconds);
  fmt::print("| {} | {} | {} | {:.1f} ms | {} |\n", source, problems.size(), byGlobal,
             1e3 * seconds[seconds.size() / 2], byAuto);
}

std::vector<ProblemPtr> loadFolder(const std::filesystem::path& folder) {
  std::vector<ProblemPtr> problems;
  for (const auto& path : problemsIn(folder)) problems.push_back(loadProblem(path));
  return problems;
}

}  // namespace

int main(int argc, char** argv) try {
  constexpr int kRandomCount = 200;
  fmt::print("| Problems | Count | `global` proves | Median | `auto` proves |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: |\n");
  for (const char* folder : std::span(argv, argc).subspan(1)) printRow(folder, loadFolder(folder));
  std::vector<ProblemPtr> drawn;
  for (int seed = 0; seed < kRandomCount; ++seed) {
    Random random(seed, 3);
    const RandomNonconvex problem = NonconvexGenerator(random).draw(Shape(seed % kShapeCount));
    drawn.push_back(readProblem(Restated(problem.plain, random).text()));
  }
  printRow("Random nonconvex", drawn);
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
