#include <algorithm>

#include "core/io/utf8.h"
#include "core/typeset/sheet.h"

namespace bilevel {
namespace {

/// Writes nodes out as formulas. Shared nodes are repeated, so each formula has a budget.
class GraphTypesetter {
 public:
  GraphTypesetter(const Formulation& formulation, Markup markup)
      : graph_(formulation.graph), names_(formulation.variableNames), notation_(markup) {}

  Phrase formula(NodeId root) {
    constexpr int kMostNodesShown = 150;
    budget_ = kMostNodesShown;
    return phraseOf(root);
  }

 private:
  Phrase phraseOf(NodeId id) {
    const Node& node = graph_[id];
    if (node.op == Op::Constant) return notation_.number(node.value);
    if (node.op == Op::Variable) return notation_.name(names_.at(node.left));
    if (--budget_ < 0) return notation_.ellipsis();
    if (node.op == Op::Add || node.op == Op::Subtract) return sum(id);
    Phrase left = phraseOf(node.left);
    if (operandCount(node.op) == 1) return notation_.unary(node.op, std::move(left));
    return notation_.binary(node.op, std::move(left), phraseOf(node.right));
  }

  /// A long sum is deep on the left, where its first terms are.
  Phrase sum(NodeId id) {
    std::vector<const Node*> additions;
    for (; graph_[id].op == Op::Add || graph_[id].op == Op::Subtract; id = graph_[id].left) {
      additions.push_back(&graph_[id]);
    }
    Phrase total = phraseOf(id);
    for (auto next = additions.rbegin(); next != additions.rend(); ++next) {
      if (--budget_ < 0) return notation_.binary(Op::Add, std::move(total), notation_.ellipsis());
      total = notation_.binary((*next)->op, std::move(total), phraseOf((*next)->right));
    }
    return total;
  }

  const Graph& graph_;
  const std::vector<std::string>& names_;
  Notation notation_;
  int budget_ = 0;
};

}  // namespace

std::string typeset(const Formulation& formulation, Markup markup) {
  const Notation notation(markup);
  GraphTypesetter typesetter(formulation, markup);
  Sheet sheet(markup);
  std::vector<Phrase> unknowns;
  unknowns.reserve(formulation.unknownCount);
  for (int i = 0; i < formulation.unknownCount; ++i)
    unknowns.push_back(notation.name(formulation.variableNames.at(i)));
  sheet.add(formulation.objective ? "choose" : "find", notation.list(unknowns));
  if (formulation.objective) sheet.add("to minimize", typesetter.formula(*formulation.objective));

  std::vector<Phrase> lines;
  for (std::size_t i = 0; i < std::min(formulation.rows.size(), Sheet::kMostLines); ++i) {
    const auto& [label, condition] = formulation.rows[i];
    Phrase line =
        notation.related(typesetter.formula(condition.function),
                         condition.relation == Relation::Equal ? "=" : "≤", notation.number(0));
    if (!label.empty())
      line = notation.beside(line, notation.words('(' + shortened(label, 60) + ')'));
    lines.push_back(std::move(line));
  }
  sheet.add(formulation.objective ? "subject to" : "such that", lines, formulation.rows.size());
  return sheet.finish();
}

}  // namespace bilevel
