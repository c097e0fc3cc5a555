#include "core/methods/l1_shared/penalty_form.h"

#include <fmt/core.h>

#include "core/model/kkt_form.h"
#include "core/text.h"

namespace bilevel {
namespace {

using Shape = PenaltyTerm::Shape;

struct PenaltyRows {
  explicit PenaltyRows(const Problem& problem) : kkt(problem) {
    addRow(problem.l1 ? problem.l1->smooth : problem.leader.objective, {.label = "the objective"});
    for (const KktForm::Pair& pair : kkt.pairs) addPair(problem, pair);
    for (const int index : problem.leader.constraints) addConstraint(problem, index);
    for (std::size_t i = 0; i < kkt.stationarity.size(); ++i) {
      const std::string& variable = problem.variables[problem.follower->variables[i]].name;
      terms.push_back({Shape::Absolute, nextRow(), true});
      addRow(kkt.stationarity[i], {.index = nextRow(), .label = "stationarity in " + variable});
    }
    if (!problem.l1) return;
    for (int i = 0; i < std::ssize(problem.l1->terms); ++i) {
      const L1Objective::Term& term = problem.l1->terms[i];
      terms.push_back({Shape::Absolute, nextRow(), false});
      addRow(term.residual, {Activity::Kind::Term, i, term.label});
    }
  }

  [[nodiscard]] int nextRow() const { return static_cast<int>(rows.size()); }

  void addRow(NodeId row, PenaltyForm::RowName name) {
    rows.push_back(row);
    names.push_back(std::move(name));
  }

  void addConstraint(const Problem& problem, int index) {
    const Constraint& constraint = problem.constraints[index];
    const bool isEquality = constraint.relation == Relation::Equal;
    terms.push_back({isEquality ? Shape::Absolute : Shape::PositivePart, nextRow(), true});
    addRow(constraint.function, {Activity::Kind::Constraint, index, constraint.label});
  }

  void addPair(const Problem& problem, const KktForm::Pair& pair) {
    addConstraint(problem, pair.constraint);
    if (pair.condition.relation == Relation::Equal) return;
    terms.back().shape = Shape::Complementarity;
    addRow(kkt.graph.negate(kkt.graph.variable(pair.multiplier)),
           {.index = nextRow(), .label = "λ of " + problem.constraints[pair.constraint].label});
  }

  /// A term as the papers write it.
  NodeId formulaOf(const PenaltyTerm& term) {
    Graph& graph = kkt.graph;
    const NodeId row = rows[term.row];
    if (term.shape == Shape::Absolute) return graph.apply(Op::Abs, row);
    if (term.shape == Shape::PositivePart) return graph.apply(Op::Max, graph.constant(0), row);
    const NodeId multiplier = graph.negate(rows[term.row + 1]);
    return graph.apply(Op::Abs, graph.apply(Op::Min, graph.negate(row), multiplier));
  }

  KktForm kkt;
  std::vector<NodeId> rows;
  std::vector<PenaltyTerm> terms;
  std::vector<PenaltyForm::RowName> names;
};

}  // namespace

PenaltyForm::PenaltyForm(const Problem& problem)
    : valueName(problem.constraints.empty() && !problem.follower &&
                        problem.leader.sense == Sense::Minimize
                    ? "objective"
                    : "penalty function") {
  PenaltyRows built(problem);
  functions = Functions(std::move(built.kkt.graph), built.rows, built.kkt.unknowns());
  terms = std::move(built.terms);
  names = std::move(built.names);
}

PenaltyForm::RowName PenaltyForm::nameOf(const Kink& kink) const {
  if (kink.kind != Kink::Kind::Tie) return names[kink.row];
  return {.index = static_cast<int>(names.size()) + kink.row,
          .label = fmt::format("λ = slack of {}", names[kink.row].label)};
}

std::string PenaltyForm::quote(const std::vector<Kink>& kinks,
                               const std::vector<int>& chosen) const {
  constexpr std::size_t kMostNames = 3;
  constexpr std::size_t kLongestTerm = 28;
  const std::size_t named = chosen.size() > kMostNames ? kMostNames - 1 : chosen.size();
  std::vector<std::string> items;
  items.reserve(kMostNames);
  for (const int kink : std::span(chosen).first(named)) {
    const RowName name = nameOf(kinks[kink]);
    const bool isLongTerm = name.kind == Activity::Kind::Term && name.label.size() > kLongestTerm;
    items.push_back(isLongTerm ? fmt::format("term {}", name.index + 1)
                               : fmt::format("\"{}\"", name.label));
  }
  if (named < chosen.size()) items.push_back(fmt::format("{} more", chosen.size() - named));
  return listInWords(items);
}

Formulation penaltyFormulation(const Problem& problem, Weighting weighting,
                               std::string description) {
  PenaltyRows built(problem);
  Graph& graph = built.kkt.graph;
  Formulation formulation{.description = std::move(description)};
  for (const int variable : problem.decisionVariables()) {
    formulation.variableNames.push_back(problem.variables[variable].name);
  }
  for (std::size_t i = 0; i < built.kkt.pairs.size(); ++i) {
    formulation.variableNames.push_back(fmt::format("λ[{}]", i + 1));
  }
  formulation.unknownCount = static_cast<int>(formulation.variableNames.size());

  NodeId objective = built.rows[0];
  std::optional<NodeId> infeasibility;
  for (const PenaltyTerm& term : built.terms) {
    const NodeId formula = built.formulaOf(term);
    if (term.isConstraint) {
      infeasibility = infeasibility ? graph.add(*infeasibility, formula) : formula;
    } else {
      objective = graph.add(objective, formula);
    }
  }
  if (infeasibility) {
    formulation.variableNames.emplace_back("μ");
    const NodeId mu = graph.variable(formulation.unknownCount);
    objective = graph.add(objective, weighting == Weighting::TimesMu
                                         ? graph.multiply(mu, *infeasibility)
                                         : graph.apply(Op::Divide, *infeasibility, mu));
  }
  formulation.objective = objective;
  formulation.graph = std::move(graph);
  return formulation;
}

}  // namespace bilevel
