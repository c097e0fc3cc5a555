// A basin map on all cores, beside one thread.

#include "core/geometry/basins.h"

#include <algorithm>

#include <fmt/core.h>

#include "core/model/reader.h"
#include "tests/benchmarks/measure.h"
#include "tests/benchmarks/parts.h"
#include "tests/benchmarks/usual_frame.h"
#include "ui/gallery.h"

namespace bilevel::benchmarks {

void measureBasins(const Table& table) {
  std::vector<double> alone;
  std::vector<double> together;
  std::vector<double> gains;
  for (const Example& example : gallery()) {
    const ProblemPtr problem = readProblem(example.text);
    if (!problem->follower || problem->decisionCount() != 2) continue;
    const auto secondsOn = [&, frame = usualFrame(*problem)](int threads) {
      const Settings settings{.method = example.method, .threads = threads};
      return secondsOf([&] { mapBasins(*problem, {.settings = settings, .frame = frame}); });
    };
    together.push_back(secondsOn(0));
    alone.push_back(secondsOn(1));
    gains.push_back(alone.back() / together.back());
    table.detail(example.name, fmt::format("{}, one thread {}: {}", duration(together.back()),
                                           duration(alone.back()), times(gains.back())));
  }
  table.row(fmt::format("A 128×128 basin map, median of {} bilevel examples", gains.size()),
            duration(median(together)), "one thread, " + duration(median(alone)),
            fmt::format("{}; at least {}", speedUp(median(gains)), times(std::ranges::min(gains))));
}

}  // namespace bilevel::benchmarks
