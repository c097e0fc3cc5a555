#pragma once

#include <string>
#include <vector>

namespace bilevel::benchmarks {

/// Prints the rows of one Markdown table.
struct Table {
  bool listsEach = false;

  void row(const std::string& work, const std::string& ours, const std::string& beside,
           const std::string& ratio) const;
  /// The figures of one example, which only `--each` shows.
  void detail(const std::string& name, const std::string& figures) const;
};

void measureFields(const Table& table);
void measureSolves(const Table& table);
void measurePortfolio(const Table& table);
void measureLinear(const Table& table);
void measureSimplex(const Table& table);
void measureIntegers(const Table& table);
void measureBasins(const Table& table);
void measureEdits(const Table& table);
void measureTimeline(const Table& table);
void measureGrowth(const Table& table);
void measureMemory(const Table& table);

}  // namespace bilevel::benchmarks
