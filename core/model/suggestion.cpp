#include "core/model/suggestion.h"

#include <algorithm>
#include <map>
#include <vector>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/vocabulary.h"
#include "core/text.h"

namespace bilevel {
namespace {

constexpr std::size_t kLongestSuggested = 64;

/// Insertions, deletions, replacements and swaps of neighbours.
int editDistance(std::string_view a, std::string_view b) {
  const std::size_t width = b.size() + 1;
  std::vector<int> cost((a.size() + 1) * width);
  const auto at = [&](std::size_t i, std::size_t j) -> int& { return cost[i * width + j]; };
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        at(i, j) = static_cast<int>(i + j);
        continue;
      }
      at(i, j) = std::min(
          {at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        at(i, j) = std::min(at(i, j), at(i - 2, j - 2) + 1);
      }
    }
  }
  return at(a.size(), b.size());
}

}  // namespace

std::optional<std::string> nearestName(std::string_view typed,
                                       std::span<const std::string> candidates) {
  if (typed.size() > kLongestSuggested) return std::nullopt;
  const std::string lowered = lowerCase(typed);
  const int length = characterCount(typed);
  int least = length == 1 ? 1 : 2 + length / 6;
  std::optional<std::string> nearest;
  for (const std::string& candidate : candidates) {
    if (std::abs(characterCount(candidate) - length) >= least) continue;
    if (const int distance = editDistance(lowered, lowerCase(candidate)); distance < least) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

std::optional<std::string> nearestKeyword(std::string_view typed) {
  static const std::map<std::string, std::string> kElsewhere = {{"variable", "var"},
                                                                {"variables", "var"},
                                                                {"parameter", "param"},
                                                                {"const", "param"},
                                                                {"constant", "param"},
                                                                {"subject", "subject to"},
                                                                {"constraints", "subject to"},
                                                                {"objective", "minimize"},
                                                                {"leader", "var"},
                                                                {"initial", "start"}};
  const auto found = kElsewhere.find(lowerCase(typed));
  if (found != kElsewhere.end()) return found->second;
  std::vector<std::string> words;
  for (const std::string_view word : keywords()) {
    if (word != "in" && word != "for" && word != "from" && word != "with" && word != "integer" &&
        word != "binary")
      words.emplace_back(word);
  }
  return nearestName(typed, words);
}

Advice adviceOnFunction(std::string_view typed) {
  static const std::map<std::string, std::string> kOtherNames = {
      {"arcsin", "asin"},  {"arccos", "acos"},       {"arctan", "atan"},  {"arctan2", "atan2"},
      {"power", "pow"},    {"hypot", "norm"},        {"norm2", "norm"},   {"fabs", "abs"},
      {"maximum", "max"},  {"minimum", "min"},       {"fmax", "max"},     {"fmin", "min"},
      {"sup", "max"},      {"len", "length"},        {"numel", "length"}, {"product", "prod"},
      {"quicksum", "sum"}, {"shadow_price", "dual"}, {"price", "dual"},   {"multiplier", "dual"}};
  constexpr std::string_view kRounding =
      "it jumps, so declare k integer, and write for example k <= x <= k + 1";
  constexpr std::string_view kRemainder =
      "for the remainder r of x by m, declare k integer, and write x = k*m + r, 0 <= r <= m - 1";
  constexpr std::string_view kChoice = "use min and max, or a binary variable that chooses";
  static const std::map<std::string, std::string_view> kOtherWays = {
      {"floor", kRounding},
      {"ceil", kRounding},
      {"round", kRounding},
      {"trunc", kRounding},
      {"mod", kRemainder},
      {"rem", kRemainder},
      {"fmod", kRemainder},
      {"if", kChoice},
      {"ifelse", kChoice},
      {"sign", kChoice},
      {"sgn", kChoice},
      {"sdpvar", "declare variables as in var x[1..n]"},
      {"variable", "declare variables as in var x[1..n]"},
      {"intvar", "declare integers as in var x[1..n] integer"},
      {"binvar", "declare binaries as in var x[1..n] binary"},
      {"square", "write x^2"},
      {"log2", "write log(x)/log(2)"},
      {"cbrt", "write x^(1/3)"},
      {"cot", "write cos(x)/sin(x)"},
      {"mean", "write sum(w)/length(w)"},
      {"dot", "write sum(i in 1..n, a[i]*b[i])"},
      {"argmin", "write the follower's problem as a block, from \"follower y\" to \"end\""},
      {"argmax", "write the follower's problem as a block, from \"follower y\" to \"end\""}};
  const std::string word = lowerCase(typed);
  if (const auto other = kOtherNames.find(word); other != kOtherNames.end())
    return {fmt::format("here it is called \"{}\"", other->second), other->second};
  if (const auto way = kOtherWays.find(word); way != kOtherWays.end())
    return {std::string(way->second)};
  const std::vector<std::string> functions(functionNames().begin(), functionNames().end());
  if (const auto nearest = nearestName(typed, functions))
    return {fmt::format("did you mean \"{}\"?", *nearest), *nearest};
  return {fmt::format("the functions are {}", listInWords(functions))};
}

std::optional<std::string> asProduct(std::string_view typed, std::span<const std::string> names) {
  if (typed.size() > kLongestSuggested) return std::nullopt;
  // products[i] spells the part from i on.
  std::vector<std::optional<std::string>> products(typed.size() + 1);
  products.back() = "";
  for (std::size_t i = typed.size(); i-- > 0;) {
    const std::string_view part = typed.substr(i);
    for (const std::string& name : names) {
      if (!part.starts_with(name) || !products[i + name.size()]) continue;
      products[i] = name.size() == part.size() ? name : name + '*' + *products[i + name.size()];
    }
    for (const std::string_view function : functionNames()) {
      if (part.size() > function.size() && part.starts_with(function) &&
          products[i + function.size()]) {
        products[i] = std::string(function) + '(' + *products[i + function.size()] + ')';
      }
    }
  }
  return products[0];
}

}  // namespace bilevel
