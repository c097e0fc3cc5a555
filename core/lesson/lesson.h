#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/model/problem.h"
#include "core/trace/run.h"

namespace bilevel {

/// The step at which a page opens.
struct StepChoice {
  enum class Kind { Last, Numbered, FirstRejected, FirstActiveSetChange, FirstDegenerate, Play };

  Kind kind = Kind::Last;
  int number = 0;

  bool operator==(const StepChoice&) const = default;
};

/// One page, complete: what it inherits from the pages before it is filled in.
struct LessonPage {
  std::string title;
  std::vector<std::string> paragraphs;
  ProblemSource source;
  Settings settings;
  bool runs = true;  ///< false shows the problem with no solver on it
  StepChoice step;
  std::optional<std::vector<std::string>> layers;  ///< the only ones to show; none for all
  std::vector<std::string> panels;                 ///< to bring to the front
  std::vector<std::string> comparedMethods;
};

struct Lesson {
  std::string title;
  std::string summary;
  std::vector<LessonPage> pages;  ///< at least one
};

/// The names that a lesson may use, which the window knows.
struct LessonVocabulary {
  std::vector<std::string> layers;
  std::vector<std::string> panels;
  std::map<std::string, std::string> examples;  ///< their texts, by name
};

/// Reads a lesson from UTF-8 text, and checks each page's problem, method, options and start.
/// Never touches the disk. Throws InputError with a line of `text`.
Lesson readLesson(std::string_view text, const LessonVocabulary& vocabulary);

}  // namespace bilevel
