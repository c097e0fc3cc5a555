#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/model/source_span.h"

namespace bilevel::syntax {

enum class TokenKind : std::uint8_t {
  Number,
  Name,
  Text,  ///< in quotes, or the rest of a `title` or `note` line
  Plus,
  Minus,
  Times,
  Divide,
  Power,
  Open,
  Close,
  OpenSquare,
  CloseSquare,
  Bar,
  Comma,
  Colon,
  Dots,
  LessEqual,
  GreaterEqual,
  Equal,
  In,
  For,
  Invalid,  ///< `text` says what is wrong
  Break,    ///< the end of a statement
  // The keywords that begin a statement.
  Title,
  Note,
  Param,
  Data,
  Let,
  Var,
  Minimize,
  Maximize,
  SubjectTo,
  Follower,
  ForAll,
  Where,
  Require,
  End,
  Start,
  View,
};

constexpr bool beginsStatement(TokenKind kind) { return kind >= TokenKind::Title; }
constexpr bool isRelation(TokenKind kind) {
  return kind >= TokenKind::LessEqual && kind <= TokenKind::Equal;
}

struct Token {
  TokenKind kind = TokenKind::Break;
  bool spaced = false;     ///< a blank comes before it
  double value = 0;        ///< of a number
  std::string text;        ///< of a name, in plain spelling: "x1" for "x₁"
  std::string_view typed;  ///< in the source
  SourceSpan span;
};

/// The keyword that a single word is, in any letter case.
std::optional<TokenKind> keywordKind(std::string_view word);

/// From the beginning of one token to the end of another.
inline SourceSpan spanOf(const Token& first, const Token& last) {
  return {first.span.line, first.span.column, last.span.endLine, last.span.endColumn};
}

/// These tokens as typed, on one line, and cut short if they are many.
std::string typedText(const Token& first, const Token& last);

/// Throws InputError.
[[noreturn]] void fail(const Token& token, const std::string& message);

}  // namespace bilevel::syntax
