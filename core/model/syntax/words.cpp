#include "core/model/syntax/words.h"

#include <algorithm>
#include <array>
#include <string>
#include <unordered_set>

#include "core/io/utf8.h"
#include "core/model/limits.h"

namespace bilevel::syntax {
namespace {

using enum TokenKind;
using NameSet = std::unordered_set<std::string>;

bool declaresVariables(TokenKind keyword) {
  return keyword == Var || keyword == Follower || keyword == ForAll;
}

template <class AnyToken, class Visit>
void forEachStatement(std::span<AnyToken> tokens, const Visit& visit) {
  for (auto first = tokens.begin(); first != tokens.end();) {
    const auto end = std::ranges::find(first, tokens.end(), Break, &Token::kind);
    if (first != end) visit(std::span(first, end));
    first = end == tokens.end() ? end : end + 1;
  }
}

/// The name that the item at `first` declares, or null.
const Token* declaredBy(const Token& first, TokenKind keyword) {
  const Token* name = &first;
  const std::span<const Token> item = itemAt(first);
  if (declaresVariables(keyword) && beginsWithBound(item)) {
    name = &*std::ranges::find_if(item, isRelation, &Token::kind) + 1;
  }
  return name->kind == Name ? name : nullptr;
}

/// Whether `(u, v) in` begins at `open`.
bool beginsPair(const Token* open) {
  return open[0].kind == Open && open[1].kind == Name && open[2].kind == Comma &&
         open[3].kind == Name && open[4].kind == Close && open[5].kind == In;
}

bool isExtreme(const Token& token) {
  return token.kind == Name && (lowerCase(token.text) == "max" || lowerCase(token.text) == "min");
}

/// The u of `max(u, v in [0, 1], …)`, and both names of `max((u, v) in polygon(…), …)`.
void addLeadingIndices(const Token& first, std::vector<Declaration>& found) {
  if (beginsPair(&first))
    found.insert(found.end(), {{&first + 1, ForAll, true}, {&first + 3, ForAll, true}});
  if (beginsWithBound(itemAt(first))) {
    if (const Token* name = declaredBy(first, ForAll)) found.push_back({name, ForAll, true});
    return;
  }
  const Token* last = &first;
  while (last->kind == Name && last[1].kind == Comma) last += 2;
  if (last->kind != Name || (last[1].kind != In && !isRelation(last[1].kind))) return;
  for (const Token* name = &first; name <= last; name += 2) found.push_back({name, ForAll, true});
}

void addDeclarations(std::span<const Token> statement, TokenKind keyword,
                     std::vector<Declaration>& found) {
  bool isInline = false;
  int depth = 0;
  for (const Token& token : statement.subspan(1)) {
    const TokenKind before = (&token)[-1].kind;
    const TokenKind after = (&token)[1].kind;
    const bool followsKeyword = beginsStatement(before) || before == For ||
                                (before == Colon && &token == statement.data() + 2);
    const bool beginsItem = depth == 0 && (followsKeyword || before == Comma);
    const bool isIndex = token.kind == Name && (after == In || after == Equal) &&
                         (depth > 0 || (isInline && beginsItem));
    const bool declares = declaresVariables(keyword) || (keyword >= Param && keyword <= Let);
    if (isIndex) {
      const bool isWhole = findOutside(itemAt(token), Dots) || findOutside(itemAt(token), Colon);
      found.push_back({&token, isWhole ? For : ForAll, true});
    } else if (beginsItem && declaresVariables(keyword) && beginsPair(&token)) {
      found.insert(found.end(), {{&token + 1, keyword, isInline}, {&token + 3, keyword, isInline}});
    } else if (before == Open && &token > &statement[1] && isExtreme((&token)[-2])) {
      addLeadingIndices(token, found);
    } else if (const Token* name = beginsItem && declares ? declaredBy(token, keyword) : nullptr) {
      found.push_back({name, keyword, isInline});
    }
    depth = std::max(0, depth + depthChange(token.kind));
    if (depth == 0 && (token.kind == For || token.kind == ForAll)) {
      keyword = token.kind;
      isInline = true;
    }
  }
}

/// The tokens that stand where "integer" or "pessimistic" may, with the kind that they would have.
std::vector<std::pair<Token*, TokenKind>> possibleAttributes(std::span<Token> tokens) {
  std::vector<std::pair<Token*, TokenKind>> found;
  forEachStatement(tokens, [&](std::span<Token> statement) {
    bool declares = false;
    int depth = 0;
    for (Token& token : statement) {
      depth += depthChange(token.kind);
      if (declares && depth == 0 && token.kind == Name) {
        const TokenKind before = (&token)[-1].kind;
        const TokenKind after = (&token)[1].kind;
        const bool endsItem = after == Break || after == Comma || after == For || after == Colon;
        const bool isPlaced = before == Name || before == Number || before == Bar ||
                              depthChange(before) < 0 ||
                              ((before == Comma || before == In ||
                                (before == Colon && &token != statement.data() + 2)) &&
                               (endsItem || after == LessEqual || after == GreaterEqual));
        const bool isPessimistic =
            statement[0].kind == Follower && endsItem && lowerCase(token.text) == "pessimistic";
        const TokenKind kind = isPessimistic ? Pessimistic : kindOfDomainWord(token.text);
        if (isPlaced && kind != Name) found.emplace_back(&token, kind);
      }
      declares = declares || declaresVariables(token.kind);
    }
  });
  return found;
}

void markAttributes(std::span<Token> tokens, const NameSet& declared) {
  const auto possible = possibleAttributes(tokens);
  if (possible.empty()) return;
  NameSet used;
  auto next = possible.begin();
  for (const Token& token : tokens) {
    if (next != possible.end() && next->first == &token) {
      ++next;
    } else if (token.kind == Name && (&token)[1].kind != Colon) {
      used.insert(token.text);
    }
  }
  for (const auto& [token, kind] : possible) {
    if (!used.contains(token->text) || !declared.contains(token->text)) token->kind = kind;
  }
}

bool holdsArguments(const Token& open) {
  const std::span<const Token> first = itemAt((&open)[1]);
  const TokenKind after = (first.data() + first.size())->kind;
  return after == Comma || after == For;
}

bool isMethodLine(std::span<const Token> statement, const NameSet& declared) {
  if (lowerCase(statement[0].text) != "method") return false;
  const Token* next = statement.data() + 1;
  if (next->kind != Colon && !declared.contains(statement[0].text)) return true;
  // "method: x <= 1" is a constraint with a name.
  if (next->kind == Colon) ++next;
  const std::string word = lowerCase(next->text);
  return next->kind == Name && !declared.contains(next->text) && next[1].kind != Open &&
         word != "pi" && word != "inf" && word != "infinity";
}

}  // namespace

std::span<const std::string_view> unreservedFunctions() {
  static constexpr auto kWords =
      std::to_array<std::string_view>({"pow", "norm", "dual", "polygon"});
  return kWords;
}

TokenKind kindOfDomainWord(std::string_view word) {
  const std::string lower = lowerCase(word);
  if (lower == "integer" || lower == "integers" || lower == "int") return Integer;
  const bool isBinary =
      lower == "binary" || lower == "bin" || lower == "bool" || lower == "boolean";
  return isBinary ? Binary : Name;
}

std::span<const Token> itemAt(const Token& first, std::ptrdiff_t mostSeen) {
  const Token* end = &first;
  for (int depth = 0; end->kind != Break && end - &first < mostSeen; ++end) {
    depth += depthChange(end->kind);
    const bool separates = end->kind == Comma || end->kind == For || end->kind == ForAll;
    if (depth < 0 || (depth == 0 && separates)) break;
  }
  return {&first, end};
}

const Token& endOfItem(const Token& first) { return (&first)[itemAt(first, kMostTokens).size()]; }

const Token* closerOf(const Token& open) {
  int depth = 0;
  for (const Token* at = &open; at->kind != Break; ++at) {
    depth += depthChange(at->kind);
    if (depth == 0) return at;
  }
  return nullptr;
}

const Token* findOutside(std::span<const Token> item, TokenKind kind) {
  int depth = 0;
  for (const Token& token : item) {
    if (depth == 0 && token.kind == kind) return &token;
    depth += depthChange(token.kind);
  }
  return nullptr;
}

bool beginsWithBound(std::span<const Token> item) {
  const auto below = std::ranges::count(item, LessEqual, &Token::kind);
  const auto above = std::ranges::count(item, GreaterEqual, &Token::kind);
  if (below + above == 0 || isRelation(item[0].kind)) return false;
  if (item[0].kind == Integer || item[0].kind == Binary) return false;
  return item[0].kind != Name || below > 1 || above > 1 ||
         (item[1].kind >= Plus && item[1].kind <= Open);
}

std::vector<Declaration> declarationsIn(std::span<const Token> tokens) {
  std::vector<Declaration> found;
  TokenKind level = Var;  // a `var` inside a block declares the block's variables
  forEachStatement(tokens, [&](std::span<const Token> statement) {
    const TokenKind first = statement[0].kind;
    if (first == Follower || first == ForAll) level = first;
    if (first == End) level = Var;
    addDeclarations(statement, first == Var ? level : first, found);
  });
  return found;
}

void markWords(std::span<Token> tokens) {
  NameSet declared;
  for (const Declaration& declaration : declarationsIn(tokens))
    declared.insert(declaration.name->text);
  markAttributes(tokens, declared);
  forEachStatement(tokens, [&](std::span<Token> statement) {
    if (statement[0].kind != Name) return;
    const std::string word = lowerCase(statement[0].text);
    if (statement.size() == 1 && word == "pessimistic") statement[0].kind = Pessimistic;
    if (statement.size() == 1 && word == "optimistic") statement[0].kind = Optimistic;
    if (isMethodLine(statement, declared)) statement[0].kind = Method;
  });
  for (Token& token : tokens) {
    if (token.kind != Name || (&token)[1].kind != Open) continue;
    if (std::ranges::count(unreservedFunctions(), lowerCase(token.text)) == 0) continue;
    // With one argument, a declared name before a bracket is a factor.
    if (!declared.contains(token.text) || holdsArguments((&token)[1])) token.kind = Function;
  }
}

}  // namespace bilevel::syntax
