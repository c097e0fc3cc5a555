// The part of Expander for indices that range over a continuum, and for polygons.
#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/expression/terms.h"
#include "core/model/expansion/expander.h"
#include "core/model/input_error.h"
#include "core/model/syntax/habits.h"
#include "core/model/syntax/words.h"
#include "core/text.h"

namespace bilevel::expansion {

using syntax::Token;

const Binding* Expander::bindingOf(const std::string& name) const {
  for (const std::vector<Binding>* list : {&bindings_, &indices_}) {
    for (std::size_t i = list->size(); i-- > 0;) {
      if ((*list)[i].name->text == name) return &(*list)[i];
    }
  }
  return nullptr;
}

bool Expander::isIndexName(const std::string& name) {
  if (!indexNames_) {
    indexNames_.emplace();
    for (const syntax::Declaration& one : syntax::declarationsIn(*tree_.tokens)) {
      if (one.isInline && one.keyword == syntax::TokenKind::ForAll)
        indexNames_->insert(one.name->text);
    }
  }
  return indexNames_->contains(name);
}

Quantity Expander::freeIndex(const Token& name) {
  if (!inDefinition_) {
    fail(name, fmt::format("\"{}\" has no value outside the max, min or \"for all\" that it is the "
                           "index of",
                           name.typed));
  }
  return {.node = problem_.graph.variable(provisionals_.freeIndex(name))};
}

Quantity Expander::withIndicesBound(Quantity value, const Token& use) {
  if (value.isConstant() || !provisionals_.hasFreeIndices()) return value;
  const auto index = [&](const std::string& name) {
    const auto open =
        std::ranges::find(indices_, name, [](const Binding& one) { return one.name->text; });
    if (open != indices_.end()) return open->value.node;
    if (inDefinition_) return problem_.graph.variable(provisionals_.freeIndex({.text = name}));
    fail(use, fmt::format("\"{0}\" depends on {1}, which has no value here; use it inside "
                          "max({1} in [a, b], …), or with \"for all {1} in [a, b]\"",
                          use.typed, name));
  };
  value.node = provisionals_.bind(value.node, index, use.span);
  return value;
}

void Expander::requireNewIndex(const Token& name) const {
  const Binding* binding = bindingOf(name.text);
  const Symbol* symbol = names_.findVisible(name.text, block_);
  if (binding == nullptr && symbol == nullptr) return;
  const std::string message = fmt::format(
      "\"{}\" is declared twice, here as an index and on line {}; an index needs no other "
      "declaration, so remove that one or rename one",
      name.typed, (binding != nullptr ? binding->name : symbol->name)->span.line);
  if (const auto mend = syntax::removalFromLeader(tree_.leader, name)) fail(name, message, *mend);
  fail(name, message);
}

void Expander::openIndices(const syntax::Quantifier& quantifier, IndexSet& set) {
  Graph& graph = problem_.graph;
  const SourceSpan span = spanOf(*quantifier.names.front(), *quantifier.last);
  const auto& [lowerText, upperText] = quantifier.bounds;
  const Quantity lower = lowerText ? evaluate(*lowerText) : Quantity{-kInfinity};
  const Quantity upper = upperText ? evaluate(*upperText) : Quantity{kInfinity};
  Range bounds;
  if (lower.isConstant()) bounds.lower = lower.number;
  if (upper.isConstant()) bounds.upper = upper.number;
  if (bounds.lower > bounds.upper)
    throw InputError("this range is empty; put the smaller end first", span);
  for (const Token* name : quantifier.names) {
    requireNewIndex(*name);
    set.variables.push_back(provisionals_.add({name->text, bounds, name->span}));
    const NodeId index = graph.variable(set.variables.back());
    indices_.push_back({name, {.node = index}});
    const auto addEnd = [&](const Quantity& end, const syntax::Expression& text, bool isLower) {
      if (end.isConstant() && end.number == (isLower ? -kInfinity : kInfinity)) return;
      const NodeId bound = nodeOf(end, text.span());
      set.where.push_back(
          {.label = fmt::format("{} {} {}", name->text, isLower ? ">=" : "<=",
                                end.isConstant() ? formatNumber(end.number) : text.text()),
           .function = isLower ? graph.subtract(bound, index) : graph.subtract(index, bound),
           .span = span,
           .isBound = end.isConstant(),
           .rightSideSlope = isLower ? 1.0 : -1.0});
    };
    if (lowerText) addEnd(lower, *lowerText, true);
    if (upperText) addEnd(upper, *upperText, false);
  }
  if (quantifier.polygon) set.outlines.push_back(outlineOf(*quantifier.polygon));
}

IndexSet Expander::quantify(std::span<const syntax::Quantifier> quantifiers,
                            const std::function<void()>& body) {
  if (!quantifiers.empty() && !tree_.followers.empty()) {
    fail(*quantifiers.front().names.front(),
         "an index over an interval makes a \"for all\", and a follower together with \"for all\" "
         "is not supported; use finitely many points, as in i in 1..n");
  }
  IndexSet set;
  const std::size_t outer = indices_.size();
  for (const syntax::Quantifier& quantifier : quantifiers) openIndices(quantifier, set);
  body();
  indices_.resize(outer);
  return set;
}

Quantity Expander::extremeOf(const syntax::Instruction& instruction) {
  const syntax::Reduction& reduction = *instruction.reduction;
  Extreme extreme{.isMax = reduction.op == Op::Max,
                  .text = typedText(*instruction.first, *instruction.last) + bindingsText()};
  const int outerBlock = std::exchange(blocksMet_, syntax::kNoBlock);
  extreme.set = quantify(reduction.quantifiers, [&] {
    extreme.body = nodeOf(evaluate(reduction.body), reduction.body.span());
  });
  const int block = std::exchange(blocksMet_, blockOfBoth(outerBlock, blocksMet_));
  // A constant stays outside, so that it sets the size of no helper.
  const SplitSum split = splitFixedTerms(problem_.graph, extreme.body, [](int) { return true; });
  provisionals_.nodesOf({&extreme.body, 1}, reduction.body.span());  // counts that work
  extreme.body = split.varying;
  const int value =
      provisionals_.addExtreme(std::move(extreme), spanOf(*instruction.first, *instruction.last));
  return {.node = problem_.graph.add(split.fixed, problem_.graph.variable(value)), .block = block};
}

void Expander::addItems(const syntax::Value& value, std::vector<NodeId>& items) {
  for (const syntax::Value& item : value.items) addItems(item, items);
  if (!value.formula) return;
  const Token* name = value.formula->bareName();
  const bool isList = name != nullptr && bindingOf(name->text) == nullptr &&
                      names_.find(name->text, block_) != nullptr && symbolOf(*name).rank() > 0;
  if (!isList) return items.push_back(nodeOf(evaluate(*value.formula), value.formula->span()));
  Symbol& list = symbolOf(*name);
  spend(static_cast<int>(list.elements.size()), *name);
  for (Element& element : list.elements)
    items.push_back(nodeOf(visible(valueOf(list, element, *name), list, *name), name->span));
}

/// Whether it is a list of pairs.
bool Expander::isTableOfCorners(const syntax::Value& value) {
  if (!value.formula) return value.items.front().items.size() == 2;
  const Token* name = value.formula->bareName();
  if (name == nullptr || bindingOf(name->text) != nullptr || symbolOf(*name).rank() != 2)
    return false;
  return std::ssize(symbolOf(*name).elements) == 2 * std::lround(lengthOf(*name).number);
}

Outline Expander::outlineOf(const syntax::Membership& written) {
  Outline outline{.label = fmt::format("the polygon{}", bindingsText()),
                  .span = spanOf(*written.begin, *written.last)};
  Polygon& polygon = outline.polygon;
  polygon.first = nodeOf(evaluate(written.first), written.first.span());
  polygon.second = nodeOf(evaluate(written.second), written.second.span());
  const auto addCorner = [&](const syntax::Value& corner) {
    std::vector<NodeId> pair;
    addItems(corner, pair);
    if (pair.size() != 2) {
      fail(
          *corner.first,
          "a corner has two coordinates; write polygon([0, 0], [4, 0], [1, 3]), or polygon(px, py) "
          "with two lists");
    }
    polygon.xs.push_back(pair[0]);
    polygon.ys.push_back(pair[1]);
  };
  const std::vector<syntax::Value>& arguments = written.arguments;
  if (arguments.size() == 2) {
    addItems(arguments[0], polygon.xs);
    addItems(arguments[1], polygon.ys);
  } else if (arguments.size() == 1 && written.loops.empty() && isTableOfCorners(arguments[0])) {
    std::ranges::for_each(arguments[0].items, addCorner);
    std::vector<NodeId> table;
    if (arguments[0].formula) addItems(arguments[0], table);
    for (std::size_t i = 0; i < table.size(); ++i)
      (i % 2 == 0 ? polygon.xs : polygon.ys).push_back(table[i]);
  } else {
    repeat(written.loops, [&] { std::ranges::for_each(arguments, addCorner); });
  }
  if (polygon.xs.size() != polygon.ys.size()) {
    fail(*written.word,
         fmt::format("the two lists of this polygon have {} and {} values; give each "
                     "corner both coordinates",
                     polygon.xs.size(), polygon.ys.size()));
  }
  if (polygon.xs.size() < 3) fail(*written.word, "a polygon needs at least three corners");
  if (polygon.xs.size() > kMostCorners) {
    fail(*written.word, fmt::format("this polygon has {} corners, past the limit of {}",
                                    polygon.xs.size(), kMostCorners));
  }
  return outline;
}

}  // namespace bilevel::expansion
