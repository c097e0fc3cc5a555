#include "core/files/scene_text.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "core/files/text_edits.h"
#include "core/model/reader.h"
#include "core/numerics/one_variable.h"
#include "core/text.h"

namespace bilevel {
namespace {

/// The fewest digits that read back as this very number.
std::string exactNumeral(double value) { return fmt::format("{}", value + 0.0); }

void setFormula(TextEdits& edits, const syntax::Expression& formula, double value) {
  const bool saysSo = formula.first == formula.last &&
                      formula.first->kind == syntax::TokenKind::Number &&
                      formula.first->value == value;
  if (!saysSo) edits.replace(*formula.first, *formula.last, exactNumeral(value));
}

/// The problem of the edited text, with the data that `problem` has read.
ProblemPtr readEdited(const Problem& problem, const TextEdits& edits) {
  return readProblem({.text = edits.editedText(), .dataFiles = problem.source.dataFiles});
}

/// The decision or index variables that `w` or `w[2]` names. None if an index is a formula.
std::vector<int> variablesOfTarget(const Problem& problem, const syntax::Target& target) {
  const auto withoutBlanks = [](std::string text) {
    std::erase(text, ' ');
    return text;
  };
  std::vector<std::string> indices;
  indices.reserve(target.indices.size());
  for (const syntax::Expression& index : target.indices) indices.push_back(index.text());
  const std::string& name = target.name->text;
  const std::string element = withoutBlanks(fmt::format("{}[{}]", name, fmt::join(indices, ",")));
  const std::string array = name + '[';
  std::vector<int> variables;
  for (int v = 0; v < std::ssize(problem.variables); ++v) {
    const std::string& known = problem.variables[v].name;
    if (indices.empty() ? known == name : withoutBlanks(known) == element) return {v};
    if (indices.empty() && known.starts_with(array)) variables.push_back(v);
  }
  return variables;
}

ProblemPtr withSliders(const ProblemPtr& problem) {
  const std::map<std::string, double>& moved = problem->source.parameters;
  if (moved.empty()) return problem;
  TextEdits edits(problem->source.text);
  for (const syntax::Definition& definition : edits.tree().definitions) {
    if (!definition.value.formula) continue;
    const auto parameter = std::ranges::find(problem->parameters, definition.value.formula->span(),
                                             &Parameter::valueSpan);
    if (parameter == problem->parameters.end() || !moved.contains(parameter->name)) continue;
    const double value = parameter->value;
    setFormula(edits, *definition.value.formula, value);
    if (!parameter->range) continue;
    // A text's value must lie in its range, as that of `--param` need not.
    if (value < parameter->range->lower) setFormula(edits, *definition.slider->lower, value);
    if (value > parameter->range->upper) setFormula(edits, *definition.slider->upper, value);
  }
  ProblemPtr edited = readEdited(*problem, edits);
  const bool saysSo = std::ranges::equal(edited->parameters, problem->parameters, {},
                                         &Parameter::value, &Parameter::value);
  return saysSo ? edited : nullptr;
}

bool statesMethod(const Problem& problem, const Settings& settings) {
  const StatedMethod stated = problem.method.value_or(StatedMethod{Settings{}.method});
  return stated.name == settings.method && stated.options == settings.options;
}

ProblemPtr withMethod(const ProblemPtr& problem, const Settings& settings) {
  if (statesMethod(*problem, settings)) return problem;
  std::string words = settings.method;
  std::string_view separator = " with";
  for (const auto& [name, value] : settings.options) {
    const std::string_view quote =
        value.empty() || value.find_first_of(" ,=;#") != std::string::npos ? "\"" : "";
    words +=
        fmt::format("{} {} = {}{}{}", std::exchange(separator, ","), name, quote, value, quote);
  }
  TextEdits edits(problem->source.text);
  const std::vector<syntax::Token>& tokens = *edits.tree().tokens;
  if (const auto& line = edits.tree().method) {
    const syntax::Token& name = *std::ranges::find_if(tokens, [&](const syntax::Token& token) {
      return token.kind != syntax::TokenKind::Break && token.span.line == line->span.line &&
             token.span.column == line->span.column;
    });
    edits.replace(name, lastOfStatement(name), words);
  } else {
    // Where the text has a name "method", only a colon makes the word a keyword.
    const bool isName = std::ranges::count(tokens, "method", &syntax::Token::text) > 0;
    edits.addLine(fmt::format("method{} {}", isName ? ":" : "", words));
  }
  ProblemPtr edited = readEdited(*problem, edits);
  return statesMethod(*edited, settings) ? edited : nullptr;
}

std::vector<int> variablesStartingElsewhere(const Problem& problem, const Point& start) {
  std::vector<int> variables;
  for (const int v : problem.decisionVariables()) {
    if (!problem.variables[v].isHidden && problem.start[v] != start[v]) variables.push_back(v);
  }
  return variables;
}

void collectFormulas(const syntax::Value& value, std::vector<const syntax::Expression*>& formulas) {
  if (value.formula) formulas.push_back(&*value.formula);
  for (const syntax::Value& item : value.items) collectFormulas(item, formulas);
}

/// Changes each value of the `start` lines that belongs to one variable alone, and is its last.
ProblemPtr withStartValuesChanged(const Problem& problem, const Point& start) {
  TextEdits edits(problem.source.text);
  std::map<int, const syntax::Expression*> formulaOf;
  for (const syntax::Assignments& line : edits.tree().starts) {
    for (const syntax::Assignment& item : line.items) {
      const std::vector<int> variables = variablesOfTarget(problem, item.target);
      std::vector<const syntax::Expression*> formulas;
      collectFormulas(item.value, formulas);
      const bool areOwn = line.loops.empty() && formulas.size() == variables.size();
      for (std::size_t i = 0; i < variables.size(); ++i)
        formulaOf[variables[i]] = areOwn ? formulas[i] : nullptr;
    }
  }
  for (const int v : variablesStartingElsewhere(problem, start)) {
    if (const syntax::Expression* formula = formulaOf[v]) setFormula(edits, *formula, start[v]);
  }
  return readEdited(problem, edits);
}

/// "x = 1, w = [1, 2]", with a list for each array that is among `variables` whole.
std::string startEntries(const Problem& problem, const Point& start,
                         const std::vector<int>& variables) {
  const auto arrayOf = [&](int v) {
    const std::string_view name = problem.variables[v].name;
    return name.substr(0, name.find('['));
  };
  const std::vector<int> all = problem.decisionVariables();
  std::vector<std::string> entries;
  for (std::size_t i = 0; i < variables.size();) {
    const std::string_view array = arrayOf(variables[i]);
    const auto count = std::ranges::count(variables, array, arrayOf);
    const bool isList = count > 1 && count == std::ranges::count(all, array, arrayOf);
    if (!isList) {
      const int v = variables[i++];
      entries.push_back(fmt::format("{} = {}", problem.variables[v].name, exactNumeral(start[v])));
      continue;
    }
    std::vector<std::string> values;
    for (; i < variables.size() && arrayOf(variables[i]) == array; ++i)
      values.push_back(exactNumeral(start[variables[i]]));
    entries.push_back(fmt::format("{} = [{}]", array, fmt::join(values, ", ")));
  }
  return fmt::format("{}", fmt::join(entries, ", "));
}

/// Later entries win, so these go behind all others.
ProblemPtr withStartEntriesAdded(const Problem& problem, const Point& start,
                                 const std::vector<int>& variables) {
  TextEdits edits(problem.source.text);
  const std::string entries = startEntries(problem, start, variables);
  const std::vector<syntax::Assignments>& lines = edits.tree().starts;
  if (lines.empty() || !lines.back().loops.empty()) {
    edits.addLine("start " + entries);
  } else {
    edits.insertAfter(lastOfStatement(*lines.back().items.front().target.name), ", " + entries);
  }
  return readEdited(problem, edits);
}

ProblemPtr withStart(const ProblemPtr& problem, const std::optional<Point>& start) {
  if (!start) return problem;
  if (start->size() != problem->start.size()) return nullptr;
  const auto elsewhere = [&](const ProblemPtr& read) {
    return variablesStartingElsewhere(*read, *start);
  };
  if (elsewhere(problem).empty()) return problem;
  ProblemPtr changed = withStartValuesChanged(*problem, *start);
  if (elsewhere(changed).empty()) return changed;
  // The values that a text leaves open depend on those that it gives, so more may be needed.
  std::vector<int> shown = problem->decisionVariables();
  std::erase_if(shown, [&](int v) { return problem->variables[v].isHidden; });
  for (const std::vector<int>& variables : {elsewhere(changed), shown}) {
    ProblemPtr added = withStartEntriesAdded(*changed, *start, variables);
    if (elsewhere(added).empty()) return added;
  }
  return nullptr;
}

/// How far an end of an axis may move to become a short number: about a pixel.
double slackOf(Range axis) { return axis.width() / 1000; }

bool statesView(const Problem& problem, std::span<const ViewAxis> view) {
  const auto isClose = [](const ViewAxis& wanted, const ViewAxis& stated) {
    const double slack = 2 * slackOf(wanted.range);
    return wanted.variable == stated.variable &&
           std::abs(wanted.range.lower - stated.range.lower) <= slack &&
           std::abs(wanted.range.upper - stated.range.upper) <= slack;
  };
  return problem.view.size() >= view.size() &&
         std::ranges::equal(view, std::span(problem.view).first(view.size()), isClose);
}

Range withShortEnds(Range axis) {
  const double slack = slackOf(axis);
  return {simplestIn({axis.lower - slack, axis.lower + slack}),
          simplestIn({axis.upper - slack, axis.upper + slack})};
}

/// Whether the text names these axes first and in this order, each with a range of its own.
bool hasRangeForEach(const Problem& problem, std::span<const syntax::Axis> stated,
                     std::span<const ViewAxis> view) {
  if (stated.size() < view.size()) return false;
  for (std::size_t i = 0; i < view.size(); ++i) {
    const bool isShared =
        i + 1 < stated.size() && stated[i].range.lower->first == stated[i + 1].range.lower->first;
    if (isShared || variablesOfTarget(problem, stated[i].target) != std::vector{view[i].variable})
      return false;
  }
  return true;
}

/// One `view` statement takes the place of all. It keeps the ranges of the other variables.
void restateView(const Problem& problem, std::span<const ViewAxis> view, TextEdits& edits) {
  std::vector<std::string> entries;
  const auto add = [&](int variable, Range range) {
    entries.push_back(fmt::format("{} in [{}, {}]", problem.variables[variable].name,
                                  exactNumeral(range.lower), exactNumeral(range.upper)));
  };
  for (const ViewAxis& axis : view) add(axis.variable, withShortEnds(axis.range));
  for (const ViewAxis& axis : problem.view) {
    if (std::ranges::count(view, axis.variable, &ViewAxis::variable) == 0)
      add(axis.variable, axis.range);
  }
  const std::string axes = fmt::format("{}", fmt::join(entries, ", "));
  const syntax::Token* lastEdited = nullptr;
  for (const syntax::Axis& axis : edits.tree().view) {
    const syntax::Token& last = lastOfStatement(*axis.target.name);
    if (lastEdited == nullptr) {
      edits.replace(*axis.target.name, last, axes);
    } else if (lastEdited != &last) {
      edits.removeStatement(last);
    }
    lastEdited = &last;
  }
  if (lastEdited == nullptr) edits.addLine("view " + axes);
}

ProblemPtr withView(const ProblemPtr& problem, std::span<const ViewAxis> view) {
  if (statesView(*problem, view)) return problem;
  const auto canBeNamed = [&](const ViewAxis& axis) {
    return axis.variable >= 0 && axis.variable < std::ssize(problem->variables) &&
           !problem->variables[axis.variable].isHidden && axis.range.isBounded();
  };
  if (!std::ranges::all_of(view, canBeNamed)) return nullptr;
  TextEdits edits(problem->source.text);
  const std::vector<syntax::Axis>& stated = edits.tree().view;
  if (hasRangeForEach(*problem, stated, view)) {
    for (std::size_t i = 0; i < view.size(); ++i) {
      if (view[i].range == problem->view[i].range) continue;
      const Range range = withShortEnds(view[i].range);
      setFormula(edits, *stated[i].range.lower, range.lower);
      setFormula(edits, *stated[i].range.upper, range.upper);
    }
  } else {
    restateView(*problem, view, edits);
  }
  ProblemPtr edited = readEdited(*problem, edits);
  return statesView(*edited, view) ? edited : nullptr;
}

}  // namespace

WrittenScene writeScene(ProblemPtr problem, const Settings& settings,
                        std::span<const ViewAxis> view) {
  WrittenScene scene{std::move(problem)};
  // `edit` gives the problem of a text that says the part, or null.
  const auto write = [&scene](ScenePart part, const auto& edit) {
    ProblemPtr edited;
    try {
      edited = edit(scene.problem);
    } catch (const InputError&) {
      edited = nullptr;
    }
    if (!edited) {
      scene.omitted.push_back(part);
      return false;
    }
    if (edited->source.text != scene.problem->source.text) scene.written.push_back(part);
    scene.problem = std::move(edited);
    return true;
  };
  // The other parts are those of the problem that the sliders make.
  if (!write(ScenePart::Sliders, withSliders)) return scene;
  write(ScenePart::Method, [&](const ProblemPtr& read) { return withMethod(read, settings); });
  write(ScenePart::Start, [&](const ProblemPtr& read) { return withStart(read, settings.start); });
  write(ScenePart::View, [&](const ProblemPtr& read) { return withView(read, view); });
  if (settings.maxIterations || settings.timeLimit || settings.seed != Settings{}.seed)
    scene.omitted.push_back(ScenePart::Limits);
  return scene;
}

std::string sceneInWords(std::span<const ScenePart> parts) {
  constexpr std::array kWords = {"the sliders", "the method", "the start", "the view",
                                 "the run's limits and seed"};
  std::vector<std::string> words;
  words.reserve(parts.size());
  for (const ScenePart part : parts) words.emplace_back(kWords.at(static_cast<std::size_t>(part)));
  return listInWords(words);
}

}  // namespace bilevel
