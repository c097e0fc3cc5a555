#include <algorithm>
#include <array>
#include <cstdio>
#include <string_view>
#include <thread>

#include <fmt/core.h>

#include "tests/benchmarks/measure.h"
#include "tests/benchmarks/parts.h"

namespace bilevel::benchmarks {

void Table::row(const std::string& work, const std::string& ours, const std::string& beside,
                const std::string& ratio) const {
  fmt::print("| {} | {} | {} | {} |\n", work, ours, beside, ratio);
  std::fflush(stdout);
}

void Table::detail(const std::string& name, const std::string& figures) const {
  if (listsEach) fmt::print(stderr, "  {:32} {}\n", name, figures);
}

}  // namespace bilevel::benchmarks

int main(int argc, char** argv) try {
  using namespace bilevel::benchmarks;
  using Part = std::pair<std::string_view, void (*)(const Table&)>;
  constexpr std::array<Part, 11> kParts{{{"fields", measureFields},
                                         {"solves", measureSolves},
                                         {"portfolio", measurePortfolio},
                                         {"linear", measureLinear},
                                         {"simplex", measureSimplex},
                                         {"integers", measureIntegers},
                                         {"basins", measureBasins},
                                         {"edits", measureEdits},
                                         {"timeline", measureTimeline},
                                         {"growth", measureGrowth},
                                         {"memory", measureMemory}}};
  std::vector<std::string_view> wanted(argv + 1, argv + argc);
  const Table table{.listsEach = std::erase(wanted, "--each") > 0};
  for (const std::string_view name : wanted) {
    if (std::ranges::count(kParts, name, &Part::first) == 0)
      throw std::runtime_error(fmt::format("there is no part \"{}\"", name));
  }
  fmt::print("{}, {} cores\n\n", systemFact("/proc/cpuinfo", "model name"),
             std::thread::hardware_concurrency());
  table.row("Work", "Bilevel Lab", "Beside", "Ratio");
  table.row("---", "---", "---", "---");
  for (const Part& part : kParts) {
    if (!wanted.empty() && std::ranges::count(wanted, part.first) == 0) continue;
    // No part inherits the threads or the memory of another.
    inOwnProcess([&] {
      part.second(table);
      return Figures();
    });
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
