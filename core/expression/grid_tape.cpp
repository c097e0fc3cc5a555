#include "core/expression/grid_tape.h"

#include <array>

#include "core/expression/node_map.h"

namespace bilevel {

GridTape::GridTape(const Graph& graph, NodeId expression, int acrossVariable, int upVariable,
                   std::span<const double> held)
    : held_(heldInputs(held)) {
  struct Dependence {
    bool across = false;
    bool up = false;
    bool isPart = false;
  };
  NodeMap<Dependence> dependences(graph.reachable({&expression, 1}));
  std::vector<NodeId> columnParts;
  std::vector<NodeId> rowParts;
  const auto keepIfOnOneAxis = [&](NodeId id) {
    Dependence& on = dependences[id];
    if ((on.across && on.up) || on.isPart || graph[id].op == Op::Constant) return;
    on.isPart = true;
    (on.across ? columnParts : rowParts).push_back(id);
  };
  for (const NodeId id : dependences.keys()) {
    const Node& node = graph[id];
    if (node.op == Op::Variable) {
      const bool up = node.left == upVariable;
      dependences[id] = {!up && node.left == acrossVariable, up};
    }
    if (operandCount(node.op) == 0) continue;
    const NodeId right = operandCount(node.op) == 2 ? node.right : node.left;
    const Dependence a = dependences[node.left];
    const Dependence b = dependences[right];
    const Dependence& on = dependences[id] = {a.across || b.across, a.up || b.up};
    if (!on.across || !on.up) continue;
    keepIfOnOneAxis(node.left);
    keepIfOnOneAxis(right);
  }
  keepIfOnOneAxis(expression);
  columns_ = {acrossVariable, Tape(graph, columnParts)};
  rows_ = {upVariable, Tape(graph, rowParts)};
  columnParts.insert(columnParts.end(), rowParts.begin(), rowParts.end());
  nodes_ = Tape(graph, {&expression, 1}, columnParts);
}

std::vector<double> GridTape::tabulate(const Lines& lines, std::span<const double> places) const {
  std::vector<BatchInput> inputs = held_;
  inputs[lines.variable].values = places.data();
  std::vector<double> table(lines.tape.outputCount() * places.size());
  std::vector<double*> outputs(lines.tape.outputCount());
  for (std::size_t k = 0; k < outputs.size(); ++k) outputs[k] = table.data() + k * places.size();
  lines.tape.evaluateBatch(inputs, places.size(), outputs);
  return table;
}

void GridTape::evaluate(std::span<const double> across, std::span<const double> up,
                        std::span<double> values) const {
  const std::vector<double> byColumn = tabulate(columns_, across);
  const std::vector<double> byRow = tabulate(rows_, up);
  const std::size_t firstOfRow = columns_.tape.outputCount();
  std::vector<BatchInput> inputs(firstOfRow + rows_.tape.outputCount());
  for (std::size_t k = 0; k < firstOfRow; ++k)
    inputs[k].values = byColumn.data() + k * across.size();
  for (std::size_t row = 0; row < up.size(); ++row) {
    for (std::size_t k = firstOfRow; k < inputs.size(); ++k)
      inputs[k].fixed = byRow[(k - firstOfRow) * up.size() + row];
    nodes_.evaluateBatch(inputs, across.size(), std::array{values.data() + row * across.size()});
  }
}

}  // namespace bilevel
