// Formulas and loops. The names that they use are worked out in definitions.cpp.
#include "core/model/expansion/expander.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/input_error.h"
#include "core/model/syntax/habits.h"
#include "core/text.h"

namespace bilevel::expansion {

using syntax::Instruction;
using syntax::kNoBlock;
using syntax::Token;

namespace {

/// Brackets, loops and definitions that use later ones all deepen the call stack.
constexpr int kMostRecursion = 3 * kMostNesting;

class Deeper {
 public:
  Deeper(int& depth, const Token& where) : depth_(depth) {
    if (depth >= kMostRecursion) {
      fail(where, fmt::format("the nesting is deeper than the limit of {} levels; put each \"let\" "
                              "above those that use it",
                              kMostNesting));
    }
    ++depth;
  }
  Deeper(const Deeper&) = delete;
  Deeper& operator=(const Deeper&) = delete;
  ~Deeper() { --depth_; }

 private:
  int& depth_;
};

SourceSpan placeOf(const Instruction& instruction) {
  return spanOf(*instruction.first, *instruction.last);
}

/// "f(x)" and "y(x)" are written for a function more often than for a product.
void refuseCall(const Token& name, const Symbol& symbol) {
  using enum syntax::TokenKind;
  const Token* next = &name + 1;
  if (next[0].kind != Open || next[0].spaced) return;
  if (symbol.rank() > 0) syntax::failRoundIndex(name);
  if (symbol.parameter >= 0 || next[1].kind != Name || next[2].kind != Close) return;
  const std::string message =
      fmt::format("\"{0}\" is no function; write {0} alone, or {0}*{1} for the product", name.typed,
                  next[1].typed);
  const syntax::Expression* formula = symbol.elements[0].formula;
  const auto isArgument = [&](const Token& token) { return token.text == next[1].text; };
  if (formula == nullptr || std::none_of(formula->first, formula->last + 1, isArgument))
    fail(name, message);
  fail(name, message, {spanOf(name, next[2]), std::string(name.typed)});
}

std::optional<double> builtInConstant(const std::string& name) {
  const std::string word = lowerCase(name);
  if (word == "pi") return std::numbers::pi;
  if (word == "inf" || word == "infinity") return kInfinity;
  return std::nullopt;
}

}  // namespace

Quantity Expander::evaluate(const syntax::Expression& formula) {
  const Deeper deeper(depth_, *formula.first);
  spend(static_cast<int>(formula.code.size()), *formula.first);
  for (const Instruction& instruction : formula.code) {
    // Whatever evaluates further formulas reads its operands first, since the stack may move.
    const Quantity result = run(instruction, std::span(stack_).last(instruction.operands));
    stack_.resize(stack_.size() - instruction.operands);
    stack_.push_back(result);
  }
  const Quantity result = stack_.back();
  stack_.pop_back();
  return result;
}

Quantity Expander::run(const Instruction& instruction, std::span<const Quantity> operands) {
  switch (instruction.kind) {
    case Instruction::Kind::Number: return {instruction.first->value};
    case Instruction::Kind::Name: return named(instruction, operands);
    case Instruction::Kind::Operation: return operation(instruction, operands);
    case Instruction::Kind::Reduction: return reduce(instruction);
    case Instruction::Kind::Norm: return normOf(operands, instruction);
    case Instruction::Kind::Price: return priceOf(instruction, operands);
    case Instruction::Kind::Length: break;
  }
  return lengthOf(*instruction.first);
}

Quantity Expander::named(const Instruction& instruction, std::span<const Quantity> indices) {
  const Token& name = *instruction.first;
  if (indices.empty()) {
    operations_ += static_cast<int>(bindings_.size() + indices_.size()) / 4;
    if (const Binding* binding = bindingOf(name.text)) return binding->value;
  }
  Symbol* symbol = names_.find(name.text, block_);
  if (symbol == nullptr) {
    const auto constant = builtInConstant(name.text);
    if (!constant && indices.empty() && isIndexName(name.text)) return freeIndex(name);
    if (!constant || !indices.empty()) names_.failUnknown(name, bindings_);
    return {*constant};
  }
  if (generic_ && indices.size() == 1 &&
      indices[0].node == problem_.graph.variable(generic_->columns[0].variable)) {
    return genericElement(*symbol, name);
  }
  const Index index = indexFrom(indices, placeOf(instruction));
  listElements(*symbol, name);
  if (indices.empty()) refuseCall(name, *symbol);
  return visible(valueOf(*symbol, symbol->at(index, placeOf(instruction)), name), *symbol, name);
}

Quantity Expander::visible(const Quantity& value, const Symbol& symbol, const Token& name) {
  if (value.block != kNoBlock && block_ != kAnyBlock && value.block != block_) {
    fail(name,
         fmt::format(symbol.isVariable()
                         ? fmt::runtime(
                               "\"{}\" belongs to a \"for all\" block, and has no value outside it")
                         : fmt::runtime("\"{}\" uses a variable of another \"for all\" block; "
                                        "define it in the block that uses it"),
                     name.typed));
  }
  blocksMet_ = blockOfBoth(blocksMet_, value.block);
  return withIndicesBound(value, name);
}

Quantity Expander::operation(const Instruction& instruction, std::span<const Quantity> operands) {
  Quantity result = operands[0];
  for (const Quantity& operand : operands.subspan(1)) {
    result = combine(instruction.op, result, operand, instruction);
  }
  if (operands.size() > 1) return result;

  const bool isDecimalLog = instruction.function != nullptr && instruction.function->isDecimalLog;
  if (result.isConstant()) {
    result.number =
        isDecimalLog ? std::log10(result.number) : applyOp(instruction.op, result.number);
    return result;
  }
  result.node = problem_.graph.apply(instruction.op, result.node);
  if (instruction.op == Op::Abs && absLabels_.size() <= kMostTerms &&
      !absLabels_.contains(result.node)) {
    absLabels_[result.node] = typedText(*instruction.first, *instruction.last) + bindingsText();
  }
  return isDecimalLog ? combine(Op::Divide, result, {std::numbers::ln10}, instruction) : result;
}

Quantity Expander::combine(Op op, const Quantity& left, const Quantity& right,
                           const Instruction& at) {
  Quantity result{.block = blockOfBoth(left.block, right.block),
                  .parameters = left.parameters | right.parameters};
  if (left.isConstant() && right.isConstant()) {
    result.number = applyOp(op, left.number, right.number);
    return result;
  }
  const NodeId first = nodeOf(left, placeOf(at));
  result.node = problem_.graph.apply(op, first, nodeOf(right, placeOf(at)));
  if (const auto constant = problem_.graph.constantValue(result.node)) return {*constant};
  return result;
}

void Expander::forEachTerm(const Instruction& instruction,
                           const std::function<void(const Quantity&)>& visit) {
  const syntax::Reduction& reduction = *instruction.reduction;
  if (!reduction.isOverList()) {
    return repeat(reduction.loops, [&] {
      visit(reduction.quantifiers.empty() ? evaluate(reduction.body) : extremeOf(instruction));
    });
  }
  const Token& name = *reduction.body.first;
  const bool isIndex = bindingOf(name.text) != nullptr ||
                       (names_.find(name.text, block_) == nullptr && isIndexName(name.text));
  if (isIndex || symbolOf(name).rank() == 0) {
    if (reduction.isNorm) return visit(evaluate(reduction.body));
    fail(*instruction.first,
         fmt::format("\"{}\" takes {}, but \"{}\" is a single value", instruction.first->typed,
                     reduction.op == Op::Min || reduction.op == Op::Max
                         ? "two or more arguments, or a list"
                         : "a list",
                     name.typed));
  }
  Symbol& list = symbolOf(name);
  spend(static_cast<int>(list.elements.size()), name);
  for (Element& element : list.elements) visit(visible(valueOf(list, element, name), list, name));
}

Quantity Expander::reduce(const Instruction& instruction) {
  const syntax::Reduction& reduction = *instruction.reduction;
  if (reduction.isNorm) {
    std::vector<Quantity> terms;
    forEachTerm(instruction, [&](const Quantity& term) { terms.push_back(term); });
    return normOf(terms, instruction);
  }
  if (bindings_.empty() && reduction.op == Op::Add) outerSums_.push_back(&reduction);
  std::optional<Quantity> total;
  if (reduction.op == Op::Add) total = Quantity{0};
  if (reduction.op == Op::Multiply) total = Quantity{1};
  forEachTerm(instruction, [&](const Quantity& term) {
    total = total ? combine(reduction.op, *total, term, instruction) : term;
  });
  if (!total) {
    fail(*instruction.first, fmt::format("this \"{}\" has no value, since its range is empty{}",
                                         instruction.first->typed, bindingsText()));
  }
  return *total;
}

Quantity Expander::normOf(std::span<const Quantity> terms, const Instruction& at) {
  Instruction last{.op = Op::Abs, .first = at.first, .last = at.last};
  if (terms.size() == 1) return operation(last, terms);
  Quantity squares;
  for (const Quantity& term : terms)
    squares = combine(Op::Add, squares, combine(Op::Power, term, {2}, at), at);
  last.op = Op::Sqrt;
  return operation(last, {&squares, 1});
}

Quantity Expander::priceOf(const Instruction& instruction, std::span<const Quantity> indices) {
  const Token& name = *instruction.first;
  if (tree_.followers.empty()) {
    fail(name,
         "dual(…) is the price of a follower's constraint, and this problem has no follower; its "
         "own multipliers are reported with the answer");
  }
  const std::string label =
      indexFrom(indices, placeOf(instruction)).appendedTo(shortened(name.text, kLongestLabel));
  auto known = std::ranges::find(prices_, label, &PriceUse::label);
  spend(static_cast<int>(prices_.size()) / 4, name);
  if (known == prices_.end()) {
    const int variable = addVariable(
        {.name = fmt::format("dual({})", label), .span = placeOf(instruction), .isHidden = true});
    known = prices_.insert(known, {&name, label, variable});
  }
  return {.node = problem_.graph.variable(known->variable)};
}

int Expander::addVariable(Variable variable) {
  if (problem_.variables.size() == kMostVariables) {
    throw InputError(fmt::format("there are more variables than the limit of {}", kMostVariables),
                     variable.span);
  }
  problem_.variables.push_back(std::move(variable));
  return static_cast<int>(problem_.variables.size()) - 1;
}

NodeId Expander::nodeOf(const Quantity& value, const SourceSpan& where) {
  if (!value.isConstant()) return value.node;
  if (!std::isfinite(value.number)) {
    throw InputError(
        fmt::format("a constant in this formula is {}{}; look for a division by zero, "
                    "an overflow, or a log or root of a negative number",
                    std::isnan(value.number) ? "undefined" : "infinite", bindingsText()),
        where);
  }
  return problem_.graph.constant(value.number);
}

double Expander::finiteConstant(const syntax::Expression& formula, std::string_view role) {
  const Quantity value = evaluate(formula);
  if (!value.isConstant()) {
    throw InputError(fmt::format("{} must be a constant, but this depends on a variable", role),
                     formula.span());
  }
  if (!std::isfinite(value.number)) {
    throw InputError(
        fmt::format("{} must be a finite number, but this is {}", role, formatNumber(value.number)),
        formula.span());
  }
  return value.number;
}

int Expander::wholeNumber(const Quantity& value, const SourceSpan& where) {
  if (!value.isConstant()) {
    throw InputError("an index or a size must be a constant, but this depends on a variable",
                     where);
  }
  const double rounded = std::nearbyint(value.number);
  if (std::abs(rounded) > kLargestIndex) {
    throw InputError(
        fmt::format("the index {} is past the limit of {}; a range has at most {} terms",
                    formatNumber(rounded), kLargestIndex, kMostTerms),
        where);
  }
  if (!(std::abs(value.number - rounded) <= 1e-9)) {
    throw InputError(fmt::format("an index or a size must be a whole number, but this is {}",
                                 formatNumber(value.number, 12)),
                     where);
  }
  for (std::uint64_t bits = value.parameters; bits != 0; bits &= bits - 1) {
    problem_.parameters[std::countr_zero(bits)].isWhole = true;
  }
  return static_cast<int>(rounded);
}

Index Expander::indexFrom(std::span<const Quantity> parts, const SourceSpan& where) {
  if (parts.size() > kMostIndices) {
    throw InputError(fmt::format("a name takes at most {} indices", kMostIndices), where);
  }
  Index index;
  for (const Quantity& part : parts) index.parts[index.rank++] = wholeNumber(part, where);
  return index;
}

Index Expander::indexOf(std::span<const syntax::Expression> indices, const Token& name) {
  std::vector<Quantity> parts;
  parts.reserve(indices.size());
  for (const syntax::Expression& index : indices) parts.push_back(evaluate(index));
  return indexFrom(parts, name.span);
}

std::pair<int, int> Expander::rangeOf(const syntax::IndexRange& range) {
  const int from = wholeNumber(evaluate(range.from), range.from.span());
  return {from, wholeNumber(evaluate(range.to), range.to.span())};
}

void Expander::repeat(std::span<const syntax::Loop> loops, const std::function<void()>& body) {
  if (loops.empty()) return body();
  const syntax::Loop& loop = loops[0];
  const Deeper deeper(depth_, *loop.index);
  const auto [from, to] = rangeOf(loop.range);
  if (to - from >= kMostTerms) {
    throw InputError(
        fmt::format("this range has {} terms, past the limit of {}", to - from + 1, kMostTerms),
        spanOf(*loop.range.from.first, *loop.range.to.last));
  }
  bindings_.push_back({loop.index});
  const std::int64_t before = operations_;
  for (int i = from; i <= to; ++i) {
    // A loop that is on its way to many times the limit need not get there.
    const std::int64_t spent = operations_ - before;
    const bool isHopeless = spent > kMostOperations / 16 && i - from > 8 &&
                            spent / (i - from) * (to - from) > std::int64_t{8} * kMostOperations;
    spend(isHopeless ? kMostOperations : 1, *loop.index);
    bindings_.back().value.number = i;
    repeat(loops.subspan(1), body);
  }
  bindings_.pop_back();
}

void Expander::with(std::vector<Binding> bindings, const std::function<void()>& body) {
  bindings_.swap(bindings);
  body();
  bindings_.swap(bindings);
}

std::string Expander::bindingsText() const {
  std::string text;
  for (const Binding& binding : bindings()) {
    text += fmt::format("{}{} = {}", text.empty() ? " (" : ", ", shortened(binding.name->text, 20),
                        binding.value.number);
  }
  return text.empty() ? text : text + ')';
}

void Expander::spend(int operations, const SourceSpan& where) {
  operations_ += operations;
  if (operations_ <= kMostOperations && problem_.graph.size() <= kMostNodes) return;
  throw InputError(
      fmt::format("with its sums written out, the problem is past the limit of 2 million "
                  "nodes, or of {} million operations to build them; use smaller ranges",
                  kMostOperations / 1'000'000),
      where);
}

std::string Expander::labelOfAbs(NodeId node) const {
  const auto found = absLabels_.find(node);
  return found == absLabels_.end() ? "abs(…)" : found->second;
}

}  // namespace bilevel::expansion
