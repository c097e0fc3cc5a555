#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/model/source_span.h"

// The words of the problem language, for highlighting and completion.
namespace bilevel {

/// The usual spellings, such as "minimize", "subject to" and "in". Letter case does not matter.
std::span<const std::string_view> keywords();
/// Other spellings that begin a statement, such as "min", "s.t." and "forall".
std::span<const std::string_view> keywordAliases();
/// "sin", "sum" and so on.
std::span<const std::string_view> functionNames();
/// "pi" and "inf".
std::span<const std::string_view> constantNames();

struct DeclaredName {
  enum class Kind { Parameter, Data, Let, LeaderVariable, FollowerVariable, IndexVariable };

  std::string name;
  Kind kind = Kind::Parameter;
  SourceSpan span;
};

/// The names that a text declares, in order. Broken text gives as many as can be made out.
std::vector<DeclaredName> declaredNames(std::string_view text);

/// The names of the followers' constraints, which `dual` takes. Likewise for broken text.
std::vector<std::string> constraintNames(std::string_view text);

/// Whether it is a spelling of "integer" or "binary", such as "Int".
bool isDomainWord(std::string_view word);

}  // namespace bilevel
