#include "core/geometry/line_replies.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/expression/tape.h"
#include "core/geometry/lattice.h"
#include "core/geometry/restated.h"
#include "core/model/scaling/magnitudes.h"

namespace bilevel {

/// Rows: the objective, and then each constraint.
struct LineReplies::Formulas {
  using Table = std::vector<std::vector<double>>;

  explicit Formulas(const Problem& problem) : variable(problem.follower->variables.front()) {
    Graph graph = problem.graph;
    std::vector<NodeId> rows{replyOrdering(problem, graph)};
    for (const int index : problem.follower->constraints)
      rows.push_back(problem.constraints[index].function);
    tape = Tape(graph, rows);
  }

  [[nodiscard]] Table at(const Point& point, std::span<const double> places) const {
    std::vector<BatchInput> inputs = heldInputs(point);
    inputs[variable].values = places.data();
    Table table(tape.outputCount(), std::vector<double>(places.size()));
    std::vector<double*> rows(table.size());
    std::ranges::transform(table, rows.begin(), [](auto& row) { return row.data(); });
    tape.evaluateBatch(inputs, places.size(), rows);
    return table;
  }

  int variable;
  Tape tape;
};

LineReplies::LineReplies(const Problem& problem, Range view, int count)
    : problem_(problem),
      variable_(problem.follower->variables.front()),
      isInteger_(problem.variables[variable_].isInteger),
      view_(view),
      scanner_(variantOf(problem, isInteger_ ? Variant::Relaxed : Variant::Stated), view, count) {}

ScannedReplies LineReplies::scan(const Point& point) const {
  return isInteger_ ? enumerate(point, {}, false, {}) : scanner_.scan(point);
}

ScannedReplies LineReplies::scanAndProve(const Point& point, const StopCondition& stop) const {
  return isInteger_ ? enumerate(point, {}, true, stop) : scanner_.scanAndProve(point, stop);
}

ScannedReplies LineReplies::scanLeniently(const Point& point, const Point& before,
                                          const Point& after, bool prove) const {
  return isInteger_ ? enumerate(point, std::array{before, after}, prove, {})
                    : scanner_.scanLeniently(point, before, after, prove);
}

std::optional<std::vector<double>> LineReplies::candidatesAt(const Point& point, bool prove,
                                                             const StopCondition& stop) const {
  constexpr double kMostListed = 512;
  const Range bounds = problem_.variables[variable_].bounds;
  if (wholeCount(bounds) <= kMostListed) return WholeValues(bounds, kMostListed).values;

  // A descent from the best whole number ends at a local minimum before it reaches the next one.
  const ScannedReplies relaxed = scanner_.scan(point);
  std::vector<double> minima = relaxed.traps;
  for (const ScannedReplies::Best& best : relaxed.best) minima.push_back(best.y);
  if (prove || relaxed.value == -kInfinity) {
    const Reply reply =
        bestReply(problem_, point, prove ? ReplyEffort::Prove : ReplyEffort::Search, {}, stop);
    if (reply.kind == Reply::Kind::Unbounded) return std::nullopt;
    if (reply.kind == Reply::Kind::Found) minima.push_back(reply.point[variable_]);
  }
  std::vector<double> candidates = WholeValues(padded(view_, 0.05), kMostListed).values;
  for (const double y : minima)
    candidates.insert(candidates.end(), {std::round(y) - 1, std::round(y), std::round(y) + 1});
  std::ranges::sort(candidates);
  candidates.erase(std::unique(candidates.begin(), candidates.end()), candidates.end());
  return candidates;
}

ScannedReplies LineReplies::enumerate(const Point& point, std::span<const Point> neighbours,
                                      bool prove, const StopCondition& stop) const {
  const auto ys = candidatesAt(point, prove, stop);
  if (!ys) return {.value = -kInfinity};
  if (ys->empty()) return {};
  const auto& formulas = problem_.derived<Formulas>();
  const Formulas::Table table = formulas.at(point, *ys);
  std::array<Formulas::Table, 2> sides;
  for (std::size_t k = 0; k < neighbours.size(); ++k) sides[k] = formulas.at(neighbours[k], *ys);
  // What the doubt about x does to a value: a small share of its change between the neighbours.
  const auto drift = [&](std::size_t row, std::size_t i) {
    const double change = neighbours.empty() ? 0 : sides[1][row][i] - sides[0][row][i];
    return std::isfinite(change) ? tolerance::kNestedMove * change : 0;
  };

  const Level& follower = *problem_.follower;
  const std::vector<double>& values = table.front();
  std::vector<double> violations(ys->size());  // in units of what rounding and the drift explain
  std::optional<std::size_t> lowest;
  for (std::size_t i = 0; i < ys->size(); ++i) {
    violations[i] = std::isnan(values[i]) ? kInfinity : 0;
    for (std::size_t row = 1; row < table.size(); ++row) {
      const Constraint& constraint = problem_.constraints[follower.constraints[row - 1]];
      const double allowed =
          tolerance::kNoise * constraint.magnitude.size + std::abs(drift(row, i));
      violations[i] =
          std::isnan(table[row][i])
              ? kInfinity
              : std::max(violations[i], violationOf(constraint.relation, table[row][i]) / allowed);
    }
    if (violations[i] <= 1 && (!lowest || values[i] < values[*lowest])) lowest = i;
  }

  ScannedReplies replies;
  if (lowest) replies = {.value = values[*lowest], .lowestPlace = (*ys)[*lowest]};
  for (std::size_t i = 0; i < ys->size(); ++i) {
    const double gap = values[i] - replies.value;
    if (violations[i] > 1) {
      if (gap <= 0) replies.nearMiss = std::min(replies.nearMiss, violations[i]);
      continue;
    }
    const double tie =
        tolerance::kRoundingMove * (std::abs(replies.value) + follower.magnitude.size) +
        std::abs(drift(0, i) - drift(0, lowest.value_or(i)));
    if (gap <= tie) {
      constexpr double kDistinctRows = 1 << 30;
      const double row = std::fmod(std::abs((*ys)[i] - std::floor(view_.lower)), kDistinctRows);
      replies.best.push_back({(*ys)[i], static_cast<int>(row)});
    } else {
      replies.runnerUpGap = std::min(replies.runnerUpGap, gap);
    }
  }
  return replies;
}

}  // namespace bilevel
