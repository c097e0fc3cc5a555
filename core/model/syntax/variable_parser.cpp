#include "core/model/syntax/variable_parser.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "core/model/syntax/expression_parser.h"
#include "core/model/syntax/words.h"

namespace bilevel::syntax {
namespace {

using enum TokenKind;

/// The value of "3" or "-3".
std::optional<double> literalValue(const Expression& formula) {
  if (formula.last->kind != Number) return std::nullopt;
  if (formula.first == formula.last) return formula.last->value;
  if (formula.first + 1 != formula.last || formula.first->kind != Minus) return std::nullopt;
  return -formula.last->value;
}

void setBound(std::optional<Expression>& bound, Expression value) {
  if (bound) {
    throw InputError(
        "this variable has such a bound already; keep one, and put the other after "
        "\"subject to\"",
        value.span());
  }
  bound = std::move(value);
}

void setBounds(VariableGroup& group, Bounds bounds) {
  setBound(group.bounds.lower, std::move(*bounds.lower));
  setBound(group.bounds.upper, std::move(*bounds.upper));
}

void restrictDomain(VariableGroup& group, Domain domain) {
  group.domain = std::max(group.domain, domain);
}

/// `0..10`
Bounds parseWholeRange(Cursor& cursor) {
  auto [from, to] = parseIndexRange(cursor);
  for (const Expression* end : {&from, &to}) {
    const double value = literalValue(*end).value_or(0);
    if (value == std::floor(value)) continue;
    const Token* first = from.first - (from.first[-1].kind == OpenSquare ? 1 : 0);
    const Token* last = to.last + (to.last[1].kind == CloseSquare ? 1 : 0);
    const std::string interval = fmt::format("[{}, {}]", sourceText(*from.first, *from.last),
                                             sourceText(*to.first, *to.last));
    fail(*end->last,
         fmt::format("a range with .. holds whole numbers only; for all numbers between, write "
                     "[{}, {}]",
                     from.text(), to.text()),
         {spanOf(*first, *last), interval});
  }
  return {std::move(from), std::move(to)};
}

/// What is inside `{0, 1}`, `{1, 2, 3}` or `{0, 1, ..., n}`.
Bounds parseWholeSet(Cursor& cursor) {
  Bounds bounds{parseExpression(cursor)};
  bounds.upper = bounds.lower;
  while (cursor.take(Comma)) {
    if (cursor.take(Dots)) {
      cursor.take(Comma);
      bounds.upper = parseExpression(cursor);
      return bounds;
    }
    const std::optional<double> last = literalValue(*bounds.upper);
    bounds.upper = parseExpression(cursor);
    if (!last || *last != std::floor(*last) || literalValue(*bounds.upper) != *last + 1) {
      throw InputError(
          "a set must list whole numbers in a row, as {0, 1, 2} does; for other values, declare k "
          "in 0..2 and use a formula in it, such as 2*k - 1",
          spanOf(*bounds.lower->first, *bounds.upper->last));
    }
  }
  return bounds;
}

/// Whether `1..n` or `1:n` begins at `first`.
bool beginsWholeRange(const Token& first) {
  const std::span<const Token> item = itemAt(first);
  const Token* colon = findOutside(item, Colon);
  return findOutside(item, Dots) != nullptr ||
         (colon != nullptr && colon[1].kind != Break && !isAttribute(colon[1].kind));
}

/// "[0..10]" is an interval in some languages, and whole numbers in others.
[[noreturn]] void failRangeInBrackets(Cursor& cursor) {
  const Token& open = cursor.open();
  const Bounds range = parseWholeRange(cursor);
  const std::string_view from = sourceText(*range.lower->first, *range.lower->last);
  const std::string_view to = sourceText(*range.upper->first, *range.upper->last);
  const Mend mend{.span = spanOf(open, cursor.close()),
                  .replacement = fmt::format("[{}, {}]", from, to),
                  .alternative = fmt::format("{}..{}", from, to)};
  fail(open,
       fmt::format("this can be read in two ways; write [{0}, {1}] for all numbers between, or "
                   "{0}..{1} for the whole ones",
                   range.lower->text(), range.upper->text()),
       mend);
}

std::optional<Domain> domainNamed(const Cursor& cursor) {
  const std::string& text = cursor.peek().text;
  if (cursor.at(Binary)) return Domain::Binary;
  if (cursor.at(Integer)) return Domain::Integer;
  if (!cursor.at(Name)) return std::nullopt;
  if (text == "ℝ" || text == "R" || cursor.atWord("reals")) return Domain::Real;
  if (text == "ℤ" || text == "Z") return Domain::Integer;
  if (text == "ℕ" || text == "N") return Domain::Natural;
  return std::nullopt;
}

class VariableParser {
 public:
  explicit VariableParser(Cursor& cursor) : cursor_(cursor) {}

  std::vector<VariableGroup> run() && {
    do {
      item();
      if (cursor_.at(Comma) && cursor_.peek(1).kind == For) cursor_.next();
      if (cursor_.at(For)) loops();
    } while (takeSeparator(cursor_) && !cursor_.at(Pessimistic));
    if (cursor_.at(Name)) failWithoutComma();
    requireLoops();
    return std::move(groups_);
  }

 private:
  void item() {
    if (cursor_.at(Equal) && !groups_.empty()) failFixedValue();
    if (beginsWithBound(itemAt(cursor_.peek()))) {
      boundedMember();
    } else if (groups_.empty() || !atAttribute()) {
      if (!isOpen_) groups_.emplace_back();
      isOpen_ = true;
      member();
    }
    attributes();
  }

  [[nodiscard]] bool atAttribute() const {
    return cursor_.at(Integer) || cursor_.at(Binary) || cursor_.at(In) || cursor_.at(LessEqual) ||
           cursor_.at(GreaterEqual);
  }

  /// Bounds and words such as "integer", which close the group of names before them.
  void attributes() {
    VariableGroup& group = groups_.back();
    while (true) {
      if (cursor_.at(Colon) && isAttribute(cursor_.peek(1).kind)) cursor_.next();
      if (cursor_.at(Equal)) failFixedValue();
      if (!atAttribute()) break;
      isOpen_ = false;
      switch (cursor_.next().kind) {
        case Integer: restrictDomain(group, Domain::Integer); break;
        case Binary: restrictDomain(group, Domain::Binary); break;
        case GreaterEqual: setBound(group.bounds.lower, bound()); break;
        case LessEqual: setBound(group.bounds.upper, bound()); break;
        default: parseDomain(cursor_, group);
      }
    }
    group.last = &cursor_.previous();
  }

  /// A formula, which would take a following name "integer" for a factor.
  Expression bound() {
    Expression formula = parseExpression(cursor_);
    const Token& last = *formula.last;
    const TokenKind before = (&last)[-1].kind;
    if (last.kind == Name && kindOfDomainWord(last.text) != Name &&
        (before == Name || before == Number || before == CloseSquare)) {
      failOwnName(last);
    }
    return formula;
  }

  [[noreturn]] void failFixedValue() const {
    fail(cursor_.peek(),
         "a variable has no fixed value; use \"param\" for a constant, or a line such as \"start x "
         "= 1\" for a first guess");
  }

  [[noreturn]] static void failOwnName(const Token& word) {
    fail(word,
         fmt::format("\"{}\" is a name of this problem, so here it cannot mean whole numbers; "
                     "rename it",
                     word.typed));
  }

  [[noreturn]] void failWithoutComma() const {
    const Token& name = cursor_.peek();
    if (kindOfDomainWord(name.text) != Name) failOwnName(name);
    fail(name, fmt::format("expected a comma between the variables, but found \"{}\"", name.typed),
         {spanOf(cursor_.previous(), name),
          fmt::format("{}, {}", cursor_.previous().typed, name.typed)});
  }

  /// `0 <= x` or `2 >= x`; a second bound is then an attribute like any other.
  void boundedMember() {
    VariableGroup& group = groups_.emplace_back();
    Expression first = parseExpression(cursor_);
    const bool isLower = cursor_.at(LessEqual);
    cursor_.expect(isLower ? LessEqual : GreaterEqual, "<= and the variable's name");
    (isLower ? group.bounds.lower : group.bounds.upper) = std::move(first);
    member();
    isOpen_ = false;
    const bool mayShare = cursor_.at(Comma) && cursor_.peek(1).kind == Name &&
                          !beginsWithBound(itemAt(cursor_.peek(1)));
    if (mayShare) {
      fail(cursor_.peek(),
           "it is unclear which names this bound is for; write the names first, as in x, y in "
           "[0, 1] or x >= 0, y <= 1");
    }
  }

  void member() {
    refuseWordBeforeName();
    VariableGroup::Member& member = groups_.back().members.emplace_back();
    member.name = &parseNewName(cursor_);
    if (const Token* close = cursor_.at(OpenBrace) ? closerOf(cursor_.peek()) : nullptr;
        close != nullptr && close != &cursor_.peek(1)) {
      fail(cursor_.peek(), "the range of a list stands in square brackets",
           {spanOf(cursor_.peek(), *close),
            fmt::format("[{}]", sourceText(cursor_.peek(1), close[-1]))});
    }
    while (cursor_.at(OpenSquare)) {
      cursor_.open();
      do {
        subscript(member);
      } while (cursor_.take(Comma));
      cursor_.close();
    }
    member.last = &cursor_.previous();
    if (!member.ranges.empty() && !member.indices.empty()) {
      fail(*member.name,
           "write every index in one way, as in m[1..2, 1..3] or m[i in 1..2, j in 1..3]");
    }
  }

  /// `1..n`, `i in 1..n`, or the `i` of a trailing `for`.
  void subscript(VariableGroup::Member& member) {
    const Token& first = cursor_.peek();
    if (cursor_.peek(1).kind == In || cursor_.peek(1).kind == Equal) {
      member.loops.push_back(parseLoop(cursor_));
      member.indices.push_back(nameAlone(first));
    } else if (beginsWholeRange(first)) {
      member.ranges.push_back(parseIndexRange(cursor_));
    } else {
      member.indices.push_back(parseExpression(cursor_));
    }
  }

  void refuseWordBeforeName() const {
    const Token& word = cursor_.peek();
    if (cursor_.atWord("pessimistic") && cursor_.peek(1).kind == Name)
      fail(word, "\"pessimistic\" goes on a line of its own, inside the follower's block");
    if (word.kind != Name || cursor_.peek(1).kind != Name || kindOfDomainWord(word.text) == Name)
      return;
    const std::span<const Token> rest = cursor_.restOfStatement().subspan(1);
    fail(word, fmt::format("\"{0}\" goes after the names, as in n >= 0 {0}", word.typed),
         {spanOf(word, rest.back()),
          fmt::format("{} {}", sourceText(rest.front(), rest.back()), word.typed)});
  }

  /// The members so far whose indices have no `for` yet.
  [[nodiscard]] std::vector<VariableGroup::Member*> waitingMembers() {
    std::vector<VariableGroup::Member*> waiting;
    for (VariableGroup& group : std::span(groups_).subspan(firstWaiting_)) {
      for (VariableGroup::Member& member : group.members) {
        if (!member.indices.empty() && member.loops.empty()) waiting.push_back(&member);
      }
    }
    firstWaiting_ = groups_.size();
    return waiting;
  }

  void loops() {
    const std::vector<VariableGroup::Member*> waiting = waitingMembers();
    if (waiting.empty()) {
      fail(cursor_.peek(), "this \"for\" repeats nothing; give the variable its index, as in w[i]");
    }
    const auto uses = [](const VariableGroup::Member& member, const Token& index) {
      return std::any_of(member.name + 1, member.last,
                         [&](const Token& token) { return token.text == index.text; });
    };
    // After a comma, "j in 1..m" is another loop if j is an index, and else another variable.
    const auto atLoop = [&] {
      return cursor_.at(Comma) && cursor_.peek(1).kind == Name &&
             std::ranges::any_of(waiting, [&](auto* one) { return uses(*one, cursor_.peek(1)); });
    };
    for (int count = 1; cursor_.at(For) || atLoop(); ++count) {
      cursor_.next();
      cursor_.requireDepth(count);
      const Loop loop = parseLoop(cursor_);
      for (VariableGroup::Member* member : waiting) {
        if (uses(*member, *loop.index)) member->loops.push_back(loop);
      }
    }
    for (const VariableGroup::Member* member : waiting) {
      if (member->loops.empty()) failWithoutRange(*member);
    }
    isOpen_ = false;
    attributes();
  }

  void requireLoops() {
    for (const VariableGroup::Member* member : waitingMembers()) failWithoutRange(*member);
  }

  [[noreturn]] static void failWithoutRange(const VariableGroup::Member& member) {
    std::string ranges;
    for (const Expression& size : member.indices)
      ranges += fmt::format("{}1..{}", ranges.empty() ? "" : ", ", size.text());
    const std::string declared = fmt::format("{}[{}]", member.name->typed, ranges);
    fail(*member.indices[0].first,
         fmt::format("a list of variables needs the range of its index; write {}, or end the line "
                     "with a \"for\"",
                     declared),
         {spanOf(*member.name, *member.last), declared});
  }

  Cursor& cursor_;
  std::vector<VariableGroup> groups_;
  bool isOpen_ = false;           // the last group takes further names
  std::size_t firstWaiting_ = 0;  // the groups before it have had their `for`
};

}  // namespace

void parseDomain(Cursor& cursor, VariableGroup& group) {
  const bool isBraced = cursor.at(OpenBrace);
  if (cursor.at(OpenSquare) && beginsWholeRange(cursor.peek(1))) failRangeInBrackets(cursor);
  if (isBraced || (!cursor.at(OpenSquare) && beginsWholeRange(cursor.peek()))) {
    if (isBraced) cursor.open();
    setBounds(group,
              beginsWholeRange(cursor.peek()) ? parseWholeRange(cursor) : parseWholeSet(cursor));
    if (isBraced) cursor.close();
    restrictDomain(group, Domain::Integer);
  } else if (const std::optional<Domain> domain = domainNamed(cursor)) {
    const Token& set = cursor.next();
    if (cursor.at(Plus) && *domain != Domain::Binary) {
      const std::string bound = *domain == Domain::Real ? ">= 0" : ">= 0 integer";
      fail(cursor.peek(), fmt::format("there is no set {}+; write {}", set.typed, bound),
           {spanOf((&set)[-1], cursor.peek()), bound});
    }
    restrictDomain(group, *domain);
  } else {
    setBounds(group, parseInterval(cursor));
  }
}

std::vector<VariableGroup> parseVariables(Cursor& cursor) { return VariableParser(cursor).run(); }

}  // namespace bilevel::syntax
