#include <algorithm>
#include <chrono>

#include <fmt/core.h>

#include "app/commands.h"
#include "app/interrupt.h"
#include "core/files/document.h"
#include "core/io/file_io.h"
#include "core/methods/solve.h"
#include "core/methods/stated_method.h"
#include "core/model/reader.h"
#include "core/sweep/sweeping.h"
#include "core/text.h"
#include "core/trace/log.h"
#include "core/trace/summary.h"

namespace bilevel {
namespace {

/// Runs `read`, and gives its errors this file unless they have one.
template <class Read>
auto within(const std::string& file, const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    if (!error.file().empty()) throw;
    throw InputError(error.what(), error.span(), file);
  }
}

void requireParameter(const Problem& problem, const std::string& name) {
  std::vector<std::string> names;
  names.reserve(problem.parameters.size());
  for (const Parameter& parameter : problem.parameters) names.push_back(parameter.name);
  if (std::ranges::count(names, name) > 0) return;
  throw InputError(fmt::format("--param: the problem has no parameter \"{}\"; it has {}", name,
                               names.empty() ? "none" : listInWords(names)));
}

ProblemPtr problemOf(const Document& document, const SolveArguments& given) {
  ProblemSource source = document.source;
  for (const auto& [name, value] : given.parameters) source.parameters[name] = value;
  ProblemPtr problem = readProblem(std::move(source), document.dataFolder);
  for (const auto& entry : given.parameters) requireParameter(*problem, entry.first);
  return problem;
}

Settings settingsOf(const Document& document, const Problem& problem, const SolveArguments& given) {
  if (document.run) return document.run->settings;
  const bool isOverridden = problem.method && given.method && *given.method != problem.method->name;
  return isOverridden ? Settings{} : statedSettings(problem);
}

/// `settings` are those of a saved run, or of the problem's text.
Settings changedSettings(Settings settings, const Problem& problem, const SolveArguments& given) {
  if (given.method && *given.method != settings.method) {
    settings.method = *given.method;
    settings.options.clear();
  }
  for (const auto& [name, value] : given.options) settings.options[name] = value;
  if (given.maxIterations) settings.maxIterations = given.maxIterations;
  if (given.timeLimit) settings.timeLimit = given.timeLimit;
  settings.seed = given.seed.value_or(settings.seed);
  if (settings.start && std::ssize(*settings.start) != problem.decisionCount()) {
    settings.start.reset();  // a parameter has changed a size
  }
  for (const std::string& assignments : given.starts) {
    settings.start =
        within("--start", [&] { return readStart(problem, assignments, settings.start); });
  }
  return settings;
}

/// A run with its problem and its settings, and nothing else yet.
Run preparedRun(const Document& document, const std::string& file, const SolveArguments& given) {
  Run run{within(file, [&] { return problemOf(document, given); })};
  run.settings = changedSettings(
      within(file, [&] { return settingsOf(document, *run.problem, given); }), *run.problem, given);
  return run;
}

Run solvedRun(const Document& document, const std::string& file, const SolveArguments& given,
              bool withSteps) {
  const InterruptWatch interrupt;
  const auto began = std::chrono::steady_clock::now();
  Run run = preparedRun(document, file, given);
  if (withSteps) {
    run = solveAndRecord(run.problem, run.settings, interrupt.token());
  } else {
    run.result = solve(*run.problem, run.settings, {.stop = interrupt.token()});
  }
  run.result.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  return run;
}

std::string inputName(const Arguments& arguments) {
  return arguments.operand == "-" ? "<stdin>" : *arguments.operand;
}

Document inputDocument(const Arguments& arguments) {
  return within(inputName(arguments), [&] {
    return arguments.operand == "-" ? documentFromText(readStandardInput(), "")
                                    : openDocument(*arguments.operand);
  });
}

}  // namespace

Sweep obtainSweep(const Arguments& arguments, bool refines) {
  const Run run = preparedRun(inputDocument(arguments), inputName(arguments), arguments.solving);
  const auto& [parameter, range, points] = arguments.sweeping;
  const InterruptWatch interrupt;
  return sweepParameter(
      {run.problem, run.settings, parameter, range, points.value_or(kUsualSweepPoints), refines},
      interrupt.token());
}

Run obtainRun(const Arguments& arguments, bool withSteps) {
  for (const std::string& log : arguments.logs) logFormatOf(log);  // before a long run
  const std::string file = inputName(arguments);
  Document document = inputDocument(arguments);
  Run run =
      document.run && arguments.solving == SolveArguments{}
          ? std::move(*document.run)
          : solvedRun(document, file, arguments.solving, withSteps || !arguments.logs.empty());
  for (const std::string& log : arguments.logs) saveLog(run, log);
  return run;
}

int solveCommand(const Arguments& arguments) {
  const Run run = obtainRun(arguments, !arguments.json);
  fmt::print("{}", arguments.json ? formatSummary(*run.problem, run.result)
                                  : formatLog(run, LogFormat::Text));
  return run.result.status == Status::Solved ? kExitSuccess : kExitUnsolved;
}

}  // namespace bilevel
