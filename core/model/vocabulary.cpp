#include "core/model/vocabulary.h"

#include <array>
#include <optional>
#include <set>

#include "core/expression/formula.h"
#include "core/model/limits.h"
#include "core/model/syntax/lexer.h"
#include "core/model/syntax/words.h"

namespace bilevel {
namespace {

std::optional<DeclaredName::Kind> kindDeclaredBy(syntax::TokenKind keyword) {
  using Kind = DeclaredName::Kind;
  switch (keyword) {
    case syntax::TokenKind::Param: return Kind::Parameter;
    case syntax::TokenKind::Data: return Kind::Data;
    case syntax::TokenKind::Let: return Kind::Let;
    case syntax::TokenKind::Var: return Kind::LeaderVariable;
    case syntax::TokenKind::Follower: return Kind::FollowerVariable;
    case syntax::TokenKind::ForAll: return Kind::IndexVariable;
    default: return std::nullopt;
  }
}

}  // namespace

std::span<const std::string_view> keywords() {
  static constexpr auto kWords = std::to_array<std::string_view>(
      {"title",    "note",     "param",      "data",        "let",     "var",
       "minimize", "maximize", "subject to", "follower",    "for all", "where",
       "require",  "end",      "start",      "view",        "in",      "for",
       "from",     "integer",  "binary",     "pessimistic", "method",  "with"});
  return kWords;
}

std::span<const std::string_view> keywordAliases() {
  static constexpr auto kWords = std::to_array<std::string_view>(
      {"min", "max", "minimise", "maximise", "s.t.", "st", "such that", "forall", "optimistic"});
  return kWords;
}

std::span<const std::string_view> functionNames() {
  static const std::vector<std::string_view> names = [] {
    std::vector<std::string_view> all;
    for (const FormulaFunction& function : formulaFunctions()) all.push_back(function.name);
    all.insert(all.end(), {"sum", "prod", "length"});
    all.insert(all.end(), syntax::unreservedFunctions().begin(),
               syntax::unreservedFunctions().end());
    return all;
  }();
  return names;
}

std::span<const std::string_view> constantNames() {
  static constexpr auto kWords = std::to_array<std::string_view>({"pi", "inf"});
  return kWords;
}

std::vector<DeclaredName> declaredNames(std::string_view text) {
  std::vector<DeclaredName> names;
  std::set<std::string> seen;
  const std::vector<syntax::Token> tokens = syntax::tokenize(text.substr(0, kMostTextBytes));
  for (const syntax::Declaration& declaration : syntax::declarationsIn(tokens)) {
    const syntax::Token& name = *declaration.name;
    const auto kind = kindDeclaredBy(declaration.keyword);
    if (kind && seen.insert(name.text).second) names.push_back({name.text, *kind, name.span});
  }
  return names;
}

std::vector<std::string> constraintNames(std::string_view text) {
  using enum syntax::TokenKind;
  std::vector<std::string> names;
  const std::vector<syntax::Token> tokens = syntax::tokenize(text.substr(0, kMostTextBytes));
  bool inFollower = false;
  for (std::size_t i = 1; i + 1 < tokens.size(); ++i) {
    const syntax::TokenKind before = tokens[i - 1].kind;
    if (before == Follower || before == End) inFollower = before == Follower;
    const bool beginsItem = before == Break || before == SubjectTo || before == Comma;
    if (inFollower && beginsItem && tokens[i].kind == Name && tokens[i + 1].kind == Colon)
      names.push_back(tokens[i].text);
  }
  return names;
}

bool isDomainWord(std::string_view word) {
  return syntax::kindOfDomainWord(word) != syntax::TokenKind::Name;
}

}  // namespace bilevel
