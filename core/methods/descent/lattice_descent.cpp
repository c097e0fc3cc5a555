#include "core/methods/descent/lattice_descent.h"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/expression/tape.h"
#include "core/methods/descent/local_descent.h"
#include "core/methods/descent/relaxation.h"
#include "core/model/kinds.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// The leader's constraints in its integers alone. They refuse most moves at the cost of no
/// descent.
class RowsInIntegers {
 public:
  explicit RowsInIntegers(const Problem& problem) {
    std::vector<NodeId> functions;
    for (const int i : problem.leader.constraints) {
      const Constraint& constraint = problem.constraints[i];
      const std::vector<int> used = problem.graph.variablesOf(constraint.function);
      if (!continuousAmong(problem, used).empty() ||
          (!used.empty() && used.back() >= std::ssize(problem.leader.variables)))
        continue;
      functions.push_back(constraint.function);
      rows_.push_back(&constraint);
    }
    tape_ = Tape(problem.graph, functions);
  }

  /// The sum of their clear violations, each in its size.
  [[nodiscard]] double violationAt(const Point& point) const {
    Point values(rows_.size());
    tape_.evaluate(point, values);
    double sum = 0;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const double share = violationOf(rows_[i]->relation, values[i]) / rows_[i]->magnitude.size;
      if (!(share <= tolerance::kExactMove)) sum += std::isnan(share) ? kInfinity : share;
    }
    return sum;
  }

 private:
  std::vector<const Constraint*> rows_;
  Tape tape_;
};

struct WholeMove {
  int variable = 0;
  double step = 0;
};

/// Where a move leads, and how far that is from feasible.
struct Landing {
  Attempt end;
  double ofIntegers = 0;  ///< the violation of RowsInIntegers
  double ofRest = 0;
  double value = kInfinity;

  [[nodiscard]] bool isFeasible() const { return ofIntegers == 0 && ofRest == 0; }
};

class WholeNeighbours {
 public:
  WholeNeighbours(const Problem& problem, const StopCondition& stop)
      : problem_(problem),
        silent_(problem, false, stop),
        integers_(integersAmong(problem, problem.leader.variables)) {}

  [[nodiscard]] const std::vector<int>& integers() const { return integers_; }
  [[nodiscard]] int descents() const { return descents_; }

  /// `toBeat` spares the check of a doubtful end that is of no use anyway.
  [[nodiscard]] Landing landingAt(Attempt end, double toBeat) const {
    Landing landing{std::move(end)};
    const Point& point = landing.end.point;
    landing.ofIntegers = problem_.derived<RowsInIntegers>().violationAt(point);
    landing.value = problem_.leaderValueAt(point);
    const double violation =
        std::isfinite(landing.value) ? scaledViolation(problem_, point) : kInfinity;
    const bool holds = violation <= kFeasibilityTolerance &&
                       (landing.end.end != Attempt::End::Unfinished ||
                        (landing.value < toBeat &&
                         checkPoint(problem_, point, silent_.stop(), CheckDepth::Brief).passed));
    if (!holds) landing.ofRest = std::max(violation, kFeasibilityTolerance);
    return landing;
  }

  /// Nothing unless the moves lead to new integers, and those are better.
  std::optional<Landing> gainFrom(const Landing& from, std::initializer_list<WholeMove> moves) {
    Point point = from.end.point;
    for (const auto& [v, step] : moves) {
      point[v] += step;
      if (!problem_.derived<Relaxation>().bounds[v].contains(point[v])) return std::nullopt;
    }
    const double ofIntegers = problem_.derived<RowsInIntegers>().violationAt(point);
    if (ofIntegers > 0) {
      if (!(ofIntegers < from.ofIntegers)) return std::nullopt;
      return Landing{silent_.begin("", point), ofIntegers};
    }
    if (silent_.stop().reached() || !tried_.insert(toPoint(toVector(point)(integers_))).second)
      return std::nullopt;
    ++descents_;
    Landing to = landingAt(descendLocally(silent_, silent_.begin("", point)).front(),
                           from.isFeasible() ? from.value : kInfinity);
    const bool gains = from.isFeasible()
                           ? to.isFeasible() && isClearlyLower(problem_, to.value, from.value)
                           : from.ofIntegers > 0 || to.ofRest < from.ofRest;
    return gains ? std::optional(std::move(to)) : std::nullopt;
  }

 private:
  const Problem& problem_;
  AttemptBuilder silent_;
  std::vector<int> integers_;
  std::set<Point> tried_;
  int descents_ = 0;
};

class LatticeDescent {
 public:
  LatticeDescent(const AttemptBuilder& builder, Attempt& attempt)
      : builder_(builder),
        problem_(builder.problem()),
        attempt_(attempt),
        lattice_(problem_, builder.stop()),
        at_(lattice_.landingAt({.point = attempt.point, .end = attempt.end}, kInfinity)) {}

  void run(LatticeMoves moves) {
    constexpr int kMostSweeps = 50;
    for (int sweep = 0; sweep < kMostSweeps && !hasRunOff(); ++sweep) {
      if (!sweepSingles() && (moves == LatticeMoves::Single || !movePair())) return;
    }
  }

 private:
  [[nodiscard]] bool hasRunOff() const { return attempt_.end == Attempt::End::RanOff; }

  bool sweepSingles() {
    bool gained = false;
    for (const int v : lattice_.integers()) {
      for (double step : {1.0, -1.0}) {
        while (take({{v, step}})) {
          gained = true;
          step *= 2;
        }
      }
    }
    return gained;
  }

  bool movePair() {
    const bool isPure = lattice_.integers().size() == problem_.leader.variables.size();
    constexpr int kMostReplies = 300;
    constexpr int kRepliesPerDescent = 5;
    const int mostDescents = isPure ? kMostReplies : kMostReplies / kRepliesPerDescent;
    for (const int first : lattice_.integers()) {
      for (const int second : lattice_.integers()) {
        if (lattice_.descents() > mostDescents) return false;
        const double same = first < second ? 1 : -1;
        if (first != second &&
            (take({{first, 1}, {second, -1}}) || take({{first, same}, {second, same}})))
          return true;
      }
    }
    return false;
  }

  bool take(std::initializer_list<WholeMove> moves) {
    if (hasRunOff()) return false;
    auto to = lattice_.gainFrom(at_, moves);
    if (!to) return false;
    const bool wasFeasible = at_.isFeasible();
    at_ = std::move(*to);
    const Point& point = at_.end.point;
    if (at_.end.end == Attempt::End::RanOff)
      attempt_.path.insert(attempt_.path.end(), at_.end.path.begin(), at_.end.path.end());
    builder_.moveTo(attempt_, point, "lattice", "moves to other whole numbers",
                    [&] { return describe(moves, wasFeasible); });
    attempt_.end =
        maxNorm(toVector(point)) > tolerance::kFarAway ? Attempt::End::RanOff : at_.end.end;
    return true;
  }

  [[nodiscard]] std::string describe(std::initializer_list<WholeMove> moves,
                                     bool wasFeasible) const {
    const Point& point = at_.end.point;
    std::vector<std::string> changed;
    for (const WholeMove& move : moves)
      changed.push_back(
          problem_.describe(std::span(point).subspan(move.variable, 1), move.variable));
    if (!at_.isFeasible())
      return fmt::format("With {}, the constraints are violated by less.", listInWords(changed));
    return fmt::format("With {}, the objective {} {} at {}.", listInWords(changed),
                       wasFeasible ? "improves to" : "is",
                       problem_.describeObjective(problem_.objectiveAt(point)),
                       problem_.describe(point));
  }

  const AttemptBuilder& builder_;
  const Problem& problem_;
  Attempt& attempt_;
  WholeNeighbours lattice_;
  Landing at_;
};

}  // namespace

void descendOverLattice(const AttemptBuilder& builder, Attempt& attempt, LatticeMoves moves) {
  if (hasIntegers(builder.problem(), builder.problem().leader.variables))
    LatticeDescent(builder, attempt).run(moves);
}

std::optional<Point> betterNeighbour(const Problem& problem, const Point& point,
                                     const StopCondition& stop) {
  WholeNeighbours lattice(problem, stop);
  const Landing from{.end = {.point = point}, .value = problem.leaderValueAt(point)};
  for (const int v : lattice.integers()) {
    for (const double step : {1, -1}) {
      const auto to = lattice.gainFrom(from, {{v, step}});
      if (to && checkPoint(problem, to->end.point, stop, CheckDepth::Brief).passed)
        return to->end.point;
    }
  }
  return std::nullopt;
}

}  // namespace bilevel
