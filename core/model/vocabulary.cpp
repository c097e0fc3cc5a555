#include "core/model/vocabulary.h"

#include <array>
#include <optional>
#include <set>

#include "core/expression/formula.h"
#include "core/model/limits.h"
#include "core/model/syntax/lexer.h"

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
      {"title", "note", "param", "data", "let", "var", "minimize", "maximize", "subject to",
       "follower", "for all", "where", "require", "end", "start", "view", "in", "for", "from"});
  return kWords;
}

std::span<const std::string_view> keywordAliases() {
  static constexpr auto kWords = std::to_array<std::string_view>(
      {"min", "max", "minimise", "maximise", "s.t.", "st", "such that", "forall"});
  return kWords;
}

std::span<const std::string_view> functionNames() {
  static const std::vector<std::string_view> names = [] {
    std::vector<std::string_view> all;
    for (const FormulaFunction& function : formulaFunctions()) all.push_back(function.name);
    all.insert(all.end(), {"sum", "prod", "length"});
    return all;
  }();
  return names;
}

std::span<const std::string_view> constantNames() {
  static constexpr auto kWords = std::to_array<std::string_view>({"pi", "inf"});
  return kWords;
}

std::vector<DeclaredName> declaredNames(std::string_view text) {
  using enum syntax::TokenKind;
  std::vector<DeclaredName> names;
  std::set<std::string> seen;
  syntax::TokenKind statement = Break;
  syntax::TokenKind level = Var;  // a `var` inside a block declares the block's variables
  syntax::TokenKind previous = Break;
  int depth = 0;
  for (const syntax::Token& token : syntax::tokenize(text.substr(0, kMostTextBytes))) {
    if (previous == Break) {
      if (token.kind == Follower || token.kind == ForAll) level = token.kind;
      if (token.kind == End) level = Var;
      statement = token.kind == Var ? level : token.kind;
      depth = 0;
    }
    if (token.kind == Open || token.kind == OpenSquare) ++depth;
    if (token.kind == Close || token.kind == CloseSquare) --depth;
    if (token.kind == For) statement = For;
    const auto declaring = kindDeclaredBy(statement);
    const bool beginsItem = syntax::beginsStatement(previous) || (previous == Comma && depth == 0);
    if (declaring && beginsItem && token.kind == Name && seen.insert(token.text).second) {
      names.push_back({token.text, *declaring, token.span});
    }
    previous = token.kind;
  }
  return names;
}

}  // namespace bilevel
