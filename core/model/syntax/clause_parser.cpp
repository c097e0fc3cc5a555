#include "core/model/syntax/clause_parser.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/input_error.h"
#include "core/model/limits.h"
#include "core/model/syntax/expression_parser.h"
#include "core/model/syntax/habits.h"
#include "core/model/syntax/set_parser.h"
#include "core/model/syntax/variable_parser.h"
#include "core/model/syntax/words.h"

namespace bilevel::syntax {
namespace {

using enum TokenKind;

/// Only a constraint takes `quantifiers`.
std::vector<Loop> parseTrailingLoops(Cursor& cursor,
                                     std::vector<Quantifier>* quantifiers = nullptr) {
  std::vector<Loop> loops;
  if (cursor.at(Comma) && (cursor.peek(1).kind == For || cursor.peek(1).kind == ForAll)) {
    cursor.next();
  }
  if (!cursor.at(For) && !cursor.at(ForAll)) return loops;
  const Token* keyword = &cursor.peek();
  while (cursor.at(For) || cursor.at(ForAll) || cursor.at(Comma)) {
    if (cursor.next().kind != Comma) keyword = &cursor.previous();
    cursor.requireDepth(static_cast<int>(loops.size()) + 1);
    if (cursor.at(For) || cursor.at(ForAll)) continue;
    if (quantifiers == nullptr || !atQuantifier(cursor)) {
      loops.push_back(parseLoop(cursor));
    } else if (keyword->kind == ForAll) {
      quantifiers->push_back(parseQuantifier(cursor));
    } else {
      fail(*keyword,
           "\"for\" runs over whole numbers, such as 1..n; for every point of an interval, write "
           "\"for all\"",
           {keyword->span, "for all"});
    }
  }
  return loops;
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

bool namesDataFile(const Cursor& cursor) {
  if (cursor.peek(1).kind == Comma || lowerCase(cursor.peek(1).text) == "from") return true;
  return std::ranges::any_of(cursor.restOfStatement(), [](const Token& token) {
    return token.kind == Name && lowerCase(token.text) == "from" && (&token)[1].kind == Text;
  });
}

/// After the "=" of `t = "Air.Flow"` or `y = 3`.
const Token& parseColumn(Cursor& cursor) {
  const Token& column = cursor.peek();
  if (column.kind == Name) {
    fail(column, "a column's heading stands in quotation marks",
         {column.span, fmt::format("\"{}\"", column.typed)});
  }
  const bool isNumber = column.kind == Number && column.value == std::floor(column.value) &&
                        column.value >= 1 && column.value <= kMostDataColumns;
  if (!isNumber && (column.kind != Text || column.text.empty())) {
    fail(column, "name a column by its heading in quotation marks, or by its number from 1");
  }
  return cursor.next();
}

std::vector<Definition> parseColumns(Cursor& cursor, int block) {
  std::vector<Definition> columns;
  do {
    columns.push_back({.keyword = Data, .target = {&parseNewName(cursor)}, .block = block});
    if (cursor.take(Equal)) columns.back().column = &parseColumn(cursor);
  } while (cursor.take(Comma));
  if (!cursor.atWord("from")) cursor.unexpected("from \"file.csv\"");
  cursor.next();
  const Token& file = cursor.expect(Text, "the file's name in quotation marks");
  for (Definition& column : columns) column.file = &file;
  return columns;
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

[[noreturn]] void failLateInteger(const Token& token) {
  fail(token,
       "a variable is made an integer where it is declared; write var x in 0..10, var x >= 0 "
       "integer or var x binary");
}

[[noreturn]] void failWithoutRelation(const Cursor& cursor, const Expression& side) {
  for (const Token& token :
       std::span(side.first, cursor.restOfStatement().data() + cursor.restOfStatement().size())) {
    if (token.kind == Name && kindOfDomainWord(token.text) != Name) failLateInteger(token);
  }
  for (const Token& token : cursor.restOfStatement()) {
    if (token.kind == In && (&token)[1].kind == OpenBrace) failLateInteger((&token)[1]);
  }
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
  if (atMembership(cursor)) {
    chain.polygon = parseMembership(cursor);
    return chain;
  }
  if (atPolygonQuantifier(cursor)) {
    chain.polygon = parseQuantifier(cursor).polygon;
    return chain;
  }
  chain.sides.push_back(parseExpression(cursor));
  if (cursor.take(In)) {
    if (cursor.at(Name) && kindOfDomainWord(cursor.peek().text) != Name)
      failLateInteger(cursor.peek());
    const Token& first = cursor.peek();
    VariableGroup set;
    parseDomain(cursor, set);
    if (set.domain != Domain::Real) failLateInteger(first);
    Bounds& bounds = set.bounds;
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

std::vector<Definition> parseDefinitions(Cursor& cursor, TokenKind keyword, int block) {
  if (keyword == Data && namesDataFile(cursor)) return parseColumns(cursor, block);
  std::vector<Definition> definitions;
  do {
    Definition definition{keyword, parseIndices(cursor, parseNewName(cursor))};
    definition.block = block;
    if (cursor.at(Open)) failDefinedWithArguments(cursor);
    cursor.expect(Equal, "\"=\" and a value");
    refuseListInOtherBrackets(cursor);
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

std::vector<Chain> parseChains(Cursor& cursor) {
  std::vector<Chain> chains;
  do {
    chains.push_back(parseChain(cursor));
    chains.back().loops = parseTrailingLoops(cursor, &chains.back().quantifiers);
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

MethodLine parseMethod(Cursor& cursor) {
  // Names such as "l1-penalty" and values such as "-1e-3" are several tokens with no blank between.
  const auto word = [&](std::string_view wanted) {
    const auto ends = [&] { return cursor.at(Break) || cursor.at(Comma) || cursor.at(Equal); };
    if (ends() || cursor.at(Invalid)) cursor.unexpected(wanted);
    if (cursor.at(Text)) return cursor.next().text;
    const Token& first = cursor.next();
    while (!ends() && !cursor.peek().spaced) cursor.next();
    return std::string(sourceText(first, cursor.previous()));
  };
  cursor.take(Equal);
  const Token& first = cursor.peek();
  MethodLine line{word("the name of a method")};
  if (!cursor.at(Break)) {
    if (!cursor.atWord("with")) cursor.unexpected("\"with\" and options such as mu = 10");
    cursor.next();
    do {
      const Token& place = cursor.peek();
      const std::string option = word("the name of an option");
      cursor.expect(Equal, "\"=\" and a value");
      if (!line.options.emplace(option, word("a value")).second)
        fail(place, fmt::format("\"{}\" is set twice; keep one", shortened(option, 40)));
    } while (takeSeparator(cursor));
  }
  line.span = spanOf(first, cursor.previous());
  return line;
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
