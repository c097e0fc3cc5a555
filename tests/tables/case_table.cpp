// Prints the results of l1-penalty beside those of Case (1997), Tables 7.2 to 7.5.

#include <cstdio>

#include <fmt/core.h>

#include "tests/support/case_runs.h"

using namespace bilevel::testing;

namespace {

struct Tally {
  int runs = 0;
  int optimal = 0;
  int solved = 0;
  int kktPoints = 0;
  int moves = 0;

  void add(const CaseRun& run) {
    ++runs;
    optimal += run.isOptimal ? 1 : 0;
    solved += run.isSolved ? 1 : 0;
    kktPoints += run.isKktPoint ? 1 : 0;
    moves += run.moves;
  }

  [[nodiscard]] double meanMoves() const { return static_cast<double>(moves) / runs; }

  void print(const char* title) const {
    const auto share = [&](int count) {
      return fmt::format("{} ({:.0f}%)", count, 100.0 * count / runs);
    };
    fmt::print("| {} | {} | {} | {} | {} |\n", title, runs, share(optimal), share(solved),
               share(kktPoints));
  }
};

}  // namespace

int main() try {
  Tally fixed;
  Tally random;
  Tally generated;
  Tally withoutRestart;
  Tally printedFixed;
  Tally printedRandom;
  Tally printedGenerated;
  fmt::print(
      "| Problem | Iterations | Paper rules | Case | Global | Paper rules | Case | Local | Paper "
      "rules | Case |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: |\n");
  for (const Reference& reference : referencesIn("tests/problems/case")) {
    const bool isGenerated = reference.name.starts_with("case-u");
    Tally own;
    Tally printed;
    for (int start = 0; start < std::ssize(kCaseStarts); ++start) {
      const CaseRun run = runFromCaseStart(reference, start);
      own.add(run);
      Tally& literature = start < kFixedStartCount ? fixed : random;
      (isGenerated ? generated : literature).add(run);
      const CaseRun printedRun = runFromCaseStart(reference, start, {{"rules", "paper"}});
      printed.add(printedRun);
      Tally& printedLiterature = start < kFixedStartCount ? printedFixed : printedRandom;
      (isGenerated ? printedGenerated : printedLiterature).add(printedRun);
      if (isGenerated || start >= kFixedStartCount) continue;
      withoutRestart.add(runFromCaseStart(reference, start, {{"restart", "off"}}));
    }
    fmt::print("| {} | {:.1f} | {:.1f} | {} | {} | {} | {} | {} | {} | {} |\n",
               reference.name.substr(5), own.meanMoves(), printed.meanMoves(),
               reference.shown("iterations"), own.optimal, printed.optimal,
               reference.shown("global"), own.kktPoints - own.optimal,
               printed.kktPoints - printed.optimal, reference.shown("local"));
  }
  fmt::print("\n| Problems and starts | Runs | Optimal | Solved | Feasible for the KKT form |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: |\n");
  fixed.print("All but U, starts 1 to 5");
  withoutRestart.print("The same, with `restart=off`");
  printedFixed.print("The same, with `rules=paper`");
  random.print("All but U, starts 6 to 10");
  printedRandom.print("The same, with `rules=paper`");
  generated.print("U, all ten starts");
  printedGenerated.print("The same, with `rules=paper`");
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
