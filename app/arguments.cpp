#include "app/arguments.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <filesystem>

#include <fmt/core.h>
#include <getopt.h>

#include "core/io/utf8.h"
#include "core/model/input_error.h"
#include "core/model/suggestion.h"
#include "core/sweep/sweeping.h"

namespace bilevel {
namespace {

// In the order of Command, after the window.
constexpr std::array<std::string_view, 7> kCommandNames = {"solve",    "plot",    "report", "sweep",
                                                           "examples", "methods", "help"};

constexpr auto kOptions = std::to_array<option>({
    {"method", required_argument, nullptr, 'M'},
    {"start", required_argument, nullptr, 'S'},
    {"param", required_argument, nullptr, 'P'},
    {"set", required_argument, nullptr, 'O'},
    {"max-iterations", required_argument, nullptr, 'I'},
    {"time-limit", required_argument, nullptr, 'T'},
    {"seed", required_argument, nullptr, 'R'},
    {"log", required_argument, nullptr, 'L'},
    {"json", no_argument, nullptr, 'J'},
    {"output", required_argument, nullptr, 'o'},
    {"step", required_argument, nullptr, 'N'},
    {"size", required_argument, nullptr, 'Z'},
    {"over", required_argument, nullptr, 'W'},
    {"points", required_argument, nullptr, 'K'},
    {"help", no_argument, nullptr, 'h'},
    {"version", no_argument, nullptr, 'V'},
    {},
});

std::string optionName(int code) {
  return std::string("--") + std::ranges::find(kOptions, code, &option::val)->name;
}

bool writesFile(Command command) {
  return command == Command::Plot || command == Command::Report || command == Command::Sweep;
}

bool takesOption(Command command, int code) {
  switch (code) {
    case 'J': return command == Command::Solve;
    case 'N': return command == Command::Plot;
    case 'Z': return command == Command::Plot || command == Command::Sweep;
    case 'W':
    case 'K': return command == Command::Sweep;
    case 'o': return writesFile(command);
    case 'L':
      if (command == Command::Sweep) return false;
      [[fallthrough]];
    default: return command == Command::Solve || writesFile(command);
  }
}

/// The name of the first command that takes an option.
std::string_view commandOfOption(int code) {
  std::size_t index = 0;
  while (!takesOption(static_cast<Command>(index + 1), code)) ++index;
  return kCommandNames.at(index);
}

[[noreturn]] void failValue(int code, std::string_view value, std::string_view wanted) {
  throw InputError(fmt::format("{} takes {}, not \"{}\"", optionName(code), wanted, value));
}

template <class Number>
std::optional<Number> numberIn(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  Number value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value))
    return std::nullopt;
  return value;
}

template <class Number>
Number countIn(int code, std::string_view text) {
  const std::optional<Number> value = numberIn<Number>(text);
  if (!value || text.starts_with('-')) failValue(code, text, "a whole number from 0 up");
  return *value;
}

std::pair<std::string, std::string> nameAndValue(int code, std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos) failValue(code, text, "NAME=VALUE");
  return {std::string(trimmed(text.substr(0, equals))),
          std::string(trimmed(text.substr(equals + 1)))};
}

std::pair<int, int> sizeIn(std::string_view text) {
  const std::size_t cross = text.find_first_of("xX");
  const auto width = numberIn<int>(text.substr(0, cross));
  const auto height =
      cross == std::string_view::npos ? std::nullopt : numberIn<int>(text.substr(cross + 1));
  if (!width || !height) failValue('Z', text, "a width and a height such as 800x600");
  return {*width, *height};
}

/// "a" or "a=0..1".
void applyOver(std::string_view text, SweepArguments& sweeping) {
  const std::size_t equals = text.find('=');
  sweeping.parameter = trimmed(text.substr(0, equals));
  sweeping.range.reset();
  if (equals == std::string_view::npos && !sweeping.parameter.empty()) return;
  const std::string_view ends = text.substr(equals + 1);
  const std::size_t dots = ends.find("..");
  const auto lower = numberIn<double>(trimmed(ends.substr(0, dots)));
  // "0...5" could end at 5 or at 0.5.
  const bool hasTwoEnds =
      dots != std::string_view::npos && ends.find("...") == std::string_view::npos;
  const auto upper = numberIn<double>(hasTwoEnds ? trimmed(ends.substr(dots + 2)) : "");
  if (sweeping.parameter.empty() || !lower || !upper)
    failValue('W', text, "a parameter's name, alone or with a range, such as a=0..1.5");
  if (*lower >= *upper) failValue('W', text, "a range with the smaller end first");
  sweeping.range = {*lower, *upper};
}

void applyOption(int code, const std::string& value, Arguments& arguments) {
  SolveArguments& solving = arguments.solving;
  switch (code) {
    case 'M': solving.method = value; break;
    case 'S': solving.starts.push_back(value); break;
    case 'P': {
      const auto [name, text] = nameAndValue(code, value);
      const auto number = numberIn<double>(text);
      if (!number) failValue(code, value, "a name and a number, such as a=1.5");
      solving.parameters[name] = *number;
      break;
    }
    case 'O': {
      const auto [name, text] = nameAndValue(code, value);
      solving.options[name] = text;
      break;
    }
    case 'I': solving.maxIterations = countIn<int>(code, value); break;
    case 'T':
      solving.timeLimit = numberIn<double>(value);
      if (solving.timeLimit.value_or(-1) < 0)
        failValue(code, value, "a number of seconds, such as 0.5");
      break;
    case 'R': solving.seed = countIn<std::uint64_t>(code, value); break;
    case 'L': arguments.logs.push_back(value); break;
    case 'J': arguments.json = true; break;
    case 'o': arguments.output = value; break;
    case 'N': arguments.step = countIn<int>(code, value); break;
    case 'W': applyOver(value, arguments.sweeping); break;
    case 'K': {
      const int points = numberIn<int>(value).value_or(0);
      if (points < 2 || points > kMostSweepPoints)
        failValue(code, value, fmt::format("a whole number from 2 to {}", kMostSweepPoints));
      arguments.sweeping.points = points;
      break;
    }
    default: arguments.size = sizeIn(value);
  }
}

[[noreturn]] void failUnknownOption(const std::string& typed) {
  std::vector<std::string> names;
  for (const option& known : std::span(kOptions).first(kOptions.size() - 1))
    names.push_back(optionName(known.val));
  const auto meant = nearestName(typed.substr(0, typed.find('=')), names);
  throw InputError(
      fmt::format("unknown option \"{}\"; {}", typed,
                  meant ? "did you mean " + *meant + "?" : "--help lists the options"));
}

/// A first word that is neither a command nor a file is most likely a misspelt command.
void refuseUnknownCommand(const std::vector<std::string>& words) {
  std::error_code ignored;
  if (words.size() == 1 && std::filesystem::exists(words[0], ignored)) return;
  const std::vector<std::string> names(kCommandNames.begin(), kCommandNames.end());
  const auto meant = nearestName(words[0], names);
  if (!meant && words.size() == 1) return;
  throw InputError(
      fmt::format("unknown command \"{}\"; {}", words[0],
                  meant ? "did you mean " + *meant + "?" : "--help lists the commands"));
}

Arguments commandIn(std::vector<std::string> words) {
  Arguments arguments;
  if (words.empty()) return arguments;
  if (const auto* name = std::ranges::find(kCommandNames, words[0]); name != kCommandNames.end()) {
    arguments.command = static_cast<Command>(1 + (name - kCommandNames.begin()));
    words.erase(words.begin());
  } else {
    refuseUnknownCommand(words);
  }
  if (words.size() > 1) {
    throw InputError(
        fmt::format("one argument too many: \"{}\"; put a value with spaces in quotes", words[1]));
  }
  if (!words.empty()) arguments.operand = words[0];
  return arguments;
}

void requireComplete(const Arguments& arguments) {
  const bool draws = writesFile(arguments.command);
  if ((draws || arguments.command == Command::Solve) && !arguments.operand) {
    throw InputError("name a problem file, a saved run, or - for standard input");
  }
  if (arguments.command == Command::Sweep && arguments.sweeping.parameter.empty()) {
    throw InputError("name the parameter to sweep, as in --over a or --over a=0..1");
  }
  if (draws && arguments.output.empty()) {
    throw InputError(
        fmt::format("name the file to write, as in -o {}",
                    arguments.command == Command::Report ? "report.html" : "picture.png"));
  }
}

}  // namespace

Arguments parseArguments(int argc, char** argv) {
  std::vector<std::string> words;
  std::vector<std::pair<int, std::string>> options;
  // "-" hands over the other words in their places, and ":" leaves the messages to us.
  for (int code = 0; (code = getopt_long(argc, argv, "-:ho:", kOptions.data(), nullptr)) != -1;) {
    switch (code) {
      case 1: words.emplace_back(optarg); break;
      case 'h': return {Command::Help};
      case 'V': return {Command::Version};
      case ':': throw InputError(optionName(optopt) + " needs a value");
      case '?':
        failUnknownOption(optopt == 0 || optopt == 'J' ? argv[optind - 1]
                                                       : fmt::format("-{:c}", optopt));
      default: options.emplace_back(code, optarg == nullptr ? "" : optarg);
    }
  }
  words.insert(words.end(), argv + optind, argv + argc);
  Arguments arguments = commandIn(std::move(words));
  for (const auto& [code, value] : options) {
    if (!takesOption(arguments.command, code)) {
      throw InputError(fmt::format("{} is an option of the command {}", optionName(code),
                                   commandOfOption(code)));
    }
    applyOption(code, value, arguments);
  }
  requireComplete(arguments);
  return arguments;
}

std::string_view helpText() {
  return R"(Bilevel Lab: type a bilevel or design-centering problem, and watch solvers work on it.

Usage:
  bilevel-lab [FILE]                   open the window on a problem, saved run or lesson
  bilevel-lab solve FILE               print the iteration table and the verdict
  bilevel-lab plot FILE -o OUT         write the main plot as .png, .svg or .pdf,
                                       or its geometry as .csv
  bilevel-lab report FILE -o OUT.html  write one page that steps through the run
  bilevel-lab sweep FILE --over NAME[=A..B] [--points N] -o OUT
                                       plot the solution against a parameter as .png,
                                       .svg or .pdf, or write it as .csv
  bilevel-lab examples [NAME]          list the gallery, or print one example
  bilevel-lab methods [NAME]           list the methods with their options

FILE is a problem, a saved run, or - for standard input. Only the window needs a display.

Options of solve, plot, report and, but for --log, sweep:
  --method NAME          the method (default: the file's, or auto)
  --start "x=1,y=2"      change the start
  --param a=3            change a parameter; may be repeated
  --set OPTION=VALUE     set an option of the method; may be repeated
  --max-iterations N     stop after N iterations
  --time-limit SECONDS   stop after this time
  --seed N               seed the random starts (default 1)
  --log OUT              write the log as .csv, .md, .tex or .txt, or a saved run as .json
A saved run is shown as it was saved, unless an option above --log asks for a new run.

Other options:
  --json                 solve: print only the verdict, as one JSON object
  -o, --output OUT       plot, report, sweep: the file to write
  --step N               plot: show step N, where 0 is the start (default: the last)
  --size WxH             plot, sweep: the size in pixels (default 960x720)
  --over NAME[=A..B]     sweep: the parameter, and its range (default: the slider's)
  --points N             sweep: how many even values to solve at (default 101)
  -h, --help             print this help
  --version              print the version

Exit status: 0 solved, or the file was written; 1 no solution; 2 bad input or usage.

Example:
  bilevel-lab examples largest-disc | bilevel-lab solve -
)";
}

}  // namespace bilevel
