#include "core/relaxation/lifted_form.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace bilevel {

void markOperands(const LiftedForm& form, std::vector<char>& marks) {
  for (auto i = std::ssize(form) - 1; i >= 0; --i) {
    if (marks[i] == 0) continue;
    const Slot& slot = form[i];
    for (const LinearEntry& entry : slot.sum.entries) marks[entry.column] = 1;
    if (slot.left >= 0) marks[slot.left] = 1;
    if (slot.right >= 0) marks[slot.right] = 1;
  }
}

void evaluateSlots(const LiftedForm& form, std::vector<double>& values) {
  for (std::size_t i = 0; i < form.size(); ++i) {
    const Slot& slot = form[i];
    if (slot.kind == Slot::Kind::Sum) values[i] = valueOf(slot.sum, values);
    if (slot.kind != Slot::Kind::Term) continue;
    values[i] = applyOp(slot.op, values[slot.left],
                        slot.right >= 0 ? values[slot.right] : slot.exponent.middle());
  }
}

void addSlot(AffineForm& form, Interval factor, const LiftedForm& lifted, int slot) {
  if (lifted[slot].kind == Slot::Kind::Sum) {
    addMultiple(form, factor, lifted[slot].sum);
  } else {
    addMultiple(form, factor, slot);
  }
}

Lifter::Lifter(const Graph& graph, int variableCount, Constants constants, LiftedForm& form)
    : graph_(graph), constants_(constants), form_(form) {
  form_.resize(variableCount);
}

AffineForm Lifter::formOf(NodeId node) {
  liftBelow(node);
  return collect(node);
}

int Lifter::sumSlotOf(NodeId node) {
  liftBelow(node);
  return sumSlot(node);
}

bool Lifter::isLinear(const Node& node) const {
  switch (node.op) {
    case Op::Add:
    case Op::Subtract:
    case Op::Negate: return true;
    case Op::Multiply: return fixed_[node.left] || fixed_[node.right];
    case Op::Divide: return fixed_[node.right].has_value();
    default: return false;
  }
}

/// In ascending order, so that no depth of nesting needs recursion.
void Lifter::liftBelow(NodeId root) {
  isSeen_.resize(graph_.size());
  fixed_.resize(graph_.size());
  if (isSeen_[root] != 0) return;
  for (const NodeId id : graph_.reachable({&root, 1})) {
    if (std::exchange(isSeen_[id], 1) != 0) continue;
    const Node& node = graph_[id];
    const bool isBinary = operandCount(node.op) == 2;
    if (node.op == Op::Constant) {
      fixed_[id] = std::isfinite(node.value) ? exactly(node.value) : Interval{};
    } else if (node.op == Op::Variable) {
      terms_[id] = {exactly(1), node.left};
    } else if (fixed_[node.left] && (!isBinary || fixed_[node.right])) {
      const Interval value =
          enclose(node.op, *fixed_[node.left], isBinary ? *fixed_[node.right] : exactly(0));
      fixed_[id] = isEmpty(value) ? Interval{} : value;
    } else if (!isLinear(node)) {
      const Multiple term = liftTerm(node);
      terms_[id] = term;
    }
  }
}

Interval Lifter::uncertain(Interval constant) const {
  const double value = constant.lower;
  const bool isRound =
      constant.width() == 0 && (value == std::floor(value) || value == static_cast<float>(value));
  if (constants_ == Constants::Exact || isRound) return constant;
  return {OutwardRounding::widenDown(constant.lower), OutwardRounding::widenUp(constant.upper)};
}

/// Passes weights down the linear operations, the latest node first, so each is visited once.
AffineForm Lifter::collect(NodeId root) const {
  AffineForm form;
  std::map<int, Interval> coefficients;
  std::map<NodeId, Interval, std::greater<>> weights{{root, exactly(1)}};
  const auto addTo = [](auto& sums, int key, Interval value) {
    Interval& sum = sums.try_emplace(key, exactly(0)).first->second;
    sum = sum + (isEmpty(value) ? Interval{} : value);
  };
  while (!weights.empty()) {
    const auto [id, weight] = *weights.begin();
    weights.erase(weights.begin());
    const Node& node = graph_[id];
    if (fixed_[id]) {
      form.constant = form.constant + uncertain(weight * *fixed_[id]);
    } else if (!isLinear(node)) {
      const Multiple& term = terms_.at(id);
      addTo(coefficients, term.slot, uncertain(weight * term.factor));
    } else if (node.op == Op::Multiply) {
      const bool isLeftFixed = fixed_[node.left].has_value();
      addTo(weights, isLeftFixed ? node.right : node.left,
            weight * *fixed_[isLeftFixed ? node.left : node.right]);
    } else if (node.op == Op::Divide) {
      addTo(weights, node.left, weight / *fixed_[node.right]);
    } else {
      addTo(weights, node.left, node.op == Op::Negate ? -weight : weight);
      if (node.op != Op::Negate) addTo(weights, node.right, node.op == Op::Add ? weight : -weight);
    }
  }
  for (const auto& [slot, coefficient] : coefficients) {
    if (coefficient != exactly(0)) form.entries.push_back({slot, coefficient});
  }
  return form;
}

int Lifter::sumSlot(NodeId node) {
  const auto [place, isNew] = sums_.try_emplace(node, static_cast<int>(form_.size()));
  if (isNew) form_.push_back({.kind = Slot::Kind::Sum, .sum = collect(node)});
  return place->second;
}

int Lifter::operandSlot(NodeId node) {
  const auto term = terms_.find(node);
  const bool isSlot = term != terms_.end() && term->second.factor == exactly(1);
  return isSlot ? term->second.slot : sumSlot(node);
}

/// With the fixed factors taken out, so that 2x·y and x·3y share a term.
Lifter::Multiple Lifter::multipleOf(NodeId node) {
  Interval factor = exactly(1);
  for (;;) {
    const Node& outer = graph_[node];
    if (fixed_[node] || !isLinear(outer) || outer.op == Op::Add || outer.op == Op::Subtract) break;
    const bool isLeftFixed = outer.op == Op::Multiply && fixed_[outer.left];
    factor = outer.op == Op::Negate   ? -factor
             : outer.op == Op::Divide ? factor / *fixed_[outer.right]
                                      : factor * *fixed_[isLeftFixed ? outer.left : outer.right];
    node = isLeftFixed ? outer.right : outer.left;
  }
  const auto term = terms_.find(node);
  if (term == terms_.end()) return {factor, sumSlot(node)};
  return {factor * term->second.factor, term->second.slot};
}

int Lifter::termSlot(Op op, int left, int right, Interval exponent) {
  const auto [place, isNew] = knownTerms_.try_emplace(
      {op, left, right, exponent.lower, exponent.upper}, static_cast<int>(form_.size()));
  if (isNew) form_.push_back({Slot::Kind::Term, op, left, right, exponent});
  return place->second;
}

Lifter::Multiple Lifter::product(Multiple a, Multiple b) {
  // The slope of q·log(q) holds q·(1/q), whose factors have no bounds near 0.
  const Slot& later = form_[std::max(a.slot, b.slot)];
  if (later.op == Op::Power && later.right < 0 && later.exponent == exactly(-1) &&
      later.left == std::min(a.slot, b.slot))
    return {a.factor * b.factor, termSlot(Op::Power, later.left, -1, exactly(0))};
  return {a.factor * b.factor, a.slot == b.slot ? termSlot(Op::Square, a.slot)
                                                : termSlot(Op::Multiply, std::min(a.slot, b.slot),
                                                           std::max(a.slot, b.slot))};
}

Lifter::Multiple Lifter::power(NodeId base, Interval exponent) {
  const Multiple inner = multipleOf(base);
  const bool isWhole = exponent.width() == 0 && exponent.lower == std::floor(exponent.lower);
  const Interval factor = enclose(Op::Power, inner.factor, exponent);
  if ((isWhole || inner.factor.lower > 0) && factor.isBounded() && !factor.contains(0))
    return {factor, termSlot(Op::Power, inner.slot, -1, exponent)};
  return {exactly(1), termSlot(Op::Power, operandSlot(base), -1, exponent)};
}

Lifter::Multiple Lifter::liftTerm(const Node& node) {
  switch (node.op) {
    case Op::Multiply: {
      const Multiple left = multipleOf(node.left);
      return product(left, multipleOf(node.right));
    }
    case Op::Divide: {
      const Multiple inverse = power(node.right, exactly(-1));
      if (fixed_[node.left]) return {*fixed_[node.left] * inverse.factor, inverse.slot};
      return product(multipleOf(node.left), inverse);
    }
    case Op::Square:
    case Op::Abs: {
      const Multiple inner = multipleOf(node.left);
      return {enclose(node.op, inner.factor), termSlot(node.op, inner.slot)};
    }
    case Op::Power:
      if (fixed_[node.right]) return power(node.left, *fixed_[node.right]);
      if (fixed_[node.left] && fixed_[node.left]->lower > 0) {
        Slot exponent{.kind = Slot::Kind::Sum};
        addMultiple(exponent.sum, enclose(Op::Log, *fixed_[node.left]), collect(node.right));
        form_.push_back(std::move(exponent));
        return {exactly(1), termSlot(Op::Exp, static_cast<int>(form_.size()) - 1)};
      }
      break;
    default: break;
  }
  const int left = operandSlot(node.left);
  return {exactly(1),
          termSlot(node.op, left, operandCount(node.op) == 2 ? operandSlot(node.right) : -1)};
}

}  // namespace bilevel
