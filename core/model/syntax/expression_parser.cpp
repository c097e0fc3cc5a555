#include "core/model/syntax/expression_parser.h"

#include <iterator>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/limits.h"
#include "core/model/syntax/habits.h"
#include "core/model/syntax/set_parser.h"
#include "core/model/syntax/words.h"

namespace bilevel::syntax {
namespace {

using enum TokenKind;

/// A formula's shape, as muParser takes it, with the code of each operand beside it.
class Shape {
 public:
  struct Mark {
    std::size_t text = 0;
    std::size_t operand = 0;
    std::size_t call = 0;
  };

  [[nodiscard]] Mark mark() const { return {text_.size(), starts_.size(), calls_.size()}; }
  /// muParser takes 20,000 characters, and the open brackets add a few each.
  [[nodiscard]] bool isLong() const { return text_.size() > 2000; }

  void add(std::string_view signs) { text_ += signs; }

  /// Makes the last operand the first argument of a call.
  void wrapLast(std::string_view opening) { text_.insert(text_.size() - 1, opening); }

  void addOperand(Instruction instruction, std::vector<Instruction> indices = {}) {
    text_ += kOperandMark;
    starts_.push_back(code_.size());
    std::ranges::move(indices, std::back_inserter(code_));
    code_.push_back(std::move(instruction));
  }

  void closeCall(const Token& first, const Token& last) {
    text_ += ')';
    calls_.emplace_back(&first, &last);
  }

  /// Parses everything since `from`, which becomes one operand.
  void fold(const Mark& from) {
    if (text_.size() == from.text + 1) return;
    const std::span<const PostfixItem> postfix = postfixOf(text_.substr(from.text));
    // The first operand stays where it is, which keeps a long sum linear.
    starts_.push_back(code_.size());
    const std::size_t base = starts_[from.operand + 1];
    std::vector<Instruction> rest(std::make_move_iterator(code_.begin() + base),
                                  std::make_move_iterator(code_.end()));
    code_.resize(base);
    std::size_t operand = from.operand + 1;
    std::size_t call = from.call;  // calls close in the order in which postfix code has them
    for (const PostfixItem& item : postfix.subspan(1)) {
      if (item.op == Op::Variable) {
        std::move(rest.begin() + (starts_[operand] - base),
                  rest.begin() + (starts_[operand + 1] - base), std::back_inserter(code_));
        ++operand;
        continue;
      }
      const auto [first, last] = item.function != nullptr
                                     ? calls_[call++]
                                     : std::pair(code_.back().first, code_.back().last);
      code_.push_back(
          {Instruction::Kind::Operation, item.op, item.operands, first, last, item.function});
    }
    text_.resize(from.text);
    text_ += kOperandMark;
    starts_.resize(from.operand + 1);
    calls_.resize(from.call);
  }

  std::vector<Instruction> finish() && {
    fold({});
    return std::move(code_);
  }

 private:
  std::string text_;
  std::vector<Instruction> code_;
  std::vector<std::size_t> starts_;  // of each operand in `code_`
  std::vector<std::pair<const Token*, const Token*>> calls_;
};

/// "max(y in [0, 1], x*y)"
std::string exampleOf(const std::string& reduction) {
  const bool isExtreme = reduction == "min" || reduction == "max";
  return reduction + (isExtreme ? "(y in [0, 1], x*y)" : "(i in 1..n, w[i])");
}

/// Checks a formula's tokens, supplies the multiplication signs that people leave out, and builds
/// its shape. Precedence is left to muParser.
class ExpressionParser {
 public:
  explicit ExpressionParser(Cursor& cursor) : cursor_(cursor), first_(&cursor.peek()) {}

  Expression run() && {
    sequence();
    return {std::move(shape_).finish(), first_, &cursor_.previous()};
  }

 private:
  /// The operators since the last one that ended a factor.
  struct Factor {
    const Token* first = nullptr;
    bool isDivisor = false;
    int powers = 0;
    bool hasOpenExponent =
        false;  ///< as in "2^3" or "e^-2", where a following "x" may be raised too
  };

  void sequence() {
    const Shape::Mark start = shape_.mark();
    Shape::Mark term = start;
    Factor factor{&cursor_.peek()};
    while (true) {
      signedOperand();
      const char sign = nextOperator(factor);
      if (sign == 0) return;
      if (sign == '^') {
        raise(factor);
        continue;
      }
      const bool endsTerm = sign == '+' || sign == '-';
      if (shape_.isLong()) shape_.fold(endsTerm ? start : term);
      shape_.add({&sign, 1});
      if (endsTerm) term = shape_.mark();
      factor = {&cursor_.peek(), sign == '/'};
    }
  }

  void raise(Factor& factor) {
    const Token& power = cursor_.previous();
    const Token& base = (&power)[-1];
    if (factor.powers > 0 && base.kind == Number && (&base)[-1].typed.empty()) {
      fail(base, "a power of a raised digit can be read in two ways; add brackets");
    }
    cursor_.requireDepth(++factor.powers);
    factor.hasOpenExponent =
        !power.typed.empty() && (base.kind == Number || base.text == "e" || cursor_.at(Minus));
    shape_.add("^");
  }

  /// Takes the operator that comes next, written or implied; 0 at the end of the formula.
  char nextOperator(const Factor& factor) {
    const Token& token = cursor_.peek();
    if (token.kind >= Plus && token.kind <= Power) {
      return "+-*/^"[static_cast<int>(cursor_.next().kind) - static_cast<int>(Plus)];
    }
    const bool opensBars = token.kind == Bar && !cursor_.insideBars();
    const bool isName = token.kind == Name || token.kind == Function;
    if (!isName && token.kind != Open && token.kind != Number && !opensBars) return 0;
    // Inside an unclosed bracket, the next line is more likely a statement than a factor.
    if (token.span.line > cursor_.previous().span.endLine) return 0;
    const bool mayBeRaised =
        factor.hasOpenExponent && !token.spaced && cursor_.previous().kind == Number;
    if (token.kind == Number || factor.isDivisor || mayBeRaised) failImplied(factor);
    return '*';
  }

  [[noreturn]] void failImplied(const Factor& factor) const {
    const Token& token = cursor_.peek();
    const std::string left = typedText(*factor.first, cursor_.previous());
    const std::string right = token.kind == Open ? "(…)" : shortened(token.typed, 20);
    if (token.kind == Number) {
      fail(token, fmt::format("an operator is missing between \"{0}\" and \"{1}\"; write {0}*{1} "
                              "or {0}^{1}, or join the digits of one number",
                              left, right));
    }
    if (factor.isDivisor) {
      fail(token, fmt::format("\"/{0}{2}{1}\" can be read in two ways; write /({0}*{1}) to divide "
                              "by both, or /{0}*{1} to multiply by {1}",
                              left, right, token.spaced ? " " : ""));
    }
    fail(token, fmt::format("\"{0}{1}\" can be read in two ways; put the exponent in brackets, "
                            "or write {0}*{1}",
                            left, right));
  }

  void signedOperand() {
    bool negative = false;
    while (cursor_.at(Plus) || cursor_.at(Minus)) negative ^= cursor_.next().kind == Minus;
    if (negative) shape_.add("-");
    const Shape::Mark start = shape_.mark();
    operand();
    if (shape_.isLong()) shape_.fold(start);
  }

  void operand() {
    const Token& token = cursor_.peek();
    switch (token.kind) {
      case Number: cursor_.next(); return shape_.addOperand({.first = &token, .last = &token});
      case Name: return named();
      case Function: return unreservedCall();
      case Open:
        cursor_.open();
        shape_.add("(");
        sequence();
        cursor_.close();
        return shape_.add(")");
      case Bar:
        cursor_.open();
        shape_.add("abs(");
        sequence();
        return shape_.closeCall(token, cursor_.close());
      case OpenBrace: refuseLatexBraces(token); cursor_.unexpected("a bracket");
      case OpenSquare:
        fail(token, "square brackets hold lists and indices; group a formula with ( )");
      case Divide:
        if (&token != first_ && (&token)[-1].kind == Divide) failSlashes((&token)[-1]);
        if ((&token)[1].kind == Divide) failSlashes(token);
        [[fallthrough]];
      default: cursor_.unexpected("a number, a name or a bracket");
    }
  }

  [[noreturn]] static void failSlashes(const Token& first) {
    fail(first, "a comment begins with #, not with //", {spanOf(first, (&first)[1]), "#"});
  }

  /// "np.exp" or "Math.sqrt"
  void refuseLibraryPrefix(const Token& prefix) const {
    const Token& name = cursor_.peek(1);
    if (cursor_.peek().typed != "." || cursor_.peek().spaced || name.spaced) return;
    if (lowerCase(name.text) == "dual") {
      const std::string price = fmt::format("dual({})", prefix.typed);
      fail(prefix, fmt::format("the price of a constraint is written {}", price),
           {spanOf(prefix, name), price});
    }
    if (name.text != "pi" && (name.text.empty() || cursor_.peek(2).kind != Open)) return;
    if (name.text != "pi" && formulaFunctionNamed(name.text) == nullptr && name.kind != Function &&
        name.text != "sum")
      failUnknownFunction(name, prefix);
    fail(prefix, fmt::format("there are no libraries; write {} alone", name.typed),
         {spanOf(prefix, name), std::string(name.typed)});
  }

  /// "x^{2}"
  void refuseLatexBraces(const Token& open) const {
    const Token* close = closerOf(open);
    if (&open == first_ || (&open)[-1].kind != Power || close == nullptr || close == &open + 1)
      return;
    fail(open, "an exponent stands in round brackets",
         {spanOf(open, *close), fmt::format("({})", sourceText((&open)[1], close[-1]))});
  }

  void named() {
    const Token& name = cursor_.next();
    const std::string word = lowerCase(name.text);
    const FormulaFunction* function = formulaFunctionNamed(word);
    const bool isReduction = word == "sum" || word == "prod";
    if (cursor_.at(Open)) {
      if ((word == "min" || word == "max") && atManyTerms()) return reduction(name, {function->op});
      if (function != nullptr) return call(name, *function);
      if (isReduction) return reduction(name, {word == "sum" ? Op::Add : Op::Multiply});
      if (word == "length") return length();
    }
    if (word == "min" || word == "max") {
      fail(name, fmt::format("\"{0}\" needs brackets right after it, as in {0}(a, b) or {1}", word,
                             exampleOf(word)));
    }
    if (function != nullptr || isReduction) {
      fail(name, fmt::format("\"{}\" needs brackets right after it, as in {}({})", name.typed, word,
                             isReduction ? "i in 1..n, x[i]" : "x"));
    }
    refuseLibraryPrefix(name);
    refuseUnknownCall(cursor_);
    element(name);
  }

  void unreservedCall() {
    const Token& name = cursor_.next();
    const std::string word = lowerCase(name.text);
    if (word == "dual") return price();
    if (word == "polygon") {
      fail(name, "a polygon is a set of points, and has no value; write (u, v) in polygon(…)");
    }
    if (word == "norm" && atManyTerms()) return reduction(name, {Op::Add, true});
    if (word == "norm") refuseOrderOfNorm(cursor_);
    std::vector<Instruction> arguments;
    std::vector<const Token*> commas;
    cursor_.open();
    const bool isListed = word == "norm" && cursor_.at(OpenSquare);
    if (isListed) cursor_.open();
    while (true) {
      std::ranges::move(parseExpression(cursor_).code, std::back_inserter(arguments));
      if (!cursor_.at(Comma)) break;
      commas.push_back(&cursor_.next());
    }
    if (isListed) cursor_.close();
    if (isListed && cursor_.at(Comma))
      fail(cursor_.peek(), "\"norm\" is Euclidean; for other norms, use abs with sum or max");
    const Token& last = cursor_.close();
    if (word == "pow" && commas.size() != 1) failArguments(name, {"pow", Op::Power, 2}, commas);
    requireEvenCommas(commas);
    shape_.addOperand({word == "pow" ? Instruction::Kind::Operation : Instruction::Kind::Norm,
                       Op::Power, static_cast<int>(commas.size()) + 1, &name, &last},
                      std::move(arguments));
  }

  void price() {
    cursor_.open();
    element(cursor_.expect(Name, "the name of one of the follower's constraints"),
            Instruction::Kind::Price);
    if (!cursor_.at(Close)) cursor_.unexpected("\")\" after the constraint's name");
    cursor_.close();
  }

  void element(const Token& name, Instruction::Kind kind = Instruction::Kind::Name) {
    std::vector<Instruction> indices;
    int count = 0;
    while (cursor_.at(OpenSquare)) {
      cursor_.open();
      do {
        std::ranges::move(parseExpression(cursor_).code, std::back_inserter(indices));
        ++count;
      } while (cursor_.take(Comma));
      cursor_.close();
    }
    shape_.addOperand({kind, Op::Variable, count, &name, &cursor_.previous()}, std::move(indices));
  }

  void call(const Token& name, const FormulaFunction& function) {
    const bool takesMany = function.arguments == FormulaFunction::kTwoOrMore;
    const std::string opening = std::string(function.name) + '(';
    const Shape::Mark start = shape_.mark();
    cursor_.open();
    shape_.add(opening);
    sequence();
    std::vector<const Token*> commas;
    while (cursor_.at(Comma)) {
      commas.push_back(&cursor_.next());
      if (takesMany && commas.size() > 1 && shape_.isLong()) {  // min(a, b, c) is min(min(a, b), c)
        shape_.closeCall(name, name);
        shape_.fold(start);
        shape_.wrapLast(opening);
      }
      if (!takesMany && commas.size() >= function.arguments) failArguments(name, function, commas);
      if (takesMany && atLoop(0) && cursor_.peek(1).kind == In) {
        fail(cursor_.peek(), fmt::format("the index comes before the term, as in {}",
                                         exampleOf(lowerCase(name.text))));
      }
      shape_.add(",");
      sequence();
    }
    shape_.closeCall(name, cursor_.close());
    if (function.arguments != 1 && commas.empty()) failArguments(name, function, commas);
    requireEvenCommas(commas);
  }

  [[noreturn]] static void failArguments(const Token& name, const FormulaFunction& function,
                                         std::span<const Token* const> commas) {
    for (const Token* comma : commas) {
      if (looksDecimal(*comma)) failDecimalComma(*comma);
    }
    const std::string_view wanted = function.arguments == 1   ? "one argument"
                                    : function.arguments == 2 ? "two arguments"
                                                              : "two or more arguments";
    fail(name, fmt::format("\"{}\" takes {}", name.typed, wanted));
  }

  [[nodiscard]] bool atLoop(std::size_t ahead) const {
    return cursor_.peek(ahead + 1).kind == In || cursor_.peek(ahead + 1).kind == Equal;
  }

  /// Whether the bracket that comes next holds `i in 1..n, e`, `e for i in 1..n` or a lone name.
  [[nodiscard]] bool atManyTerms() const {
    if (atLoop(1) || (cursor_.peek(1).kind == Name && cursor_.peek(2).kind == Close)) return true;
    return endOfItem(cursor_.peek(1)).kind == For || atQuantifier(cursor_.lookahead(1));
  }

  void reduction(const Token& name, Reduction made) {
    const auto addLoop = [&] {
      cursor_.requireDepth(static_cast<int>(made.loops.size()));
      made.loops.push_back(parseLoop(cursor_));
    };
    cursor_.open();
    const bool isExtreme = made.op == Op::Min || made.op == Op::Max;
    while (true) {
      if (isExtreme && atQuantifier(cursor_)) {
        made.quantifiers.push_back(parseQuantifier(cursor_));
      } else if (atLoop(0) && (made.loops.empty() || cursor_.peek(1).kind == In)) {
        addLoop();
      } else {
        break;
      }
      if (cursor_.at(Colon))
        fail(cursor_.peek(), "a comma, not a colon, comes before the term",
             {cursor_.peek().span, ","});
      if (cursor_.at(Close)) {
        fail(cursor_.peek(), fmt::format("the term stands inside the brackets, as in {}",
                                         exampleOf(lowerCase(name.text))));
      }
      cursor_.expect(Comma, "a comma and the term");
    }
    made.body = parseExpression(cursor_);
    if (made.isOverList() && cursor_.at(For)) {
      while (cursor_.take(For) || cursor_.take(Comma)) addLoop();
    }
    if (made.isOverList() && (made.body.bareName() == nullptr || cursor_.at(Comma))) {
      fail(*made.body.first,
           fmt::format("\"{0}\" takes a list, or an index and a term; write {0}(w) or "
                       "{0}(i in 1..n, w[i])",
                       name.text));
    }
    shape_.addOperand({Instruction::Kind::Reduction, made.op, 0, &name, &cursor_.close(), nullptr,
                       std::make_shared<const Reduction>(std::move(made))});
  }

  void length() {
    cursor_.open();
    const Token& array = cursor_.expect(Name, "the name of a list");
    cursor_.close();
    shape_.addOperand({.kind = Instruction::Kind::Length, .first = &array, .last = &array});
  }

  Cursor& cursor_;
  const Token* first_;
  Shape shape_;
};

bool isInfinity(const Expression& end) {
  const std::string word = lowerCase(end.last->text);
  return word == "inf" || word == "infinity";
}

}  // namespace

Expression parseExpression(Cursor& cursor) { return ExpressionParser(cursor).run(); }

Bounds parseInterval(Cursor& cursor) {
  if (!cursor.at(OpenSquare) && !cursor.at(Open)) cursor.unexpected("an interval such as [0, 1]");
  const Token& open = cursor.open();
  if (open.kind == OpenSquare) refuseListWithoutCommas(open);
  Bounds bounds;
  bounds.lower = parseExpression(cursor);
  const Token& comma = cursor.expect(Comma, "a comma and the upper end");
  bounds.upper = parseExpression(cursor);
  if (cursor.at(Comma) && looksDecimal(comma)) failDecimalComma(comma);
  const Token& close = cursor.close(true);
  const bool openBelow = open.kind == Open && !isInfinity(*bounds.lower);
  if (openBelow || (close.kind == Close && !isInfinity(*bounds.upper))) {
    const auto text = [](const Expression& end) { return sourceText(*end.first, *end.last); };
    fail(
        openBelow ? open : close,
        "an open interval is not supported, since such a problem may have no optimum; write [a, b]",
        {spanOf(open, close), fmt::format("[{}, {}]", text(*bounds.lower), text(*bounds.upper))});
  }
  return bounds;
}

IndexRange parseIndexRange(Cursor& cursor) {
  Expression from = parseExpression(cursor);
  const bool hasColon = cursor.take(Colon);
  if (!hasColon) cursor.expect(Dots, "a range such as 1..n");
  Expression to = parseExpression(cursor);
  if (hasColon && cursor.at(Colon) && cursor.peek(1).kind != Break &&
      !isAttribute(cursor.peek(1).kind)) {
    fail(cursor.peek(), "a range goes in steps of 1; for steps of 2, run k over 0..n and use 2*k");
  }
  return {std::move(from), std::move(to)};
}

Loop parseLoop(Cursor& cursor) {
  const Token& index = parseNewName(cursor);
  if (!cursor.take(Equal)) cursor.expect(In, "\"in\" and a range such as 1..n");
  const std::span<const Token> set = itemAt(cursor.peek(), kMostTokens);
  const bool isRange = findOutside(set, Dots) != nullptr || findOutside(set, Colon) != nullptr;
  if (!isRange && (cursor.at(OpenBrace) || cursor.at(Name))) {
    fail(cursor.peek(),
         "an index runs over a range such as 1..n; for the values of a list t, write i in "
         "1..length(t), and use t[i]");
  }
  if (cursor.at(OpenSquare)) {
    fail(cursor.peek(),
         "an index runs over whole numbers, such as 1..n; an interval goes with \"for all\", "
         "max(t in [a, b], …) and min(t in [a, b], …)");
  }
  return {&index, parseIndexRange(cursor)};
}

const Token& parseNewName(Cursor& cursor) {
  const Token& name = cursor.peek();
  const std::string word = lowerCase(name.text);
  const bool isTaken = formulaFunctionNamed(word) != nullptr || word == "sum" || word == "prod" ||
                       word == "st" || name.text == "pi" || name.text == "inf";
  if (name.kind == Name ? isTaken : name.kind != Text && keywordKind(word).has_value()) {
    fail(name, fmt::format("\"{}\" is a word of the language; choose another name", name.typed));
  }
  return cursor.expect(Name, "a name");
}

}  // namespace bilevel::syntax
