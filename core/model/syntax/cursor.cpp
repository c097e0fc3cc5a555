#include "core/model/syntax/cursor.h"

#include <algorithm>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/input_error.h"
#include "core/model/limits.h"
#include "core/model/syntax/habits.h"

namespace bilevel::syntax {

using enum TokenKind;

namespace {

TokenKind closerKind(TokenKind opener) {
  if (opener == OpenBrace) return CloseBrace;
  return opener == Open ? Close : opener == OpenSquare ? CloseSquare : Bar;
}

char closerSign(TokenKind opener) {
  if (opener == OpenBrace) return '}';
  return opener == Open ? ')' : opener == OpenSquare ? ']' : '|';
}

/// "1,200" may be 1200 as well as 1.2.
void refuseThousands(const Token& comma) {
  constexpr std::size_t kGroup = 3;
  const Token& first = (&comma)[-1];
  if (first.text.size() > kGroup || first.text.starts_with('0')) return;
  const Token* last = &first;
  std::string digits = first.text;
  while (last[1].kind == Comma && looksDecimal(last[1]) && last[2].text.size() == kGroup) {
    last += 2;
    digits += last->text;
  }
  if (last == &first) return;
  const std::string typed = shortened(sourceText(first, *last), 30);
  Mend mend{spanOf(first, *last), digits};
  if (last != &first + 2)
    fail(comma, fmt::format("\"{}\" has commas between its thousands; leave them out", typed),
         mend);
  mend.alternative = fmt::format("{}.{}", first.text, last->text);
  fail(comma,
       fmt::format("\"{}\" has a comma for thousands, or a decimal comma; write {} or {}, or put a "
                   "space after a comma that separates",
                   typed, digits, mend.alternative),
       mend);
}

}  // namespace

const Token& Cursor::peek(std::size_t ahead) const {
  return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
}

bool Cursor::atWord(std::string_view word) const {
  return at(Name) && lowerCase(peek().text) == word;
}

std::span<const Token> Cursor::restOfStatement() const {
  const auto rest = tokens_.subspan(at_);
  return {rest.begin(), std::ranges::find(rest, Break, &Token::kind)};
}

const Declaration* Cursor::declarationOf(const std::string& name) const {
  if (!declarations_) {
    declarations_.emplace();
    for (const Declaration& one : declarationsIn(tokens_))
      declarations_->emplace(one.name->text, one);
  }
  const auto found = declarations_->find(name);
  return found == declarations_->end() ? nullptr : &found->second;
}

const Token& Cursor::next() {
  const Token& token = peek();
  if (!atEnd()) ++at_;
  return token;
}

bool Cursor::take(TokenKind kind) {
  if (!at(kind)) return false;
  next();
  return true;
}

const Token& Cursor::expect(TokenKind kind, std::string_view wanted) {
  if (!at(kind)) unexpected(wanted);
  return next();
}

const Token& Cursor::open() {
  requireDepth(1);
  open_.push_back(&peek());
  return next();
}

const Token& Cursor::close(bool anyBracket) {
  const TokenKind opener = open_.back()->kind;
  if (!at(closerKind(opener)) && !(anyBracket && (at(Close) || at(CloseSquare)))) {
    if (at(Comma) && looksDecimal(peek())) failDecimalComma(peek());
    if (at(Invalid)) failInvalid(*this);
    const bool isUnclosed = at(Break) || depthChange(peek().kind) < 0 || at(For) ||
                            isRelation(peek().kind) || peek().span.line > previous().span.line;
    if (!isUnclosed) unexpected(fmt::format("\"{}\"", closerSign(opener)));
    fail(*open_.back(), fmt::format("this \"{}\" is never closed; add the missing \"{}\"",
                                    open_.back()->typed, closerSign(opener)));
  }
  open_.pop_back();
  return next();
}

bool Cursor::insideBars() const { return !open_.empty() && open_.back()->kind == Bar; }

void Cursor::requireDepth(int levels) const {
  if (open_.size() + levels <= kMostNesting) return;
  fail(peek(), fmt::format("the nesting is deeper than the limit of {} levels; name the inner "
                           "parts with \"let\"",
                           kMostNesting));
}

void Cursor::unexpected(std::string_view wanted) const {
  const Token& token = peek();
  if (token.kind == Invalid) failInvalid(*this);
  if (at_ > 0 && !atEnd()) {
    if (token.kind == Comma && looksDecimal(token)) failDecimalComma(token);
    if (at_ > 1 && previous().kind == Comma && looksDecimal(previous())) {
      failDecimalComma(previous());
    }
  }
  if (token.kind == Dots && at_ > 0 && peek(1).kind == Break) {
    fail(token, "a line needs no dots to go on; end it with the operator or the comma");
  }
  if (token.kind == OpenBrace) {
    fail(token,
         "braces only hold the values of an integer variable, as in var x in {0, 1}; use ( ) in "
         "formulas, and [ ] for bounds, lists and indices");
  }
  if (depthChange(token.kind) < 0 && open_.empty()) {
    fail(token, fmt::format("this \"{}\" closes no bracket; remove it, or add the opening one",
                            token.typed));
  }
  if (token.kind == Break) {
    fail(previous(), fmt::format("the statement ends after \"{}\"; {} must follow",
                                 shortened(previous().typed, 30), wanted));
  }
  if (beginsStatement(token.kind)) {
    fail(token, fmt::format("\"{}\" is a keyword; begin a new line with it, or choose another name",
                            token.typed));
  }
  fail(token, fmt::format("expected {}, but found \"{}\"", wanted,
                          token.kind == Power ? "^" : shortened(token.typed, 30)));
}

bool looksDecimal(const Token& comma) {
  const Token& before = (&comma)[-1];
  const Token& after = (&comma)[1];
  return before.kind == Number && after.kind == Number && !comma.spaced && !after.spaced &&
         before.text.find_first_not_of("0123456789") == std::string::npos &&
         after.text.find('.') == std::string::npos;
}

void failDecimalComma(const Token& comma) {
  for (const Token* at = &comma; at->kind == Comma && looksDecimal(*at); at += 2)
    refuseThousands(*at);
  const std::string whole = shortened((&comma)[-1].typed, 20);
  const std::string fraction = shortened((&comma)[1].typed, 20);
  fail(comma,
       fmt::format("\"{0},{1}\" looks like a decimal comma; write {0}.{1} with a point, or "
                   "put a space after a comma that separates",
                   whole, fraction),
       {spanOf((&comma)[-1], (&comma)[1]),
        fmt::format("{}.{}", (&comma)[-1].typed, (&comma)[1].typed)});
}

bool takeSeparator(Cursor& cursor) {
  if (!cursor.at(Comma) || cursor.peek(1).kind == For || cursor.peek(1).kind == ForAll)
    return false;
  if (looksDecimal(cursor.peek())) failDecimalComma(cursor.peek());
  return cursor.take(Comma);
}

void requireEvenCommas(std::span<const Token* const> commas) {
  const auto isSpaced = [](const Token* comma) {
    return comma[1].spaced && comma[1].span.line == comma->span.line;
  };
  if (std::ranges::none_of(commas, isSpaced)) return;
  for (const Token* comma : commas) {
    if (looksDecimal(*comma)) failDecimalComma(*comma);
  }
}

}  // namespace bilevel::syntax
