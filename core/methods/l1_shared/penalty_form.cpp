#include "core/methods/l1_shared/penalty_form.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/expression/interval_tape.h"
#include "core/methods/l1_shared/orthogonal_axes.h"
#include "core/model/kkt_form.h"
#include "core/model/scaling/scaled_problem.h"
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
      const Variable& variable = problem.variables[problem.follower->variables[i]];
      terms.push_back({Shape::Absolute, nextRow(), true});
      stationarityRows.push_back(nextRow());
      addRow(kkt.stationarity[i], {.index = nextRow(),
                                   .label = "stationarity in " + variable.name,
                                   .factor = problem.follower->unit.factor / variable.unit.factor});
    }
    if (!problem.l1) return;
    for (int i = 0; i < std::ssize(problem.l1->terms); ++i) {
      const L1Objective::Term& term = problem.l1->terms[i];
      terms.push_back({Shape::Absolute, nextRow(), false});
      addRow(term.residual, {Activity::Kind::Term, i, term.label, problem.leader.unit.factor});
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
    addRow(constraint.function,
           {Activity::Kind::Constraint, index, constraint.label, constraint.unit.factor});
  }

  void addPair(const Problem& problem, const KktForm::Pair& pair) {
    addConstraint(problem, pair.constraint);
    if (pair.condition.relation == Relation::Equal) return;
    terms.back().shape = Shape::Complementarity;
    const Constraint& constraint = problem.constraints[pair.constraint];
    addRow(kkt.graph.negate(kkt.graph.variable(pair.multiplier)),
           {.index = nextRow(),
            .label = "λ of " + constraint.label,
            .factor = problem.follower->unit.factor / constraint.unit.factor,
            .sign = -1});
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
  std::vector<int> stationarityRows;
  std::vector<PenaltyForm::RowName> names;
};

bool hasLowerBound(const PenaltyRows& built) {
  const Box everywhere(built.kkt.unknowns().size(), Interval{-kInfinity, kInfinity});
  const IntervalTape smoothPart(built.kkt.graph, std::span(built.rows).first(1));
  return std::isfinite(smoothPart.evaluate(everywhere).outputs.front().lower);
}

/// The constant gradients of the objective's terms, as rows. Empty unless all terms are affine.
Matrix designMatrix(const PenaltyForm& form) {
  std::vector<int> rows;
  for (const PenaltyTerm& term : form.terms) {
    if (term.isConstraint) continue;
    if (!form.functions.isAffine(term.row)) return {};
    rows.push_back(term.row);
  }
  if (rows.empty()) return {};
  return form.functions.jacobian(Point(form.unknownCount()))(rows, Eigen::all);
}

}  // namespace

PenaltyForm::PenaltyForm(const Problem& problem)
    : hasConstraints(!problem.constraints.empty() || problem.follower) {
  PenaltyRows built(problem);
  isBoundedBelow = hasLowerBound(built);
  functions = Functions(std::move(built.kkt.graph), built.rows, built.kkt.unknowns());
  terms = std::move(built.terms);
  stationarityRows = std::move(built.stationarityRows);
  names = std::move(built.names);
  if (problem.isScaled) axes = orthogonalAxes(designMatrix(*this));
  isRescaled = axes.size() > 0 || !keepsUserUnits(problem);
}

PenaltyForm::RowName PenaltyForm::nameOf(const Kink& kink) const {
  const RowName& row = names[kink.row];
  if (kink.kind != Kink::Kind::Tie) return row;
  const bool isInOneUnit = row.factor == names[kink.row + 1].factor;
  return {.index = static_cast<int>(names.size()) + kink.row,
          .label = fmt::format("{0}λ = {0}slack of {1}", isInOneUnit ? "" : "scaled ", row.label),
          .factor = isInOneUnit ? row.factor : 1};
}

double PenaltyForm::violationOf(const PenaltyTerm& term, const Vector& rows) const {
  return term.isConstraint ? names[term.governingRow(rows)].factor * term.valueAt(rows) : 0;
}

double PenaltyForm::violation(const Vector& rows) const {
  return hasConstraints ? violationOf(mostViolated(rows), rows) : 0;
}

const PenaltyTerm& PenaltyForm::mostViolated(const Vector& rows) const {
  return *std::ranges::max_element(
      terms, {}, [&](const PenaltyTerm& term) { return violationOf(term, rows); });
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
