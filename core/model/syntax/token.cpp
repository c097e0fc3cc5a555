#include "core/model/syntax/token.h"

#include <unordered_map>

#include "core/io/utf8.h"
#include "core/model/input_error.h"

namespace bilevel::syntax {

std::optional<TokenKind> keywordKind(std::string_view word) {
  using enum TokenKind;
  static const std::unordered_map<std::string, TokenKind> kinds = {{"title", Title},
                                                                   {"note", Note},
                                                                   {"param", Param},
                                                                   {"data", Data},
                                                                   {"let", Let},
                                                                   {"var", Var},
                                                                   {"minimize", Minimize},
                                                                   {"minimise", Minimize},
                                                                   {"maximize", Maximize},
                                                                   {"maximise", Maximize},
                                                                   {"follower", Follower},
                                                                   {"forall", ForAll},
                                                                   {"where", Where},
                                                                   {"require", Require},
                                                                   {"end", End},
                                                                   {"start", Start},
                                                                   {"view", View},
                                                                   {"in", In},
                                                                   {"for", For}};
  if (word.size() < 2) return std::nullopt;
  const auto found = kinds.find(lowerCase(word));
  if (found == kinds.end()) return std::nullopt;
  return found->second;
}

std::string typedText(const Token& first, const Token& last) {
  constexpr int kMostCharacters = 48;
  constexpr std::size_t kMostBytes = std::size_t{4} * (kMostCharacters + 1);
  std::string text;
  for (const Token* token = &first; token <= &last && text.size() < kMostBytes; ++token) {
    if (token->spaced && token != &first) text += ' ';
    text += token->typed.substr(0, kMostBytes);
  }
  return shortened(text, kMostCharacters);
}

void fail(const Token& token, const std::string& message) { throw InputError(message, token.span); }

void fail(const Token& token, const std::string& message, Mend mend) {
  throw MendableError(message, token.span, std::move(mend));
}

}  // namespace bilevel::syntax
