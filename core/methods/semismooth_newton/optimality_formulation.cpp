#include <fmt/core.h>

#include "core/expression/derivative.h"
#include "core/methods/semismooth_newton/optimality_system.h"

namespace bilevel {
namespace {

/// "u[2]" for the second copy of u, and "y[3,2]" for that of y[3].
std::string nameOfCopy(const std::string& name, int copy) {
  if (!name.ends_with(']')) return fmt::format("{}[{}]", name, copy);
  return fmt::format("{},{}]", name.substr(0, name.size() - 1), copy);
}

class SystemWriter {
 public:
  SystemWriter(const Problem& problem, Ncp ncp)
      : problem_(problem), ncp_(ncp), form_{.graph = problem.graph} {
    for (const int v : problem.decisionVariables()) unknown(problem.variables[v].name);
    slopes_ = partials(graph(), problem.leader.objective, problem.decisionVariables());
  }

  void addConstraint(const Constraint& constraint, int number) {
    const NodeId multiplier = unknown(fmt::format("λ[{}]", number));
    addToStationarity(multiplier, constraint.function);
    addComplementarity(constraint.label, constraint.relation, multiplier, constraint.function);
  }

  void addIndex(const ForAll& block, const Constraint& requirement, int number) {
    const NodeId multiplier = unknown(fmt::format("μ[{}]", number));
    std::vector<int> copies;
    for (const int v : block.variables) {
      copies.push_back(static_cast<int>(form_.variableNames.size()));
      unknown(nameOfCopy(problem_.variables[v].name, number));
    }
    std::vector<NodeId> functions{requirement.function};
    for (const int where : block.where) functions.push_back(problem_.constraints[where].function);
    functions = graph().substitute(functions, [&](int v) {
      const bool isDecision = v < problem_.decisionCount();
      return graph().variable(isDecision ? v : copies[v - block.variables.front()]);
    });
    addComplementarity(requirement.label, requirement.relation, multiplier, functions[0]);
    NodeId lagrangian = functions[0];
    for (int j = 1; j < std::ssize(functions); ++j) {
      const Constraint& where = problem_.constraints[block.where[j - 1]];
      const NodeId gamma = unknown(fmt::format("γ[{},{}]", j, number));
      lagrangian = graph().subtract(lagrangian, graph().multiply(gamma, functions[j]));
      addComplementarity(fmt::format("index {}: {}", number, where.label), where.relation, gamma,
                         functions[j]);
    }
    addToStationarity(multiplier, lagrangian);
    const std::vector<NodeId> slopes = partials(graph(), lagrangian, copies);
    for (int j = 0; j < std::ssize(slopes); ++j) {
      form_.rows.push_back(stationaryIn(copies[j], slopes[j]));
    }
  }

  Formulation finish() {
    for (int v = 0; v < std::ssize(slopes_); ++v) {
      form_.rows.insert(form_.rows.begin() + v, stationaryIn(v, slopes_[v]));
    }
    form_.unknownCount = static_cast<int>(form_.variableNames.size());
    form_.description =
        "The optimality conditions of the problem and of each worst index, as one system T = 0. "
        "Each requirement has one index here; a run has one for each local maximizer.";
    return std::move(form_);
  }

 private:
  Graph& graph() { return form_.graph; }

  NodeId unknown(std::string name) {
    form_.variableNames.push_back(std::move(name));
    return graph().variable(static_cast<int>(form_.variableNames.size()) - 1);
  }

  [[nodiscard]] Formulation::Row stationaryIn(int variable, NodeId slope) const {
    return {"stationary in " + form_.variableNames[variable], {slope, Relation::Equal}};
  }

  void addToStationarity(NodeId multiplier, NodeId function) {
    for (const Partial& partial : gradient(graph(), function)) {
      if (partial.variable >= std::ssize(slopes_)) break;
      NodeId& sum = slopes_[partial.variable];
      sum = graph().add(sum, graph().multiply(multiplier, partial.derivative));
    }
  }

  void addComplementarity(std::string label, Relation relation, NodeId multiplier,
                          NodeId function) {
    Graph& g = graph();
    NodeId row = function;
    if (relation == Relation::LessEqual && ncp_ == Ncp::Minimum) {
      row = g.apply(Op::Min, multiplier, g.negate(function));
    } else if (relation == Relation::LessEqual) {
      const NodeId squares = g.add(g.apply(Op::Square, multiplier), g.apply(Op::Square, function));
      row = g.add(g.subtract(g.apply(Op::Sqrt, squares), multiplier), function);
    }
    form_.rows.push_back({std::move(label), {row, Relation::Equal}});
  }

  const Problem& problem_;
  Ncp ncp_;
  Formulation form_;
  std::vector<NodeId> slopes_;  // of the upper level's Lagrangian, by x
};

}  // namespace

Formulation optimalityFormulation(const Problem& problem, Ncp ncp) {
  SystemWriter writer(problem, ncp);
  int number = 0;
  for (const int i : problem.leader.constraints) {
    writer.addConstraint(problem.constraints[i], ++number);
  }
  number = 0;
  for (const ForAll& block : problem.forAlls) {
    for (const int i : block.require) writer.addIndex(block, problem.constraints[i], ++number);
  }
  return writer.finish();
}

}  // namespace bilevel
