#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/model/syntax/token.h"
#include "core/model/syntax/words.h"

namespace bilevel::syntax {

/// A place in the tokens, with the brackets that are open there. It words the syntax errors.
class Cursor {
 public:
  /// `tokens` end with a Break.
  explicit Cursor(std::span<const Token> tokens) : tokens_(tokens) {}

  [[nodiscard]] bool atEnd() const { return at_ >= tokens_.size(); }
  [[nodiscard]] const Token& peek(std::size_t ahead = 0) const;
  [[nodiscard]] const Token& previous() const { return tokens_[at_ - 1]; }
  [[nodiscard]] bool at(TokenKind kind) const { return peek().kind == kind; }
  /// Whether the next token is the name `word`, in any letter case.
  [[nodiscard]] bool atWord(std::string_view word) const;
  /// The tokens from here to the end of the statement.
  [[nodiscard]] std::span<const Token> restOfStatement() const;

  [[nodiscard]] bool atStatement() const { return at_ == 0 || previous().kind == TokenKind::Break; }
  /// A cursor further on, for a look at what comes there.
  [[nodiscard]] Cursor lookahead(std::size_t ahead) const {
    return Cursor(tokens_.subspan(std::min(at_ + ahead, tokens_.size() - 1)));
  }
  /// Whether no token follows `token` in the whole text.
  [[nodiscard]] bool isLast(const Token& token) const { return &token == &tokens_.back(); }
  /// Where the text, above or below, declares this name; or null.
  [[nodiscard]] const Declaration* declarationOf(const std::string& name) const;

  const Token& next();
  bool take(TokenKind kind);
  const Token& expect(TokenKind kind, std::string_view wanted);

  /// Takes an opening bracket or bar.
  const Token& open();
  /// Takes the bracket that closes the innermost open one. With `anyBracket`, "[0, 1)" will do.
  const Token& close(bool anyBracket = false);
  [[nodiscard]] bool insideBars() const;
  /// Throws if `levels` more than the open brackets would be too deep.
  void requireDepth(int levels) const;

  /// Throws for the next token, with the likeliest cause.
  [[noreturn]] void unexpected(std::string_view wanted) const;

 private:
  std::span<const Token> tokens_;
  std::size_t at_ = 0;
  std::vector<const Token*> open_;
  mutable std::optional<std::unordered_map<std::string, Declaration>> declarations_;
};

/// Whether `comma`, which must have a token on either side, stands as in "1,5".
bool looksDecimal(const Token& comma);
[[noreturn]] void failDecimalComma(const Token& comma);
/// Takes a comma that separates two items of a statement.
bool takeSeparator(Cursor& cursor);
/// Throws for a list such as "[1,5, 2,5]", whose spacing shows that it has decimal commas.
void requireEvenCommas(std::span<const Token* const> commas);

}  // namespace bilevel::syntax
