#include "core/model/expansion/index_sets.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include <fmt/core.h>

#include "core/model/input_error.h"
#include "core/model/limits.h"

namespace bilevel::expansion {

std::vector<NodeId*> formulasOf(Polygon& polygon) {
  std::vector<NodeId*> all{&polygon.first, &polygon.second};
  for (NodeId& x : polygon.xs) all.push_back(&x);
  for (NodeId& y : polygon.ys) all.push_back(&y);
  return all;
}

void IndexSet::include(const IndexSet& other) {
  if (other.variables.empty() || std::ranges::count(variables, other.variables.front()) > 0) return;
  variables.insert(variables.end(), other.variables.begin(), other.variables.end());
  where.insert(where.end(), other.where.begin(), other.where.end());
  outlines.insert(outlines.end(), other.outlines.begin(), other.outlines.end());
}

std::vector<NodeId*> IndexSet::formulas() {
  std::vector<NodeId*> all;
  all.reserve(where.size());
  for (Constraint& condition : where) all.push_back(&condition.function);
  for (Outline& outline : outlines)
    std::ranges::copy(formulasOf(outline.polygon), std::back_inserter(all));
  return all;
}

int Provisionals::add(Variable variable) {
  // An extreme takes one for its value, and at least one for its index.
  if (std::ssize(entries_) / 2 == kMostVariables) {
    throw InputError(fmt::format("there are more variables than the limit of {}", kMostVariables),
                     variable.span);
  }
  entries_.push_back({std::move(variable)});
  return kFirst + static_cast<int>(entries_.size()) - 1;
}

int Provisionals::addExtreme(Extreme extreme, const SourceSpan& span) {
  std::vector<NodeId> formulas{extreme.body};
  for (const NodeId* formula : extreme.set.formulas()) formulas.push_back(*formula);
  extreme.holdsFreeIndex =
      hasFreeIndices() && std::ranges::any_of(nodesOf(formulas, span), [&](NodeId id) {
        return problem_.graph[id].op == Op::Variable && holdsFreeIndex(problem_.graph[id].left);
      });
  std::string name = extreme.isMax ? "max over" : "min over";
  for (const int index : extreme.set.variables)
    name +=
        fmt::format("{} {}", index == extreme.set.variables[0] ? "" : ",", variable(index).name);
  const int number = add({.name = name, .span = span, .isHidden = true});
  entries_.back().extreme = std::move(extreme);
  return number;
}

int Provisionals::freeIndex(const syntax::Token& name) {
  if (const auto known = freeIndices_.find(name.text); known != freeIndices_.end())
    return known->second;
  const int number = add({.name = name.text, .span = name.span});
  entries_.back().isFree = true;
  return freeIndices_[name.text] = number;
}

const Variable& Provisionals::variable(int number) const {
  return isProvisional(number) ? entries_[number - kFirst].variable : problem_.variables[number];
}

const Extreme* Provisionals::extreme(int number) const {
  if (!isProvisional(number)) return nullptr;
  const std::optional<Extreme>& extreme = entries_[number - kFirst].extreme;
  return extreme ? &*extreme : nullptr;
}

bool Provisionals::holdsFreeIndex(int number) const {
  if (const Extreme* inner = extreme(number)) return inner->holdsFreeIndex;
  return isProvisional(number) && entries_[number - kFirst].isFree;
}

std::vector<int> Provisionals::extremesIn(NodeId formula, const SourceSpan& where) {
  std::vector<int> found;
  if (isEmpty()) return found;
  for (const NodeId id : nodesOf({&formula, 1}, where)) {
    const Node& node = problem_.graph[id];
    if (node.op == Op::Variable && extreme(node.left) != nullptr) found.push_back(node.left);
  }
  return found;
}

NodeId Provisionals::bind(NodeId formula, const std::function<NodeId(const std::string&)>& index,
                          const SourceSpan& where) {
  bindIn(std::vector{&formula}, {}, index, where, 0);
  return formula;
}

void Provisionals::bindIn(std::span<NodeId* const> formulas, std::map<int, NodeId> replaced,
                          const std::function<NodeId(const std::string&)>& index,
                          const SourceSpan& where, int depth) {
  if (depth > kMostNesting) {
    throw InputError(fmt::format("the nesting is deeper than the limit of {} levels", kMostNesting),
                     where);
  }
  Graph& graph = problem_.graph;
  const auto replacement = [&](int number) {
    if (const auto found = replaced.find(number); found != replaced.end()) return found->second;
    const Extreme* inner = extreme(number);
    if (inner == nullptr)
      return holdsFreeIndex(number) ? index(variable(number).name) : graph.variable(number);
    if (!inner->holdsFreeIndex && replaced.empty()) return graph.variable(number);
    // Two copies may end in one block, so each has indices of its own.
    Extreme copy = *inner;
    std::map<int, NodeId> inside = replaced;
    for (int& own : copy.set.variables) {
      const int fresh = add(variable(own));
      inside[std::exchange(own, fresh)] = graph.variable(fresh);
    }
    std::vector<NodeId*> parts = copy.set.formulas();
    parts.push_back(&copy.body);
    bindIn(parts, std::move(inside), index, where, depth + 1);
    const SourceSpan span = variable(number).span;
    return graph.variable(addExtreme(std::move(copy), span));
  };
  substitute(formulas, replacement, where);
}

void Provisionals::substitute(std::span<NodeId* const> formulas,
                              const std::function<NodeId(int)>& replacement,
                              const SourceSpan& where) {
  std::vector<NodeId> roots(formulas.size());
  std::ranges::transform(formulas, roots.begin(), [](const NodeId* formula) { return *formula; });
  nodesOf(roots, where);
  roots = problem_.graph.substitute(roots, replacement);
  for (std::size_t k = 0; k < roots.size(); ++k) *formulas[k] = roots[k];
}

std::vector<NodeId> Provisionals::nodesOf(std::span<const NodeId> formulas,
                                          const SourceSpan& where) {
  std::vector<NodeId> nodes = problem_.graph.reachable(formulas);
  work_ += std::ssize(nodes);
  if (work_ > kMostOperations || problem_.graph.size() > kMostNodes) {
    throw InputError(
        "with each \"for all\", max and polygon written out, the problem is past the limit of 2 "
        "million nodes; use fewer of them",
        where);
  }
  return nodes;
}

}  // namespace bilevel::expansion
