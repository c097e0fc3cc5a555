#include "core/numerics/program.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/expression/derivative.h"

namespace bilevel {
namespace {

std::vector<NodeId> objectiveThenConditions(NodeId objective,
                                            const std::vector<Condition>& conditions) {
  std::vector<NodeId> rows{objective};
  for (const Condition& condition : conditions) rows.push_back(condition.function);
  return rows;
}

struct ContinuousPart : Program {
  explicit ContinuousPart(const Program& whole)
      : Program(whole.graph(), whole.objective(), whole.conditions(), continuousOf(whole)) {}

  static std::vector<int> continuousOf(const Program& whole) {
    std::vector<int> variables = whole.variables();
    std::erase_if(variables, [&](int v) { return whole.isInteger(v); });
    return variables;
  }
};

struct ContinuousRelaxation : Program {
  explicit ContinuousRelaxation(const Program& whole)
      : Program(whole.graph(), whole.objective(), whole.conditions(), whole.variables()) {}
};

}  // namespace

Program::Program(const Graph& graph, NodeId objective, std::vector<Condition> conditions,
                 std::vector<int> variables, std::vector<int> integers)
    : graph_(graph),
      objective_(objective),
      conditions_(std::move(conditions)),
      functions_(graph, objectiveThenConditions(objective, conditions_), std::move(variables)),
      integers_(std::move(integers)) {
  const std::vector<int>& free = functions_.variables();
  std::vector<NodeId> coefficients;
  for (int i = 0; i < std::ssize(conditions_); ++i) {
    if (!functions_.isAffine(i + 1)) continue;
    const NodeId function = conditions_[i].function;
    std::vector<int> used = graph_.variablesOf(function);
    std::erase_if(used, [&](int v) { return std::ranges::find(free, v) == free.end(); });
    if (used.size() != 1) continue;
    simpleBounds_.push_back({i, static_cast<int>(std::ranges::find(free, used[0]) - free.begin())});
    coefficients.push_back(partials(graph_, function, used)[0]);
    coefficients.push_back(graph_.substitute({&function, 1}, [&](int variable) {
      return variable == used[0] ? graph_.constant(0) : graph_.variable(variable);
    })[0]);
  }
  boundCoefficients_ = Tape(graph_, coefficients);
}

bool Program::isInteger(int variable) const {
  return std::ranges::binary_search(integers_, variable);
}

const Program& Program::continuousPart() const {
  if (integers_.empty()) return *this;
  return derived<ContinuousPart>();
}

const Program& Program::relaxation() const {
  if (integers_.empty()) return *this;
  return derived<ContinuousRelaxation>();
}

std::vector<NodeId> Program::rows() const {
  return objectiveThenConditions(objective_, conditions_);
}

std::vector<Range> Program::simpleBounds(std::span<const double> point) const {
  std::vector<Range> bounds;
  simpleBounds(point, bounds);
  return bounds;
}

void Program::simpleBounds(std::span<const double> point, std::vector<Range>& bounds) const {
  bounds.assign(variables().size(), {});
  thread_local std::vector<double> coefficients;
  coefficients.resize(boundCoefficients_.outputCount());
  boundCoefficients_.evaluate(point, coefficients);
  for (std::size_t k = 0; k < simpleBounds_.size(); ++k) {
    const double slope = coefficients[2 * k];
    const double edge = 0 - coefficients[2 * k + 1] / slope;
    if (!std::isfinite(edge)) continue;
    const bool isEquality = conditions_[simpleBounds_[k].condition].relation == Relation::Equal;
    Range& range = bounds[simpleBounds_[k].column];
    if (isEquality || slope > 0) range.upper = std::min(range.upper, edge);
    if (isEquality || slope < 0) range.lower = std::max(range.lower, edge);
  }
}

bool Program::isConvexQuadratic(std::span<const double> point) const {
  if (!integers_.empty()) return false;
  for (int row = 0; row < functions_.rowCount(); ++row) {
    if (functions_.isAffine(row)) continue;
    const bool isEquality = row > 0 && conditions_[row - 1].relation == Relation::Equal;
    if (isEquality || !functions_.isQuadratic(row)) return false;
    Matrix hessian = functions_.hessian(point, Vector::Unit(functions_.rowCount(), row));
    hessian.diagonal().array() += 1e-14 * hessian.cwiseAbs().maxCoeff() + 1e-300;
    if (!factorInPlace(hessian)) return false;
  }
  return true;
}

double Program::violation(const Vector& values) const {
  if (values.hasNaN()) return kInfinity;
  double worst = 0;
  for (std::size_t i = 0; i < conditions_.size(); ++i) {
    worst = std::max(worst, violationOf(conditions_[i].relation, values[i + 1]));
  }
  return worst;
}

}  // namespace bilevel
