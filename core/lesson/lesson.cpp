#include "core/lesson/lesson.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/methods/method.h"
#include "core/methods/stated_method.h"
#include "core/model/reader.h"
#include "core/text.h"

namespace bilevel {
namespace {

constexpr std::size_t kMostLessonBytes = 1 << 20;
constexpr std::size_t kMostLessonPages = 200;
constexpr std::string_view kFence = "```";

std::string_view withoutMargins(std::string_view text) {
  const auto first = text.find_first_not_of(" \t\r");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r") + 1 - first);
}

/// The parts before and after the first of `separators`, trimmed.
std::pair<std::string_view, std::string_view> splitOnce(std::string_view text,
                                                        std::string_view separators) {
  const auto at = text.find_first_of(separators);
  if (at == std::string_view::npos) return {withoutMargins(text), {}};
  return {withoutMargins(text.substr(0, at)), withoutMargins(text.substr(at + 1))};
}

template <class Number>
std::optional<Number> wholeTextAs(std::string_view text) {
  Number value{};
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, value);
  if (error != std::errc() || end != last) return std::nullopt;
  return value;
}

/// A list with commas or spaces between, each item of which is one of `known`.
std::vector<std::string> knownNames(std::string_view list, const std::vector<std::string>& known,
                                    std::string_view kind) {
  std::vector<std::string> names;
  while (!list.empty()) {
    const auto [name, rest] = splitOnce(list, ", \t");
    list = rest;
    if (name.empty()) continue;
    if (std::ranges::find(known, name) == known.end()) {
      throw InputError(
          fmt::format("there is no {} \"{}\"; there are {}", kind, name, listInWords(known)));
    }
    names.emplace_back(name);
  }
  return names;
}

std::pair<std::string, std::string> assignmentIn(std::string_view text) {
  const auto [name, value] = splitOnce(text, "=");
  if (name.empty() || value.empty()) throw InputError("write NAME = VALUE here");
  return {std::string(name), std::string(value)};
}

class LessonReader {
 public:
  LessonReader(std::string_view text, const LessonVocabulary& vocabulary)
      : rest_(text), vocabulary_(vocabulary) {}

  Lesson read() {
    while (const auto line = nextLine()) {
      try {
        readLine(withoutMargins(*line));
      } catch (const InputError& error) {
        if (error.span().line > 0) throw;
        failAt(line_, error.what());
      }
    }
    if (lesson_.pages.empty()) {
      failAt(std::max(line_, 1), "the lesson has no page; begin one with \"## Its title\"");
    }
    finishPage();
    return std::move(lesson_);
  }

 private:
  [[noreturn]] static void failAt(int line, const std::string& message) {
    throw InputError(message, {line, 1, line, 1});
  }

  std::optional<std::string_view> nextLine() {
    if (rest_.empty()) return std::nullopt;
    const std::string_view line = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
    ++line_;
    return line;
  }

  LessonPage& page() {
    if (lesson_.pages.empty()) throw InputError("this belongs on a page, after \"## Its title\"");
    return lesson_.pages.back();
  }

  void readLine(std::string_view line) {
    const bool continuesParagraph = std::exchange(inParagraph_, false);
    if (line.empty()) return;
    if (lesson_.title.empty()) {
      if (!line.starts_with("# ")) throw InputError("a lesson begins with \"# Its title\"");
      lesson_.title = withoutMargins(line.substr(1));
    } else if (line.starts_with("## ")) {
      beginPage(withoutMargins(line.substr(2)));
    } else if (line.starts_with('#')) {
      throw InputError("a page begins with \"## Its title\", and there are no other headings");
    } else if (line.starts_with(kFence)) {
      readFencedProblem();
    } else if (line.starts_with('@')) {
      const auto [word, argument] = splitOnce(line.substr(1), " \t");
      readDirective(word, argument);
    } else {
      addProse(line, continuesParagraph);
    }
  }

  void addProse(std::string_view line, bool continuesParagraph) {
    inParagraph_ = true;
    if (!lesson_.pages.empty() && !continuesParagraph) page().paragraphs.emplace_back();
    std::string& text = lesson_.pages.empty() ? lesson_.summary : page().paragraphs.back();
    if (!text.empty()) text += ' ';
    text += line;
  }

  void beginPage(std::string_view title) {
    LessonPage next{.title = std::string(title)};
    if (!lesson_.pages.empty()) {
      finishPage();
      next.source = page().source;
      next.settings = page().settings;
    }
    if (lesson_.pages.size() == kMostLessonPages) {
      throw InputError(fmt::format("a lesson may have at most {} pages", kMostLessonPages));
    }
    lesson_.pages.push_back(std::move(next));
    pageLine_ = line_;
    pageHasDirective_ = false;
  }

  void finishPage() {
    if (!problem_)
      failAt(pageLine_, "the first page needs a problem, between ``` lines or by @example");
    std::vector<std::string> methods = page().comparedMethods;
    methods.push_back(page().settings.method);
    for (const std::string& name : methods) {
      const Method& method = methodNamed(name);
      if (method.refusal == nullptr) continue;
      if (const auto reason = method.refusal(*problem_)) {
        failAt(pageLine_, fmt::format("{} cannot take this page's problem: {}", name, *reason));
      }
    }
    const std::optional<Point>& start = page().settings.start;
    if (start && std::ssize(*start) != problem_->decisionCount()) {
      failAt(pageLine_, "@param has changed the number of variables; give @start again after it");
    }
  }

  void readFencedProblem() {
    const int fenceLine = line_;
    std::string text;
    while (true) {
      const auto line = nextLine();
      if (!line) failAt(fenceLine, "this problem has no closing ``` line");
      if (withoutMargins(*line) == kFence) break;
      text.append(line->substr(0, line->find_last_not_of('\r') + 1)).push_back('\n');
    }
    try {
      setProblem(std::move(text));
    } catch (const InputError& error) {
      SourceSpan span = error.span();
      if (span.line == 0) failAt(fenceLine, error.what());
      span.line += fenceLine;
      span.endLine += fenceLine;
      throw InputError(error.what(), span);
    }
  }

  void setProblem(std::string text) {
    if (std::exchange(pageHasDirective_, true)) {
      throw InputError("a page has one problem, which comes before its @ lines");
    }
    page().source = {.text = std::move(text)};
    problem_ = readProblem(page().source);
    page().settings = statedSettings(*problem_);
  }

  /// Errors from here have the place of the directive, and not one within its argument.
  void readDirective(std::string_view word, std::string_view argument) {
    try {
      if (argument.empty()) throw InputError(fmt::format("@{} needs a value after it", word));
      applyDirective(word, argument);
    } catch (const InputError& error) {
      failAt(line_, error.what());
    }
    pageHasDirective_ = true;
  }

  void applyDirective(std::string_view word, std::string_view argument) {
    if (word == "example") return setExample(argument);
    if (word == "method") return setMethod(argument);
    if (word == "set") return setOption(argument);
    if (word == "param") return setParameter(argument);
    if (word == "step") return setStep(argument);
    if (word == "start") {
      page().settings.start = readStart(problem(), argument);
    } else if (word == "layers") {
      page().layers = knownNames(argument, vocabulary_.layers, "layer");
    } else if (word == "show") {
      page().panels = knownNames(argument, vocabulary_.panels, "panel");
    } else if (word == "compare") {
      std::vector<std::string> methods;
      for (const Method& method : allMethods()) methods.push_back(method.name);
      page().comparedMethods = knownNames(argument, methods, "method");
    } else {
      throw InputError(
          fmt::format("there is no @{}; there are @example, @method, @set, @param, @start, @step, "
                      "@layers, @show and @compare",
                      word));
    }
  }

  [[nodiscard]] const Problem& problem() const {
    if (!problem_) throw InputError("give the page's problem first");
    return *problem_;
  }

  void setExample(std::string_view name) {
    const auto found = vocabulary_.examples.find(std::string(name));
    if (found == vocabulary_.examples.end()) {
      throw InputError(
          fmt::format("there is no example \"{}\"; `bilevel-lab examples` lists them", name));
    }
    setProblem(found->second);
  }

  void setMethod(std::string_view name) {
    page().settings.method = methodNamed(name).name;
    page().settings.options.clear();
  }

  void setOption(std::string_view assignment) {
    Settings& settings = page().settings;
    auto [name, value] = assignmentIn(assignment);
    settings.options[name] = std::move(value);
    [[maybe_unused]] const Options checked(methodNamed(settings.method).options, settings.options);
  }

  void setParameter(std::string_view assignment) {
    const auto [name, text] = assignmentIn(assignment);
    const auto& parameters = problem().parameters;
    if (std::ranges::find(parameters, name, &Parameter::name) == parameters.end()) {
      throw InputError(fmt::format("the problem has no param \"{}\"", name));
    }
    const auto value = wholeTextAs<double>(text);
    if (!value || !std::isfinite(*value)) {
      throw InputError(fmt::format("\"{}\" is not a number such as 1.5", text));
    }
    page().source.parameters[name] = *value;
    problem_ = readProblem(page().source);
  }

  void setStep(std::string_view word) {
    using enum StepChoice::Kind;
    static const std::map<std::string_view, StepChoice::Kind> kWords = {
        {"first", Numbered},
        {"last", Last},
        {"play", Play},
        {"rejected", FirstRejected},
        {"active-set", FirstActiveSetChange},
        {"degenerate", FirstDegenerate}};
    page().runs = word != "none";
    if (!page().runs) return;
    if (const auto found = kWords.find(word); found != kWords.end()) {
      page().step = {found->second};
    } else if (const auto number = wholeTextAs<int>(word); number && *number >= 0) {
      page().step = {Numbered, *number};
    } else {
      throw InputError(
          "@step takes a number, or first, last, play, rejected, active-set, degenerate or none");
    }
  }

  std::string_view rest_;
  const LessonVocabulary& vocabulary_;
  Lesson lesson_;
  ProblemPtr problem_;
  int line_ = 0;
  int pageLine_ = 0;
  bool inParagraph_ = false;
  bool pageHasDirective_ = false;
};

}  // namespace

Lesson readLesson(std::string_view text, const LessonVocabulary& vocabulary) {
  if (text.size() > kMostLessonBytes) throw InputError("a lesson may be at most 1 MB long");
  return LessonReader(text, vocabulary).read();
}

}  // namespace bilevel
