#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace bilevel {

/// The candidate that `typed` most likely misspells, if one is near enough.
std::optional<std::string> nearestName(std::string_view typed,
                                       std::span<const std::string> candidates);

/// The same among the keywords, in any letter case.
std::optional<std::string> nearestKeyword(std::string_view typed);

/// What to say about a name that means nothing, and what to put in its place if that is clear.
struct Advice {
  std::string text;
  std::string replacement;
};

Advice adviceOnFunction(std::string_view typed);

/// "x*y" for "xy", or "sin(x)" for "sinx", if `typed` is several of `names` run together.
std::optional<std::string> asProduct(std::string_view typed, std::span<const std::string> names);

}  // namespace bilevel
