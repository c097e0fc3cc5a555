#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "core/model/syntax/token.h"

// Words such as "integer", "dual" and "method" are not reserved: a name that a text declares and
// uses wins over them. Which of the two a token is, is decided here, before any parsing.
namespace bilevel::syntax {

struct Declaration {
  const Token* name = nullptr;
  /// Param, Data, Let, Var, Follower or ForAll; For for the index of a sum or a `for`.
  TokenKind keyword = TokenKind::Var;
  /// Its own formula or line declares it, as the t of `max(t in [0, 1], …)`.
  bool isInline = false;
};

/// In the order of the text. Broken text gives as many as can be made out.
std::vector<Declaration> declarationsIn(std::span<const Token> tokens);

/// Gives the Name tokens that are words of the language their own kinds.
void markWords(std::span<Token> tokens);

/// The functions whose names are not reserved.
std::span<const std::string_view> unreservedFunctions();

/// Integer for "integer" or "Int", Binary for "binary" or "Bin", and so on; else Name.
TokenKind kindOfDomainWord(std::string_view word);

/// The tokens from `first` to the comma, `for` or closing bracket that ends its item of a list.
/// Its beginning is mostly enough to tell what it is, and a limit keeps nested lists linear.
std::span<const Token> itemAt(const Token& first, std::ptrdiff_t mostSeen = 256);

/// The comma, `for`, closing bracket or Break that ends the item at `first`.
const Token& endOfItem(const Token& first);

/// The bracket that closes `open` within its statement, or null.
const Token* closerOf(const Token& open);

/// The first token of `item` that is of this kind and in no bracket, or null.
const Token* findOutside(std::span<const Token> item, TokenKind kind);

/// Whether an item of a declaration reads as `0 <= x <= 2`, not as `x <= 2`.
bool beginsWithBound(std::span<const Token> item);

}  // namespace bilevel::syntax
