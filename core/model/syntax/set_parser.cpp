#include "core/model/syntax/set_parser.h"

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/limits.h"
#include "core/model/syntax/expression_parser.h"
#include "core/model/syntax/habits.h"
#include "core/model/syntax/words.h"

namespace bilevel::syntax {
namespace {

using enum TokenKind;

/// Whether the bracket `open` holds a comma of its own.
bool holdsComma(const Token& open) { return endOfItem((&open)[1]).kind == Comma; }

bool isAllReals(const Token& token) {
  return token.kind == Name && (token.text == "R" || token.text == "ℝ");
}

bool isPolygon(const Token& token) {
  return token.kind == Function && lowerCase(token.text) == "polygon";
}

/// A value, or a tuple `(x, y)`.
Value parseItem(Cursor& cursor) {
  if (!cursor.at(Open) || !holdsComma(cursor.peek())) return parseValue(cursor);
  Value tuple{&cursor.open()};
  do {
    tuple.items.push_back(parseItem(cursor));
  } while (cursor.take(Comma));
  if (cursor.at(Close) && cursor.peek(1).kind >= Plus && cursor.peek(1).kind <= Power &&
      looksDecimal(endOfItem(tuple.first[1])))
    failDecimalComma(endOfItem(tuple.first[1]));
  cursor.close();
  return tuple;
}

/// Whether `a <= t <= b` comes next.
bool atBoundedIndex(const Cursor& cursor) {
  const std::span<const Token> item = itemAt(cursor.peek());
  const Token* relation = findOutside(item, LessEqual);
  return relation != nullptr && relation[1].kind == Name && relation[2].kind == LessEqual;
}

void parsePolygon(Cursor& cursor, Membership& membership) {
  if (!isPolygon(cursor.peek())) {
    fail(cursor.peek(),
         "a pair can lie in a polygon(…) only; for a box, write u in [0, 1], v in [0, 1]");
  }
  membership.word = &cursor.next();
  cursor.open();
  do {
    membership.arguments.push_back(parseItem(cursor));
  } while (cursor.take(Comma) && !cursor.at(Close));
  if (membership.arguments.size() == 1 && cursor.take(For))
    membership.loops.push_back(parseLoop(cursor));
  membership.last = &cursor.close();
}

/// How far ahead the token after `a, b, c` is; 0 if no name comes next.
std::size_t afterNames(const Cursor& cursor) {
  if (!cursor.at(Name)) return 0;
  std::size_t ahead = 1;
  while (cursor.peek(ahead).kind == Comma && cursor.peek(ahead + 1).kind == Name) ahead += 2;
  return ahead;
}

}  // namespace

Value parseValue(Cursor& cursor) {
  Value value{&cursor.peek()};
  if (!cursor.at(OpenSquare)) {
    value.formula = parseExpression(cursor);
    return value;
  }
  refuseListWithoutCommas(cursor.open());
  std::vector<const Token*> commas;
  do {
    const Token& first = cursor.peek();
    value.items.push_back(parseItem(cursor));
    // Elsewhere "[1 -a]" is two items; here it would be one.
    const bool isSpaceSeparated = first.kind == Number && (&first)[1].kind == Minus &&
                                  (&first)[1].spaced && !(&first)[2].spaced;
    if (isSpaceSeparated)
      fail((&first)[1],
           "a comma seems to be missing before this minus sign; for a difference, put a space "
           "after it");
    if (cursor.at(Comma)) commas.push_back(&cursor.peek());
  } while (cursor.take(Comma) && !cursor.at(CloseSquare));
  cursor.close();
  requireEvenCommas(commas);
  return value;
}

bool atMembership(const Cursor& cursor) {
  if ((!cursor.at(Open) && !cursor.at(OpenSquare)) || !holdsComma(cursor.peek())) return false;
  const Token* close = closerOf(cursor.peek());
  return close != nullptr && close[1].kind == In;
}

Membership parseMembership(Cursor& cursor) {
  Membership membership{.begin = &cursor.open()};
  membership.first = parseExpression(cursor);
  cursor.expect(Comma, "a comma and the second coordinate");
  membership.second = parseExpression(cursor);
  if (cursor.at(Comma)) fail(cursor.peek(), "a polygon lies in a plane; give two coordinates");
  cursor.close();
  cursor.expect(In, "\"in\" and a polygon");
  parsePolygon(cursor, membership);
  return membership;
}

bool atPolygonQuantifier(const Cursor& cursor) {
  constexpr std::size_t kAfterTwoNames = 3;
  return atMembership(cursor) ||
         (afterNames(cursor) == kAfterTwoNames && cursor.peek(kAfterTwoNames).kind == In &&
          isPolygon(cursor.peek(kAfterTwoNames + 1)));
}

bool atQuantifier(const Cursor& cursor) {
  if (atPolygonQuantifier(cursor) || atBoundedIndex(cursor)) return true;
  const std::size_t ahead = afterNames(cursor);
  if (ahead == 0) return false;
  const TokenKind after = cursor.peek(ahead).kind;
  if (after == LessEqual || after == GreaterEqual || after == Break) return true;
  const Token& set = cursor.peek(ahead + 1);
  const TokenKind afterSet = cursor.peek(ahead + 2).kind;
  if (after == In && isAllReals(set)) return afterSet == Break || afterSet == Comma;
  return after == In && (set.kind == OpenSquare || set.kind == Open) && holdsComma(set);
}

Quantifier parseQuantifier(Cursor& cursor) {
  Quantifier quantifier;
  const bool isPolygonal = atPolygonQuantifier(cursor);
  const Token& begin = cursor.peek();
  const bool isPair = atMembership(cursor);
  if (isPair) cursor.open();
  if (!isPolygonal && atBoundedIndex(cursor)) {
    quantifier.bounds.lower = parseExpression(cursor);
    cursor.expect(LessEqual, "<= and the index");
  }
  do {
    quantifier.names.push_back(&parseNewName(cursor));
  } while (cursor.take(Comma));
  if (isPair) cursor.close();
  const TokenKind relation = cursor.at(Break) ? Break : cursor.next().kind;
  if (isPolygonal) {
    if (quantifier.names.size() != 2) fail(begin, "a polygon lies in a plane; give two names");
    quantifier.polygon = {.begin = &begin,
                          .first = nameAlone(*quantifier.names[0]),
                          .second = nameAlone(*quantifier.names[1])};
    parsePolygon(cursor, *quantifier.polygon);
  } else if (relation == In && isAllReals(cursor.peek())) {
    cursor.next();
  } else if (relation == In) {
    quantifier.bounds = parseInterval(cursor);
  } else if (relation != Break) {
    (relation == LessEqual ? quantifier.bounds.upper : quantifier.bounds.lower) =
        parseExpression(cursor);
  }
  quantifier.last = &cursor.previous();
  return quantifier;
}

}  // namespace bilevel::syntax
