#include "core/methods/glossary.h"

#include <algorithm>
#include <cctype>

namespace bilevel {
namespace {

bool joinsWord(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; }

/// A sentence may begin with a term, but a symbol such as T keeps its case.
bool beginsWithTerm(std::string_view text, std::string_view name) {
  if (name.empty() || text.size() < name.size()) return false;
  const bool isWord = name.size() > 3;
  const bool opens = text[0] == name[0] ||
                     (isWord && std::tolower(static_cast<unsigned char>(text[0])) == name[0]);
  return opens && text.substr(1).starts_with(name.substr(1)) &&
         (text.size() == name.size() || !joinsWord(text[name.size()]));
}

bool isUsersName(const Problem& problem, std::string_view name) {
  return std::ranges::any_of(problem.variables, [&](const Variable& variable) {
    return std::string_view(variable.name).substr(0, variable.name.find('[')) == name;
  });
}

}  // namespace

std::vector<GlossedText> glossed(std::string_view text, std::string_view method,
                                 const Problem& problem) {
  const auto methods = allMethods();
  const auto found = std::ranges::find(methods, method, &Method::name);
  if (found == methods.end()) return {{text}};
  std::vector<GlossedText> parts;
  std::size_t plainFrom = 0;
  bool quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '"') quoted = !quoted;
    if (quoted || (at > 0 && joinsWord(text[at - 1]))) continue;
    const Term* longest = nullptr;
    for (const Term& term : found->terms) {
      const bool isLonger = longest == nullptr || term.name.size() > longest->name.size();
      if (isLonger && beginsWithTerm(text.substr(at), term.name) &&
          !isUsersName(problem, term.name))
        longest = &term;
    }
    if (longest == nullptr) continue;
    parts.push_back({text.substr(plainFrom, at - plainFrom)});
    parts.push_back({text.substr(at, longest->name.size()), longest});
    plainFrom = at + longest->name.size();
    at = plainFrom - 1;
  }
  parts.push_back({text.substr(plainFrom)});
  return parts;
}

}  // namespace bilevel
