#include "core/model/syntax/clause_parser.h"

#include <algorithm>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/input_error.h"
#include "core/model/limits.h"
#include "core/model/syntax/expression_parser.h"

namespace bilevel::syntax {
namespace {

using enum TokenKind;

[[noreturn]] void failInteger(const Token& token) {
  fail(token,
       "integer variables are not supported; every variable is a real number, so give it "
       "bounds such as in [0, 1]");
}

bool isInfinity(const Expression& end) {
  const std::string word = lowerCase(end.last->text);
  return word == "inf" || word == "infinity";
}

/// `[a, b]`, with a round bracket at an infinite end.
Bounds parseInterval(Cursor& cursor) {
  if (!cursor.at(OpenSquare) && !cursor.at(Open)) cursor.unexpected("an interval such as [0, 1]");
  const Token& open = cursor.open();
  Bounds bounds;
  bounds.lower = parseExpression(cursor);
  const Token& comma = cursor.expect(Comma, "a comma and the upper end");
  bounds.upper = parseExpression(cursor);
  if (cursor.at(Comma) && looksDecimal(comma)) failDecimalComma(comma);
  const Token& close = cursor.close(true);
  const bool openBelow = open.kind == Open && !isInfinity(*bounds.lower);
  if (openBelow || (close.kind == Close && !isInfinity(*bounds.upper))) {
    fail(openBelow ? open : close,
         "an open interval is not supported, since such a problem may "
         "have no optimum; write [a, b]");
  }
  return bounds;
}

/// What follows `in` after a variable.
Bounds parseDomain(Cursor& cursor) {
  const Token& token = cursor.peek();
  refuseIntegerWord(cursor);
  if (token.text == "ℝ" || token.text == "R" || cursor.atWord("reals")) {
    cursor.next();
    return {};
  }
  const bool isWholeNumbers = token.text == "Z" || token.text == "ℤ" || token.text == "N" ||
                              token.text == "ℕ" || token.typed == "{";
  if (isWholeNumbers || cursor.peek(1).kind == Dots || cursor.peek(2).kind == Dots) {
    failInteger(token);
  }
  return parseInterval(cursor);
}

std::vector<Loop> parseTrailingLoops(Cursor& cursor) {
  std::vector<Loop> loops;
  if (cursor.at(Comma) && (cursor.peek(1).kind == For || cursor.peek(1).kind == ForAll)) {
    cursor.next();
  }
  while (cursor.take(For) || cursor.take(ForAll) || (!loops.empty() && cursor.take(Comma))) {
    cursor.requireDepth(static_cast<int>(loops.size()) + 1);
    loops.push_back(parseLoop(cursor));
  }
  return loops;
}

/// Takes a comma that separates two items of a statement.
bool takeSeparator(Cursor& cursor) {
  if (!cursor.at(Comma) || cursor.peek(1).kind == For || cursor.peek(1).kind == ForAll)
    return false;
  if (looksDecimal(cursor.peek())) failDecimalComma(cursor.peek());
  return cursor.take(Comma);
}

Target parseIndices(Cursor& cursor, const Token& name) {
  Target target{&name};
  while (cursor.at(OpenSquare)) {
    cursor.open();
    do {
      target.indices.push_back(parseExpression(cursor));
    } while (cursor.take(Comma));
    cursor.close();
  }
  return target;
}

Value parseValue(Cursor& cursor) {
  Value value{&cursor.peek()};
  if (!cursor.at(OpenSquare)) {
    value.formula = parseExpression(cursor);
    return value;
  }
  cursor.open();
  std::vector<const Token*> commas;
  do {
    const Token& first = cursor.peek();
    value.items.push_back(parseValue(cursor));
    // Elsewhere "[1 -2]" is two numbers; here it would be one.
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

bool namesDataFile(const Cursor& cursor) {
  return cursor.peek(1).kind == Comma || lowerCase(cursor.peek(1).text) == "from";
}

std::vector<Definition> parseColumns(Cursor& cursor, int block) {
  std::vector<Definition> columns;
  do {
    columns.push_back({.keyword = Data, .target = {&parseNewName(cursor)}, .block = block});
  } while (cursor.take(Comma));
  if (!cursor.atWord("from")) cursor.unexpected("from \"file.csv\"");
  cursor.next();
  const Token& file = cursor.expect(Text, "the file's name in quotation marks");
  for (Definition& column : columns) column.file = &file;
  return columns;
}

VariableGroup::Member parseMember(Cursor& cursor) {
  if (cursor.peek(1).kind == Name) refuseIntegerWord(cursor);
  if (cursor.at(Number) && isRelation(cursor.peek(1).kind)) {
    fail(cursor.peek(), "the name comes first; write the bounds as in x in [0, 1] or x >= 0");
  }
  VariableGroup::Member member{&parseNewName(cursor)};
  while (cursor.at(OpenSquare)) {
    cursor.open();
    do {
      member.ranges.push_back(parseIndexRange(cursor));
    } while (cursor.take(Comma));
    cursor.close();
  }
  member.last = &cursor.previous();
  return member;
}

/// A bound is a formula, which would take a following "integer" for a factor.
void refuseIntegerSuffix(Cursor ahead) {
  for (; !ahead.at(Break); ahead.next()) {
    const TokenKind before = ahead.previous().kind;
    if (before == Name || before == Number || before == CloseSquare || before == Colon) {
      refuseIntegerWord(ahead);
    }
  }
}

std::optional<Bounds> parseBounds(Cursor& cursor) {
  if (cursor.take(In)) return parseDomain(cursor);
  if (cursor.at(Equal)) {
    fail(cursor.peek(),
         "a variable has no fixed value; use \"param\" for a constant, or \"start\" for a first "
         "guess");
  }
  Bounds bounds;
  if (cursor.take(GreaterEqual)) bounds.lower = parseExpression(cursor);
  if (cursor.take(LessEqual)) bounds.upper = parseExpression(cursor);
  if (!bounds.lower && !bounds.upper) return std::nullopt;
  return bounds;
}

/// The name in "cap: …" or "cap[i]: …".
const Token* parseLabel(Cursor& cursor) {
  if (!cursor.at(Name) && !cursor.at(End)) return nullptr;
  std::size_t colon = 1;
  if (cursor.peek(1).kind == OpenSquare) {
    colon = 2;
    while (cursor.peek(colon).kind == Name || cursor.peek(colon).kind == Comma) ++colon;
    if (cursor.peek(colon++).kind != CloseSquare) return nullptr;
  }
  if (cursor.peek(colon).kind != Colon) return nullptr;
  const Token& name = cursor.peek();
  for (std::size_t i = 0; i <= colon; ++i) cursor.next();
  return &name;
}

[[noreturn]] void failWithoutRelation(const Cursor& cursor, const Expression& side) {
  if (cursor.at(Comma) && !looksDecimal(cursor.peek())) {
    fail(cursor.peek(), "each constraint needs its own relation; write x >= 0, y >= 0");
  }
  if (!cursor.at(Break) && !cursor.at(For)) cursor.unexpected("<=, >= or =");
  const bool continues = side.first->kind == Plus || side.first->kind == Minus;
  throw InputError(
      fmt::format("this constraint has no relation; add <=, >= or = and a right side{}",
                  continues ? ", or to continue the line above, end that line with the sign" : ""),
      side.span());
}

/// "x >= 0 y >= 1" would otherwise be the chain x >= 0*y >= 1.
void refuseRunOnConstraints(const Chain& chain) {
  for (std::size_t i = 1; i + 1 < chain.sides.size(); ++i) {
    const Token* factor = chain.sides[i].first + (chain.sides[i].first->kind == Minus ? 2 : 1);
    const bool followsNumber = factor[-1].kind == Number && factor->kind == Name && factor->spaced;
    if (followsNumber && chain.sides[i - 1].last->kind != Number) {
      fail(*factor,
           "this may begin another constraint or be a factor; put a comma or a * before it");
    }
  }
}

Chain parseChain(Cursor& cursor) {
  Chain chain{parseLabel(cursor)};
  chain.sides.push_back(parseExpression(cursor));
  if (cursor.take(In)) {
    Bounds bounds = parseDomain(cursor);
    if (!bounds.lower) fail(cursor.previous(), "every variable is real; remove this line");
    chain.sides.insert(chain.sides.begin(), std::move(*bounds.lower));
    chain.sides.push_back(std::move(*bounds.upper));
    chain.relations = {LessEqual, LessEqual};
    return chain;
  }
  while (isRelation(cursor.peek().kind)) {
    chain.relations.push_back(cursor.next().kind);
    chain.sides.push_back(parseExpression(cursor));
  }
  if (chain.relations.empty()) failWithoutRelation(cursor, chain.sides[0]);
  refuseRunOnConstraints(chain);
  return chain;
}

}  // namespace

void refuseIntegerWord(const Cursor& cursor) {
  for (const char* word : {"integer", "integers", "int", "binary", "bin", "bool", "boolean"}) {
    if (cursor.atWord(word)) failInteger(cursor.peek());
  }
}

std::vector<Definition> parseDefinitions(Cursor& cursor, TokenKind keyword, int block) {
  if (keyword == Data && namesDataFile(cursor)) return parseColumns(cursor, block);
  std::vector<Definition> definitions;
  do {
    Definition definition{keyword, parseIndices(cursor, parseNewName(cursor))};
    definition.block = block;
    if (cursor.at(Open)) {
      fail(cursor.peek(),
           "a name takes no arguments; write let f = x^2 in the variables themselves, or f[i] with "
           "a \"for\"");
    }
    cursor.expect(Equal, "\"=\" and a value");
    definition.value = parseValue(cursor);
    if (cursor.at(In)) {
      if (keyword != Param || !definition.value.formula || !definition.target.indices.empty()) {
        fail(cursor.peek(), "only a \"param\" with a single value takes a range");
      }
      cursor.next();
      definition.slider = parseInterval(cursor);
    }
    definition.loops = parseTrailingLoops(cursor);
    definitions.push_back(std::move(definition));
  } while (takeSeparator(cursor));
  return definitions;
}

std::vector<VariableGroup> parseVariables(Cursor& cursor) {
  refuseIntegerSuffix(cursor);
  std::vector<VariableGroup> groups;
  bool isGroupOpen = false;
  do {
    if (!isGroupOpen) groups.emplace_back();
    groups.back().members.push_back(parseMember(cursor));
    const std::optional<Bounds> bounds = parseBounds(cursor);
    if (bounds) groups.back().bounds = *bounds;
    groups.back().last = &cursor.previous();
    isGroupOpen = !bounds;
  } while (takeSeparator(cursor));
  if (cursor.at(Name)) cursor.unexpected("a comma between the variables");
  return groups;
}

std::vector<Chain> parseChains(Cursor& cursor) {
  std::vector<Chain> chains;
  do {
    chains.push_back(parseChain(cursor));
    chains.back().loops = parseTrailingLoops(cursor);
  } while (takeSeparator(cursor));
  return chains;
}

Assignments parseStart(Cursor& cursor) {
  Assignments assignments;
  do {
    Target target = parseIndices(cursor, cursor.expect(Name, "the name of a variable"));
    cursor.expect(Equal, "\"=\" and a value");
    assignments.items.push_back({std::move(target), parseValue(cursor)});
  } while (takeSeparator(cursor));
  assignments.loops = parseTrailingLoops(cursor);
  return assignments;
}

std::vector<Axis> parseView(Cursor& cursor) {
  std::vector<Axis> axes;
  do {
    std::vector<Target> targets;
    do {
      if (axes.size() + targets.size() == kMostVariables)
        fail(cursor.peek(), "the view has more axes than a problem has variables");
      targets.push_back(parseIndices(cursor, cursor.expect(Name, "the name of a variable")));
    } while (cursor.take(Comma));
    cursor.expect(In, "\"in\" and a range such as [0, 1]");
    const Bounds range = parseInterval(cursor);
    for (Target& target : targets) axes.push_back({std::move(target), range});
  } while (takeSeparator(cursor));
  return axes;
}

}  // namespace bilevel::syntax
