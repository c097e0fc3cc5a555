#include "core/trace/iteration_table.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include <fmt/core.h>

#include "core/number_labels.h"
#include "core/text.h"
#include "core/tolerances.h"
#include "core/trace/enum_names.h"
#include "core/trace/search_tally.h"
#include "core/trace/shown_values.h"

namespace bilevel {
namespace {

std::string tableCellOf(double value, Magnitude magnitude, int digits) {
  // 5403640 is both shorter and more exact than 5.40364e+06.
  constexpr double kLargestWhole = 1e9;
  const std::string text = formatInSize(value, magnitude.size, magnitude.centre, digits);
  const bool isWhole = text.find("e+") != std::string::npos && std::abs(value) < kLargestWhole;
  return isWhole ? fmt::format("{:.0f}", value) : text;
}

/// At least `digits`, and as many as make each value read differently from the one before it.
int digitsToTellApart(std::span<const double> values, Magnitude magnitude, int digits) {
  Range spread{kInfinity, -kInfinity};
  for (const double value : values) {
    if (std::isfinite(value))
      spread = {std::min(spread.lower, value), std::max(spread.upper, value)};
  }
  // The last steps of a converging run would ask for every digit, so a move counts only if it
  // shows in five digits of the column's own range.
  constexpr double kSmallestShare = 1e-5;
  const double smallest = std::max(kSmallestShare * std::min(spread.width(), magnitude.size),
                                   tolerance::kExactMove * magnitude.size);
  for (std::size_t i = 1; i < values.size(); ++i) {
    if (!(std::abs(values[i] - values[i - 1]) > smallest)) continue;
    while (digits < std::numeric_limits<double>::digits10 &&
           tableCellOf(values[i], magnitude, digits) ==
               tableCellOf(values[i - 1], magnitude, digits)) {
      ++digits;
    }
  }
  return digits;
}

class TableBuilder {
 public:
  TableBuilder(const Run& run, IterationTable& table, bool isFull)
      : steps_(run.steps), table_(table), isFull_(isFull) {
    table.rows.resize(steps_.size());
  }

  void text(std::string heading, const std::function<std::string(const Step&)>& cell,
            bool isNumeric = false) {
    const auto isEmpty = [&](const Step& step) { return cell(step).empty(); };
    if (!isFull_ && std::ranges::all_of(steps_, isEmpty)) return;
    // A variable may be called "objective", and programs find columns by their headings.
    while (std::ranges::count(table_.columns, heading, &IterationTable::Column::heading) > 0) {
      heading += '_';
    }
    table_.columns.push_back({std::move(heading), isNumeric});
    for (std::size_t i = 0; i < steps_.size(); ++i) table_.rows[i].push_back(cell(steps_[i]));
  }

  void number(std::string heading, const std::function<double(const Step&)>& value, int digits = 6,
              std::optional<Magnitude> magnitude = {}) {
    if (magnitude && !isFull_) {
      std::vector<double> values(steps_.size());
      std::ranges::transform(steps_, values.begin(), value);
      digits = digitsToTellApart(values, *magnitude, digits);
    }
    const auto cell = [&](const Step& step) {
      const double number = value(step) + 0.0;
      if (std::isnan(number)) return std::string();
      if (isFull_) return fmt::format("{}", number);
      return magnitude ? tableCellOf(number, *magnitude, digits)
                       : formatInSize(number, 0, 0, digits);
    };
    text(std::move(heading), cell, true);
  }

  void methodNumbers() {
    std::vector<std::string> names;
    for (const Step& step : steps_) {
      for (const NamedNumber& named : step.numbers) {
        constexpr std::size_t kMostNames = 64;
        if (names.size() < kMostNames && std::ranges::count(names, named.name) == 0) {
          names.push_back(named.name);
        }
      }
    }
    for (const std::string& name : names) {
      number(name, [&](const Step& step) {
        const auto found = std::ranges::find(step.numbers, name, &NamedNumber::name);
        return found == step.numbers.end() ? kNaN : found->value;
      });
    }
  }

 private:
  const std::vector<Step>& steps_;
  IterationTable& table_;
  bool isFull_;
};

std::string activeLabels(const Step& step) {
  std::string labels;
  for (const Activity& activity : step.activities) {
    if (activity.state == ActivityState::Dropped) continue;
    labels += (labels.empty() ? "" : "; ") + activity.label;
  }
  return labels;
}

void addNodeColumns(TableBuilder& add, bool isFull) {
  const auto count = [&](std::string heading, const std::function<int(const Step&)>& value) {
    const auto cell = [&](const Step& step) {
      return value(step) < 0 ? std::string() : std::to_string(value(step));
    };
    add.text(std::move(heading), cell, true);
  };
  count("node", [](const Step& step) { return step.node ? step.node->id : -1; });
  count("parent", [](const Step& step) { return step.node ? step.node->parent : -1; });
  count(isFull ? "omitted nodes" : "left out",
        [&](const Step& step) { return step.omittedNodes > 0 || isFull ? step.omittedNodes : -1; });
  if (!isFull) return;  // the headline tells the fate
  add.number("node bound", [](const Step& step) { return step.node ? step.node->bound : kNaN; });
  add.text("fate",
           [](const Step& step) { return std::string(step.node ? nameOf(step.node->fate) : ""); });
  add.text("branch", [](const Step& step) { return step.node ? step.node->branch : ""; });
}

}  // namespace

IterationTable::IterationTable(const Run& run, Detail detail) {
  constexpr std::size_t kMostBriefVariables = 4;
  const bool isFull = detail == Detail::Full;
  TableBuilder add(run, *this, isFull);
  add.text(
      "iteration", [](const Step& step) { return std::to_string(step.iteration); }, true);
  const Level& leader = run.problem->leader;
  const Magnitude ofObjective{leader.magnitude.size, leader.inUserSense(leader.magnitude.centre)};
  const bool inSearch = isSearch(run.steps);
  add.number("objective", &Step::objective, 8, ofObjective);
  if (inSearch && !isFull) {
    add.number("bound", &Step::bound, 8, ofObjective);
    add.number("gap", &Step::residual, 3);
  } else {
    add.number("violation", &Step::violation, 3);
    add.number("residual", &Step::residual, 3);
  }
  const bool isStretched = std::ranges::any_of(run.steps, [](const Step& step) {
    return step.trustRegion && !step.trustRegion->stretch.empty();
  });
  add.number(
      isStretched && !isFull ? "scaled radius" : "radius",
      [](const Step& step) { return step.trustRegion ? step.trustRegion->radius : kNaN; }, 3);
  std::vector<int> variables = shownVariables(*run.problem);
  if (!isFull) variables.resize(std::min(variables.size(), kMostBriefVariables));
  for (const int i : variables) {
    const Variable& variable = run.problem->variables[i];
    const auto value = [&](const Step& step) {
      return hasIterate(step, inSearch) ? step.point[i] : kNaN;
    };
    add.number(variable.name, value, 6, variable.magnitude);
  }
  if (!isFull) {
    if (inSearch) addNodeColumns(add, isFull);
    add.text("trial", [](const Step& step) { return step.accepted ? "" : "rejected"; });
    add.text("step", &Step::headline);
    return;
  }
  add.text(
      "accepted", [](const Step& step) { return step.accepted ? "1" : "0"; }, true);
  add.text(
      "degenerate", [](const Step& step) { return step.degenerate ? "1" : "0"; }, true);
  for (const int i : isStretched ? variables : std::vector<int>()) {
    add.number("radius in " + run.problem->variables[i].name, [i](const Step& step) {
      const std::optional<Ball>& ball = step.trustRegion;
      return ball ? ball->radius * (ball->stretch.empty() ? 1 : ball->stretch[i]) : kNaN;
    });
  }
  if (inSearch) {
    add.number("bound", &Step::bound);
    addNodeColumns(add, isFull);
  }
  add.methodNumbers();
  add.text("phase", &Step::phase);
  add.text("active", activeLabels);
  add.text("step", &Step::headline);
  add.text("reason", &Step::reason);
}

std::string titleOf(const Run& run) {
  return run.problem->title.empty() ? "Untitled problem" : run.problem->title;
}

std::span<const Finding> listedFindings(const Result& result) {
  const bool onlyBest =
      result.findings.size() == 1 && result.findings[0].kind == Finding::Kind::Best;
  return onlyBest ? std::span<const Finding>() : result.findings;
}

std::string describeSettings(const Run& run) {
  std::string text =
      fmt::format("Class {}, method {}", className(run.problem->problemClass()), run.result.method);
  for (const auto& [name, value] : run.settings.options)
    text += fmt::format(", {} = {}", name, value);
  if (run.settings.seed != Settings{}.seed) text += fmt::format(", seed {}", run.settings.seed);
  for (const Parameter& parameter : run.problem->parameters) {
    if (!run.problem->source.parameters.contains(parameter.name)) continue;
    text += fmt::format(", parameter {} = {}", parameter.name, formatNumber(parameter.value));
  }
  return text + '.';
}

std::vector<std::string> describeDetails(const Run& run) {
  std::vector<std::string> lines = describeValues(*run.problem, run.result);
  if (std::string search = describeSearch(run); !search.empty())
    lines.insert(lines.begin(), std::move(search));
  return lines;
}

std::string describeFinding(const Problem& problem, const Finding& finding) {
  const std::string_view kind = finding.kind == Finding::Kind::Best    ? "Best"
                                : finding.kind == Finding::Kind::Local ? "Local solution"
                                                                       : "Rejected";
  return fmt::format("{}: objective {} at {}. {}", kind,
                     problem.describeObjective(finding.objective), problem.describe(finding.point),
                     finding.reason);
}

}  // namespace bilevel
