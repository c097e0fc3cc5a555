#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/model/mend.h"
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
  OpenBrace,
  CloseBrace,
  Bar,
  Comma,
  Colon,
  Dots,
  LessEqual,
  GreaterEqual,
  Equal,
  In,
  For,
  // Words that are not reserved; see words.h.
  Integer,
  Binary,
  Function,  ///< such as "norm"
  Invalid,   ///< `text` says what is wrong
  Break,     ///< the end of a statement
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
  // These are not reserved either.
  Pessimistic,
  Optimistic,
  Method,
};

constexpr bool beginsStatement(TokenKind kind) { return kind >= TokenKind::Title; }
constexpr bool isRelation(TokenKind kind) {
  return kind >= TokenKind::LessEqual && kind <= TokenKind::Equal;
}
constexpr bool isAttribute(TokenKind kind) {
  return kind == TokenKind::Integer || kind == TokenKind::Binary || kind == TokenKind::Pessimistic;
}
/// 1 for an opening bracket, −1 for a closing one, and else 0.
constexpr int depthChange(TokenKind kind) {
  using enum TokenKind;
  if (kind == Open || kind == OpenSquare || kind == OpenBrace) return 1;
  return kind == Close || kind == CloseSquare || kind == CloseBrace ? -1 : 0;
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

/// The source from one token to another, whole.
inline std::string_view sourceText(const Token& first, const Token& last) {
  return {first.typed.data(), last.typed.data() + last.typed.size()};
}

/// Throws InputError.
[[noreturn]] void fail(const Token& token, const std::string& message);
/// Throws MendableError.
[[noreturn]] void fail(const Token& token, const std::string& message, Mend mend);

}  // namespace bilevel::syntax
