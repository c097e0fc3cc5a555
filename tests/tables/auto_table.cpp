// Prints how often auto reaches the best known value on the papers' problems, and how fast.

#include <fmt/core.h>

#include "core/methods/solve.h"
#include "tests/support/references.h"

using namespace bilevel;
using namespace bilevel::testing;

int main() try {
  fmt::print("| Problems of | Count | Best known value | Check proved | Median | Slowest |\n");
  fmt::print("| --- | ---: | ---: | ---: | ---: | ---: |\n");
  for (const auto& [source, folder] : {std::pair{"Case (1997)", "case"},
                                       {"Elsobky and Ashry (2022)", "elsobky-ashry"},
                                       {"Tezel Özturan (2010)", "tezel-ozturan"},
                                       {"Busovača (1985)", "busovaca"}}) {
    int optimal = 0;
    int proved = 0;
    std::vector<double> seconds;
    for (const Reference& reference :
         referencesIn(std::filesystem::path("tests/problems") / folder)) {
      const Result result = solve(*reference.problem, {});
      seconds.push_back(result.seconds);
      if (result.status != Status::Solved) continue;
      const auto& figures = reference.figures;
      const double optimum = figures.at(figures.contains("optimum") ? "optimum" : "objective");
      optimal += std::abs(result.objective - optimum) <= 1e-5 * (1 + std::abs(optimum)) ? 1 : 0;
      proved += result.check->level == CheckLevel::Proved ? 1 : 0;
    }
    std::ranges::sort(seconds);
    fmt::print("| {} | {} | {} | {} | {:.1f} ms | {:.0f} ms |\n", source, seconds.size(), optimal,
               proved, 1e3 * seconds[seconds.size() / 2], 1e3 * seconds.back());
  }
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
