#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/point.h"

namespace bilevel {

enum class Command { Window, Solve, Plot, Report, Sweep, Examples, Methods, Help, Version };

/// The options that change how a problem is solved.
struct SolveArguments {
  std::optional<std::string> method;
  std::vector<std::string> starts;
  std::map<std::string, double> parameters;
  std::map<std::string, std::string> options;
  std::optional<int> maxIterations;
  std::optional<double> timeLimit;
  std::optional<std::uint64_t> seed;

  bool operator==(const SolveArguments&) const = default;
};

struct SweepArguments {
  std::string parameter;
  std::optional<Range> range;
  std::optional<int> points;
};

struct Arguments {
  Command command = Command::Window;
  std::optional<std::string> operand;  ///< a file, or the name of an example or a method
  SolveArguments solving;
  bool json = false;
  std::vector<std::string> logs;
  std::string output;
  std::optional<int> step;
  std::optional<std::pair<int, int>> size;
  SweepArguments sweeping;
};

/// Throws InputError for bad usage.
Arguments parseArguments(int argc, char** argv);

std::string_view helpText();

}  // namespace bilevel
