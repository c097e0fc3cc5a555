#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/model/problem.h"

namespace bilevel {

/// A built-in example. All strings are UTF-8.
struct Example {
  std::string name;  ///< of its file, without ".opt"
  std::string title;
  std::string notice;  ///< what to notice: the first note
  std::string source;  ///< from the note that begins with "Source:", without that word
  std::string method;  ///< from a `method` line or a comment "# method: NAME"; else "auto"
  ProblemClass problemClass = ProblemClass::Constrained;
  std::string text;
};

/// Every example, by class and then by name. It needs no QCoreApplication.
const std::vector<Example>& gallery();

/// Null if there is none of that name.
const Example* findExample(std::string_view name);

}  // namespace bilevel
