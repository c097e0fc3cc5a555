#include "core/linear/forms.h"

#include <algorithm>
#include <functional>

#include "core/expression/node_map.h"

namespace bilevel {
namespace {

class FormReader {
 public:
  FormReader(const Graph& graph, std::span<const NodeId> roots, std::span<const Range> box)
      : graph_(graph), facts_(graph.reachable(roots)) {
    for (const NodeId id : facts_.keys()) facts_[id] = factsOf(graph[id], box);
  }

  bool canRead(NodeId root) { return facts_[root].degree < kHigher; }

  /// Hands each node's weight down to its operands, as reverse mode does.
  QuadraticForm read(NodeId root) {
    QuadraticForm form;
    std::map<NodeId, Interval, std::greater<>> weights{{root, exactly(1)}};
    const auto pass = [&](NodeId id, Interval weight) {
      const auto [place, isNew] = weights.try_emplace(id, weight);
      if (!isNew) place->second = place->second + weight;
    };
    while (!weights.empty()) {
      const auto [id, weight] = *weights.begin();
      weights.erase(weights.begin());
      const Node& node = graph_[id];
      if (facts_[id].degree == 0) {
        form.linear.constant = form.linear.constant + weight * facts_[id].value;
      } else if (node.op == Op::Variable) {
        form.linear.add(weight, node.left);
      } else if (node.op == Op::Add || node.op == Op::Subtract) {
        pass(node.left, weight);
        pass(node.right, node.op == Op::Add ? weight : -weight);
      } else if (node.op == Op::Negate) {
        pass(node.left, -weight);
      } else if (node.op == Op::Divide) {
        pass(node.left, weight / facts_[node.right].value);
      } else if (node.op != Op::Multiply && facts_[id].degree == facts_[node.left].degree) {
        pass(node.left, weight);  // a first power
      } else if (node.op != Op::Multiply || node.left == node.right) {
        form.squares.push_back({weight, read(node.left).linear});
      } else if (facts_[node.left].degree == 0) {
        pass(node.right, weight * facts_[node.left].value);
      } else if (facts_[node.right].degree == 0) {
        pass(node.left, weight * facts_[node.right].value);
      } else {
        form.addProduct(weight, read(node.left).linear, read(node.right).linear);
      }
    }
    return form;
  }

 private:
  static constexpr int kHigher = 3;

  struct Facts {
    int degree = 0;
    Interval value{0, 0};  ///< of degree 0
  };

  static Facts number(Interval value) {
    return {isEmpty(value) || !value.isBounded() ? kHigher : 0, value};
  }

  Facts factsOf(const Node& node, std::span<const Range> box) {
    if (node.op == Op::Constant) return number(exactly(node.value));
    if (node.op == Op::Variable) {
      const bool isFixed = node.left < std::ssize(box) && box[node.left].width() == 0;
      return isFixed ? number(box[node.left]) : Facts{1};
    }
    const Facts left = facts_[node.left];
    const Facts right = operandCount(node.op) == 2 ? facts_[node.right] : Facts{};
    if (left.degree == 0 && right.degree == 0)
      return number(enclose(node.op, left.value, right.value));
    const auto isNumber = [&](double value) {
      return right.degree == 0 && right.value == exactly(value);
    };
    int degree = kHigher;
    switch (node.op) {
      case Op::Add:
      case Op::Subtract:
      case Op::Negate: degree = std::max(left.degree, right.degree); break;
      case Op::Multiply: degree = left.degree + right.degree; break;
      case Op::Square: degree = 2 * left.degree; break;
      case Op::Divide:
        if (right.degree == 0 && !right.value.contains(0)) degree = left.degree;
        break;
      case Op::Power:
        if (isNumber(1) || isNumber(2)) degree = isNumber(1) ? left.degree : 2 * left.degree;
        break;
      default: break;
    }
    return {std::min(degree, kHigher)};
  }

  const Graph& graph_;
  NodeMap<Facts> facts_;
};

bool isFinite(const LinearForm& form) {
  return form.constant.isBounded() &&
         std::ranges::all_of(form.entries, &Range::isBounded, &LinearEntry::coefficient);
}

bool isFinite(const QuadraticForm& form) {
  const auto isFiniteProduct = [](const auto& product) { return product.second.isBounded(); };
  const auto isFiniteSquare = [](const WeightedSquare& square) {
    return square.weight.isBounded() && isFinite(square.base);
  };
  return isFinite(form.linear) && std::ranges::all_of(form.products, isFiniteProduct) &&
         std::ranges::all_of(form.squares, isFiniteSquare);
}

}  // namespace

void LinearForm::add(Interval coefficient, int column) {
  auto place = std::ranges::lower_bound(entries, column, {}, &LinearEntry::column);
  if (place != entries.end() && place->column == column) {
    place->coefficient = place->coefficient + coefficient;
  } else {
    place = entries.insert(place, {column, coefficient});
  }
  if (place->coefficient == exactly(0)) entries.erase(place);
}

void LinearForm::add(Interval factor, const LinearForm& other) {
  if (factor == exactly(0)) return;
  constant = constant + factor * other.constant;
  for (const auto& [column, coefficient] : other.entries) add(factor * coefficient, column);
}

Interval LinearForm::coefficientOf(int column) const {
  const auto place = std::ranges::lower_bound(entries, column, {}, &LinearEntry::column);
  return place != entries.end() && place->column == column ? place->coefficient : exactly(0);
}

double LinearForm::at(std::span<const double> point) const {
  double sum = constant.middle();
  for (const auto& [column, coefficient] : entries) sum += coefficient.middle() * point[column];
  return sum;
}

Interval LinearForm::over(std::span<const Range> box) const {
  Interval sum = constant;
  for (const auto& [column, coefficient] : entries) sum = sum + coefficient * box[column];
  return sum;
}

Range LinearForm::rowRange(Relation relation) const {
  return {relation == Relation::Equal ? -constant.upper : -kInfinity, -constant.lower};
}

void QuadraticForm::addProduct(Interval factor, const LinearForm& a, const LinearForm& b) {
  linear.add(factor * a.constant, b);
  for (const auto& [first, left] : a.entries) {
    linear.add(factor * left * b.constant, first);
    for (const auto& [second, right] : b.entries) {
      const auto place = products.try_emplace(std::minmax(first, second), exactly(0)).first;
      place->second = place->second + factor * left * right;
      if (place->second == exactly(0)) products.erase(place);
    }
  }
}

QuadraticForm QuadraticForm::expanded() const {
  QuadraticForm form{linear, products};
  for (const auto& [weight, base] : squares) form.addProduct(weight, base, base);
  return form;
}

std::optional<std::vector<QuadraticForm>> quadraticFormsOf(const Graph& graph,
                                                           std::span<const NodeId> roots,
                                                           std::span<const Range> box) {
  FormReader reader(graph, roots, box);
  std::vector<QuadraticForm> forms;
  for (const NodeId root : roots) {
    if (!reader.canRead(root) || !isFinite(forms.emplace_back(reader.read(root))))
      return std::nullopt;
  }
  return forms;
}

Range rangeOfSingleColumn(const LinearForm& form, Relation relation) {
  const Interval coefficient = form.entries.front().coefficient;
  return coefficient.contains(0) ? Range{} : form.rowRange(relation) / coefficient;
}

}  // namespace bilevel
