#include "core/model/syntax/habits.h"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "core/expression/formula.h"
#include "core/io/utf8.h"
#include "core/model/suggestion.h"
#include "core/model/syntax/words.h"

namespace bilevel::syntax {
namespace {

using enum TokenKind;

constexpr int kLongestQuoted = 40;

/// The ")" of `(x, y)`, or null if `open` begins anything else.
const Token* closerOfNames(const Token& open) {
  if (open.kind != Open) return nullptr;
  const Token* at = &open;
  do {
    if (at[1].kind != Name) return nullptr;
    at += 2;
  } while (at->kind == Comma);
  return at->kind == Close ? at : nullptr;
}

bool isFunctionName(const Token& name) {
  const std::string word = lowerCase(name.text);
  return formulaFunctionNamed(word) != nullptr || word == "sum" || word == "prod" ||
         word == "length";
}

/// The "=" of `F(x, y) =`, or null.
const Token* equalsOfFunctionHead(const Token& name) {
  if (name.kind != Name || isFunctionName(name)) return nullptr;
  const Token* close = closerOfNames((&name)[1]);
  return close != nullptr && close[1].kind == Equal ? close + 1 : nullptr;
}

/// Only then does a `let` with no arguments mean the same.
bool argumentsAreDeclared(const Cursor& cursor, const Token& open, const Token& close) {
  return std::all_of(&open, &close, [&](const Token& token) {
    return token.kind != Name || cursor.declarationOf(token.text) != nullptr;
  });
}

[[noreturn]] void failFunctionDefinition(const Cursor& cursor, const Token& name,
                                         std::string_view keyword) {
  const Token* close = closerOfNames((&name)[1]);
  const std::string message = fmt::format(
      "a name takes no arguments; write let {0} = … in the variables themselves, and use it as {0}",
      name.typed);
  if (close == nullptr || !argumentsAreDeclared(cursor, (&name)[1], *close))
    fail(name, fmt::format("{}, or let {}[i] = … with a \"for\"", message, name.typed));
  fail(name, message, {spanOf(name, *close), fmt::format("{}{}", keyword, name.typed)});
}

/// `intvar x`, `binary a, b` or `real x >= 0`.
void refuseForeignDeclaration(const Cursor& cursor) {
  static const std::map<std::string, std::string_view> kDomains = {{"intvar", " integer"},
                                                                   {"general", " integer"},
                                                                   {"generals", " integer"},
                                                                   {"binvar", " binary"},
                                                                   {"binaries", " binary"},
                                                                   {"sdpvar", ""},
                                                                   {"syms", ""},
                                                                   {"real", ""},
                                                                   {"float", ""},
                                                                   {"double", ""},
                                                                   {"continuous", ""},
                                                                   {"free", ""},
                                                                   {"vars", ""},
                                                                   {"variable", ""},
                                                                   {"variables", ""}};
  const std::span<const Token> statement = cursor.restOfStatement();
  const Token& word = statement.front();
  const auto known = kDomains.find(lowerCase(word.text));
  const TokenKind kind = kindOfDomainWord(word.text);
  if ((known == kDomains.end() && kind == Name) || cursor.declarationOf(word.text) != nullptr)
    return;
  const std::string_view domain = kind == Integer  ? " integer"
                                  : kind == Binary ? " binary"
                                                   : known->second;
  std::span<const Token> rest = statement.subspan(1);
  const bool hasNoun = rest[0].kind == Var || lowerCase(rest[0].text).starts_with("variable");
  if (hasNoun && rest.size() > 1) rest = rest.subspan(1);
  if (cursor.declarationOf(rest[0].text) != nullptr) {
    fail(word, fmt::format("{0} is declared already; say all about it where it is declared, as in "
                           "var {0} >= 0{1}",
                           rest[0].typed, domain));
  }
  std::string names;
  for (const Token& token : rest) {
    const bool isNext = &token != rest.data();
    if (isNext && token.kind == Name && (&token)[-1].kind == Name) names += ',';
    if (isNext && token.spaced) names += ' ';
    names += token.typed;
  }
  fail(word,
       fmt::format("a variable is declared with \"var\", not with \"{}\"; write var {}{}",
                   word.typed, shortened(names, kLongestQuoted), domain),
       {spanOf(word, rest.back()), fmt::format("var {}{}", names, domain)});
}

/// How `name` is declared among the leader's variables.
struct LeaderDeclaration {
  std::string text;  ///< with its bounds
  SourceSpan removal;
  bool hasBounds = false;
};

std::optional<LeaderDeclaration> findAmong(const Block& leader, const Token& name) {
  for (const VariableGroup& group : leader.variables) {
    for (const VariableGroup::Member& member : group.members) {
      if (member.name->text != name.text || !member.loops.empty()) continue;
      LeaderDeclaration found{std::string(sourceText(*member.name, *member.last))};
      const Token* bounds = group.members.back().last + 1;
      found.hasBounds = bounds <= group.last;
      if (found.hasBounds) found.text += fmt::format(" {}", sourceText(*bounds, *group.last));
      const Token* first = member.name;
      const Token* last = group.members.size() == 1 ? group.last : member.last;
      const bool endsGroup = group.members.size() > 1 && &member == &group.members.back();
      if (last[1].kind == Comma && !endsGroup) {
        found.removal = {first->span.line, first->span.column, last[2].span.line,
                         last[2].span.column};
      } else {
        found.removal = spanOf(first[-1], *last);  // with its comma, or with a lone "var"
      }
      return found;
    }
  }
  return std::nullopt;
}

/// The block for `y in argmin(e)`, `argmin(y in [0, 1], e)` or `argmin_y {e : constraints}`.
std::optional<Mend> asFollower(std::span<const Token> statement, const Token& word,
                               const Block& leader) {
  const Token& name = statement.front();
  const Token* open = &word + 1;
  const bool isPlain = name.kind == Name && &word == &name + 2 && depthChange(open->kind) > 0 &&
                       closerOf(*open) == &statement.back();
  if (!isPlain) return std::nullopt;
  std::span<const Token> inside(open + 1, &statement.back());
  const std::optional<LeaderDeclaration> declared = findAmong(leader, name);
  std::string variable = declared ? declared->text : std::string(name.typed);
  std::span<const Token> constraints;
  const Token* comma = findOutside(inside, Comma);
  if (comma != nullptr && inside[0].text == name.text &&
      (inside[1].kind == In || isRelation(inside[1].kind) || comma == &inside[1])) {
    if (comma != &inside[1] && variable != name.typed) return std::nullopt;  // two sets of bounds
    if (comma != &inside[1]) variable = sourceText(inside[0], comma[-1]);
    inside = {comma + 1, &statement.back()};
  }
  for (const TokenKind separator : {SubjectTo, Colon, Comma}) {
    const Token* found = findOutside(inside, separator);
    if (found == nullptr || !constraints.empty()) continue;
    constraints = {found + 1, &statement.back()};
    inside = {inside.data(), found->kind != Comma && found[-1].kind == Comma ? found - 1 : found};
  }
  if (inside.empty() || std::ranges::any_of(inside, isRelation, &Token::kind)) return std::nullopt;
  const bool followsKeyword = (&name)[-1].kind == SubjectTo;
  std::string block =
      fmt::format("follower {}\n  {} {}\n", variable,
                  lowerCase(word.text).starts_with("argmin") ? "minimize" : "maximize",
                  sourceText(inside.front(), inside.back()));
  if (!constraints.empty())
    block += fmt::format("  subject to {}\n", sourceText(constraints.front(), constraints.back()));
  return Mend{spanOf(followsKeyword ? (&name)[-1] : name, statement.back()), block + "end",
              declared ? declared->removal : SourceSpan{}};
}

/// Words that join or describe constraints in other languages, and in papers.
void refuseForeignWords(const Cursor& cursor) {
  constexpr std::string_view kEither =
      "every constraint must hold; for a choice, use a binary variable, or min(a, b) <= 0 for \"a "
      "<= 0 or b <= 0\"";
  static const std::map<std::string, std::string_view> kAdvice = {
      {"or", kEither},
      {"then", kEither},
      {"implies", kEither},
      {"and", "separate constraints with a comma"},
      {"not", "state where the point may lie, not where it may not"},
      {"solves", "write the follower's problem as a block, from \"follower y\" to \"end\""},
      {"solve", "the problem is solved as it stands, so remove this line"},
      {"def", "name a formula in the variables themselves, as in let f = x^2"}};
  for (const Token& token : cursor.restOfStatement()) {
    const auto advice = token.kind == Name ? kAdvice.find(token.text) : kAdvice.end();
    if (advice == kAdvice.end() || (&token)[1].kind == Colon ||
        cursor.declarationOf(token.text) != nullptr)
      continue;
    const Token* open = &token == &cursor.peek() ? nullptr : &token - 1;
    // A constraint's name, here or in dual(…), may be any word.
    if ((&token)[1].kind == OpenSquare || (open != nullptr && open->kind == Open)) continue;
    const std::string message =
        fmt::format("\"{}\" is no word of the language; {}", token.typed, advice->second);
    if (token.text != "and" || open == nullptr) fail(token, message);
    fail(token, message, {spanOf(*open, token), fmt::format("{},", open->typed)});
  }
}

void refuseArgmin(const Cursor& cursor, const Block& leader) {
  const std::span<const Token> statement = cursor.restOfStatement();
  for (const Token& token : statement.subspan(1)) {
    if (token.kind != Name || ((&token)[-1].kind != In && (&token)[-1].kind != Equal)) continue;
    std::string word = lowerCase(token.text);
    if (word == "arg") word += lowerCase((&token)[1].text);
    if (!word.starts_with("argmin") && !word.starts_with("argmax")) continue;
    if (cursor.declarationOf(token.text) != nullptr) continue;
    const std::string message = fmt::format(
        "an {} is the follower's problem, which is a block: \"follower y\", \"{}imize …\", "
        "\"subject to …\" and \"end\", each on its line",
        word.substr(0, 6), word.substr(3, 3));
    if (const auto mend = leader.keyword ? asFollower(statement, token, leader) : std::nullopt)
      fail(token, message, *mend);
    fail(token, message);
  }
}

}  // namespace

void failInvalid(const Cursor& cursor) {
  const Token& token = cursor.peek();
  if (token.typed == "<" || token.typed == ">")
    fail(token, token.text, {token.span, fmt::format("{}=", token.typed)});
  if (token.typed == "%" && cursor.atStatement())
    fail(token, "a comment begins with #, not with %", {token.span, "#"});
  static const std::map<std::string_view, std::string_view> kAdvice = {
      {"%", "there is no remainder and no per cent; write 5% as 0.05, and begin a comment with #"},
      {"@",
       "there are no macros or matrix products; declare variables as in var x >= 0 integer, "
       "and write sum(i in 1..n, c[i]*x[i])"},
      {"\\", "LaTeX is not read; write plain formulas, as in (a + b)/2"}};
  if (const auto advice = kAdvice.find(token.typed); advice != kAdvice.end())
    fail(token,
         fmt::format("the character \"{}\" has no meaning here; {}", token.typed, advice->second));
  if (token.typed.starts_with('\'') && !token.spaced && !cursor.atStatement())
    fail(token, "there is no transpose, and no prime in a name; write sum(i in 1..n, c[i]*x[i])");
  const Token& next = (&token)[1];
  if (token.typed == "." && next.kind >= Times && next.kind <= Power && !next.spaced) {
    fail(token, "operators work on single values, and take no point; for a list, use sum(…) or for",
         {spanOf(token, next), std::string(next.typed)});
  }
  fail(token, token.text);
}

void refuseListWithoutCommas(const Token& open) {
  std::vector<std::string> rows(1);
  const Token* firstGap = nullptr;
  bool hasCommas = false;
  bool hasRowBreaks = false;
  bool isCertain = false;  // "[-1 -2]" and "[0 -1, 5]" are differences
  const Token* at = &open + 1;
  for (bool isSeparated = true; at->kind != CloseSquare; ++at) {
    if (at->kind == Comma || at->typed == ";") {
      if (at->kind == Comma && looksDecimal(*at)) hasCommas = true;
      if (at->kind != Comma && firstGap == nullptr) firstGap = at;
      if (at->kind != Comma) rows.emplace_back();
      isCertain = isCertain || at->kind != Comma;
      isSeparated = true;
      continue;
    }
    const Token& first = *at;
    if ((at->kind == Minus || at->kind == Plus) && !at[1].spaced) ++at;
    if (at->kind != Number || (!isSeparated && !first.spaced)) return;
    if (!isSeparated && first.kind == Plus) return;  // "[1 +2]" is a sum
    if (!isSeparated && firstGap == nullptr) firstGap = &first;
    isCertain = isCertain || (!isSeparated && first.kind == Number);
    // Rows on lines of their own may be a table or one long list.
    const bool beginsLine = !isSeparated && first.span.line > (&first)[-1].span.line;
    hasRowBreaks =
        hasRowBreaks || (beginsLine && (&first)[-2].span.line == (&first)[-1].span.line &&
                         (&first)[-2].kind != OpenSquare);
    if (!rows.back().empty()) rows.back() += ", ";
    rows.back() += sourceText(first, *at);
    isSeparated = false;
  }
  const bool isOneItem = &endOfItem((&open)[1]) == at;
  if (firstGap == nullptr || !(isCertain || (isOneItem && (&open)[1].kind == Number))) return;
  // "[1,5 2,5]" and "[1,5; 2,5]" have decimal commas.
  for (const Token* comma = &open + 1; hasCommas && comma != at; ++comma) {
    if (comma->kind == Comma && looksDecimal(*comma)) failDecimalComma(*comma);
  }
  std::erase(rows, "");
  const bool isTable = rows.size() > 1 && rows.front().find(',') != std::string::npos;
  std::string list;
  for (const std::string& row : rows) {
    if (!list.empty()) list += ", ";
    list += isTable ? fmt::format("[{}]", row) : row;
  }
  list = fmt::format("[{}]", list);
  const std::string message =
      fmt::format("a comma seems to be missing between the items of this list; write {}{}",
                  shortened(list, kLongestQuoted),
                  hasRowBreaks ? ", and in a table put each row in brackets of its own" : "");
  fail(*firstGap, message, {spanOf(open, *at), list});
}

void refuseListInOtherBrackets(const Cursor& cursor) {
  const Token& first = cursor.peek();
  const Token& open = cursor.peek(first.kind == Name && first.text == "c" ? 1 : 0);
  if (open.kind != Open && open.kind != OpenBrace) return;
  const Token& comma = endOfItem((&open)[1]);
  const Token* close = closerOf(open);
  if (comma.kind != Comma || close == nullptr) return;
  if (&open == &first && open.kind == Open && looksDecimal(comma) &&
      endOfItem((&comma)[1]).kind != Comma)
    return;
  const std::string list = fmt::format("[{}]", sourceText((&open)[1], close[-1]));
  fail(first,
       fmt::format("a list stands in square brackets; write {}", shortened(list, kLongestQuoted)),
       {spanOf(first, *close), list});
}

void refuseUnknownCall(const Cursor& cursor) {
  const Token& name = cursor.previous();
  const Token& open = cursor.peek();
  if (open.kind != Open) return;
  const Token& end = (&open)[1 + itemAt((&open)[1]).size()];
  if (end.kind != Comma && end.kind != For) return;
  const Declaration* declared = cursor.declarationOf(name.text);
  const Token* close = closerOf(open);
  if (declared == nullptr) {
    for (const Token* at = &name; !cursor.isLast(*at); ++at) {
      if (at->kind == Break && at[1].text == name.text && equalsOfFunctionHead(at[1]) != nullptr)
        failFunctionDefinition(cursor, at[1], "let ");
    }
    if (name.text == "pi" || (open.spaced && end.kind == Comma && looksDecimal(end))) return;
    failUnknownFunction(name, name);
  }
  if (close == nullptr) return;
  if (declared->name[1].kind == OpenSquare || declared->keyword == Data) failRoundIndex(name);
  if (closerOfNames(open) == nullptr) return;
  const std::string message = fmt::format("\"{0}\" is no function; write {0} alone", name.typed);
  const auto isDecision = [&](const Token& token) {
    const Declaration* argument = cursor.declarationOf(token.text);
    return token.kind != Name || (argument != nullptr && !argument->isInline);
  };
  if (!std::all_of(&open, close, isDecision)) fail(name, message);
  fail(name, message, {spanOf(name, *close), std::string(name.typed)});
}

std::optional<Mend> removalFromLeader(const Block& leader, const Token& name) {
  const std::optional<LeaderDeclaration> declared = findAmong(leader, name);
  if (!declared || declared->hasBounds) return std::nullopt;
  return Mend{declared->removal, ""};
}

void failUnknownFunction(const Token& name, const Token& first) {
  const Advice advice = adviceOnFunction(name.text);
  const std::string message = fmt::format("there is no function \"{}\"; {}",
                                          shortened(name.typed, kLongestQuoted), advice.text);
  if (advice.replacement.empty()) fail(name, message);
  fail(name, message, {spanOf(first, name), advice.replacement});
}

void refuseOrderOfNorm(const Cursor& cursor) {
  const Token& word = cursor.previous();
  const Token& first = cursor.peek(1);
  const Token& comma = endOfItem(first);
  if (comma.kind != Comma || &comma == &first || first.kind == OpenSquare) return;
  const Token& order = (&comma)[1];
  const bool isInfinite =
      order.kind == Name && (lowerCase(order.text) == "inf" || lowerCase(order.text) == "infinity");
  if (!isInfinite && !(order.kind == Number && (order.value == 1 || order.value == 2))) return;
  if ((&order)[1].kind != Close) return;
  const std::string_view inside = sourceText(first, (&comma)[-1]);
  const Declaration* declared = &first + 1 == &comma ? cursor.declarationOf(first.text) : nullptr;
  Mend mend{spanOf(word, (&order)[1]), fmt::format("abs({})", inside)};
  if (declared != nullptr && (declared->name[1].kind == OpenSquare || declared->keyword == Data)) {
    mend.replacement = order.value == 2 ? fmt::format("norm({})", inside)
                                        : fmt::format("{0}({2} in 1..length({1}), abs({1}[{2}]))",
                                                      isInfinite ? "max" : "sum", inside,
                                                      inside == "i" ? 'j' : 'i');
  } else if (!isInfinite) {
    mend.alternative = fmt::format("norm([{}, {}])", inside, order.typed);
  }
  std::string message = fmt::format("\"norm\" is Euclidean, and takes no order; write {}",
                                    shortened(mend.replacement, 2 * kLongestQuoted));
  if (!mend.alternative.empty())
    message += fmt::format(", or {} for the length of that pair",
                           shortened(mend.alternative, kLongestQuoted));
  fail(order, message, mend);
}

void failRoundIndex(const Token& name) {
  const Token* close = closerOf((&name)[1]);
  const std::string message =
      fmt::format("\"{}\" is a list, and its index stands in square brackets", name.typed);
  if (close == nullptr || close == &name + 2) fail(name, message);
  const std::string element = fmt::format("{}[{}]", name.typed, sourceText((&name)[2], close[-1]));
  fail(name, fmt::format("{}; write {}", message, shortened(element, kLongestQuoted)),
       {spanOf(name, *close), element});
}

void failDefinedWithArguments(const Cursor& cursor) {
  failFunctionDefinition(cursor, cursor.previous(), "");
}

void refuseNamedObjective(const Cursor& cursor) {
  const Token& name = cursor.peek();
  const bool isNamed = name.kind == Name && cursor.peek(1).kind == Equal;
  const Token* equals = isNamed ? &name + 1 : equalsOfFunctionHead(name);
  if (equals == nullptr || equals[1].kind == Break || cursor.declarationOf(name.text) != nullptr)
    return;
  fail(name,
       fmt::format("an objective is its formula alone; leave out \"{}\", or write \"{}:\"",
                   typedText(name, *equals), name.typed),
       {spanOf(name, *equals), fmt::format("{}:", name.typed)});
}

void refuseForeignStatement(const Cursor& cursor, const Block& leader) {
  const Token& first = cursor.peek();
  const TokenKind second = cursor.peek(1).kind;
  refuseArgmin(cursor, leader);
  refuseForeignWords(cursor);
  if (first.kind != Name) return;
  const std::string word = lowerCase(first.text);
  const std::span<const Token> statement = cursor.restOfStatement();
  if (word == "pessimistic" && second == Equal && cursor.declarationOf(first.text) == nullptr) {
    fail(first,
         "\"pessimistic\" takes no value; write the word alone in the follower's block, or leave "
         "the line out for an optimistic solution");
  }
  if (second == Follower && word == "pessimistic") {
    fail(first, "\"pessimistic\" goes on a line of its own, inside the follower's block",
         {spanOf(first, statement.back()),
          fmt::format("{}\n  pessimistic", sourceText(statement[1], statement.back()))});
  }
  if ((word.starts_with("min_") || word.starts_with("max_")) && second != Colon &&
      std::ranges::none_of(statement, isRelation, &Token::kind) &&
      cursor.declarationOf(first.text) == nullptr) {
    fail(first, "an objective takes no subscript; \"var\" and \"follower\" say who chooses what",
         {first.span, fmt::format("{}imize", word.substr(0, 3))});
  }
  if (second == Name || second == Var) refuseForeignDeclaration(cursor);
  if (equalsOfFunctionHead(first) != nullptr && cursor.declarationOf(first.text) == nullptr &&
      lowerCase(first.text) != "pi")
    failFunctionDefinition(cursor, first, "let ");
}

}  // namespace bilevel::syntax
