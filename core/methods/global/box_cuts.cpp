// The cuts that a box's study takes from the inner problems.

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/global/global_search.h"
#include "core/methods/global/box_study.h"
#include "core/reply/reply.h"

namespace bilevel {
namespace {

using InnerKind = LiftedProblem::Inner::Kind;
using Motion = ValueCeiling::Motion;

StudyScope scopeOf(const LiftedProblem::Inner& part) {
  return part.kind == InnerKind::Indifference ? StudyScope::Everything : StudyScope::Values;
}

/// No proof is to rest on the last digits of the data.
void allowRounding(AffineForm& ceiling, std::span<const double> point) {
  const double terms = magnitude(ceiling.constant) + std::abs(valueOf(ceiling, point));
  ceiling.constant = ceiling.constant + exactly(tolerance::kRoundingMove * terms);
}

Point inOwnVariables(const LiftedProblem::Inner& part, Point point) {
  if (part.round == nullptr) return point;
  const std::vector<int>& variables = part.program->variables();
  Point coordinates(variables.size());
  part.round->coordinates.evaluate(point, coordinates);
  for (std::size_t j = 0; j < variables.size(); ++j)
    point[variables[j]] = std::isfinite(coordinates[j]) ? coordinates[j] : 0;
  return point;
}

bool mayVanish(const AffineForm& divisor, const SlotRanges& ranges) {
  if (!rangeOf(divisor, ranges.all()).contains(0)) return false;
  SlotRanges vanishing = ranges;
  return vanishing.restrict(divisor, exactly(0)) && vanishing.encloseForward();
}

}  // namespace

void BoxStudy::addCuts(LinearRelaxation& relaxation) {
  objections_.clear();
  const Point point = trial();
  for (int inner = 0; inner < std::ssize(lifted_.inner); ++inner) {
    if (scopeOf(lifted_.inner[inner]) <= settings_.scope) addCutsFor(inner, point);
  }
  if (!lifted_.ties || settings_.scope != StudyScope::Everything) return;
  // At a corner of the box the reply is often degenerate, and its motion unclear.
  Point central = point;
  const Point middle = centre();
  for (const int v : problem_.leader.variables) {
    if (!problem_.variables[v].isInteger) central[v] = middle[v];
  }
  addCutsForWorstTie(point, relaxation);
  if (central != point) addCutsForWorstTie(central, relaxation);
}

std::vector<LocalSolution> BoxStudy::solveInner(int inner, const Point& point, bool samples) {
  constexpr int kSamplesPerVariable = 16;
  constexpr int kInheritedStarts = 2;
  constexpr double kOperationsPerDescent = 12;  // for each instruction and variable
  constexpr double kWorkOfDescent = 15;
  const Program& program = *lifted_.inner[inner].program;
  const int size = static_cast<int>(program.variables().size());
  SearchEffort effort{samples ? kSamplesPerVariable * (size + 1) : 0, 2, 1, {}, settings_.stop};
  for (auto cut = part_.cuts.rbegin(); samples && cut != part_.cuts.rend(); ++cut) {
    if ((*cut)->inner == inner && std::ssize(effort.hints) < kInheritedStarts)
      effort.hints.push_back((*cut)->source);
  }
  for (std::size_t k = 0; samples && k < settings_.hints.size(); ++k)
    effort.hints.push_back(inOwnVariables(lifted_.inner[inner], settings_.hints[k]));
  work_ += static_cast<double>(1 + effort.hints.size() + (samples ? effort.descents : 0)) *
           (kWorkOfDescent + kWorkOfMultiplication * kOperationsPerDescent * size * size *
                                 program.functions().tape().length());
  std::vector<LocalSolution> minima = searchGlobally(program, point, effort).minima;
  // An inner problem with no minimum still has points that are low enough.
  std::erase_if(minima, [](const LocalSolution& at) { return !toVector(at.point).allFinite(); });
  return minima;
}

void BoxStudy::keepCut(AffineForm margin, int inner, const Point& source, StudyScope scope) {
  if (rangeOf(margin, ranges_.all()).lower < 0)
    part_.cuts.push_back(
        std::make_shared<ValueCut>(ValueCut{std::move(margin), inner, source, scope}));
}

/// Returns whether the new cut excludes the relaxed point.
bool BoxStudy::addCut(int inner, const LocalSolution& at) {
  const LiftedProblem::Inner& part = lifted_.inner[inner];
  const std::vector<double>& target = relaxed_.empty() ? at.point : relaxed_;
  std::optional<AffineForm> deepest;
  double lowest = kInfinity;
  for (const Motion motion : {Motion::Optimal, Motion::Rigid, Motion::Still}) {
    if (motion == Motion::Rigid && part.kind == InnerKind::Reply) continue;
    work_ += kWorkOfInterval * part.ceiling.cost();
    std::vector<AffineForm> ceilings = part.ceiling.over(ranges_.all(), at, motion);
    if (ceilings.empty()) continue;
    const double value = valueOf(ceilings.front(), target);
    if (!(value < lowest)) continue;
    lowest = value;
    deepest = std::move(ceilings.front());
    if (!relaxed_.empty() && lowest < (part.objective ? relaxed_[*part.objective] : 0)) break;
  }
  if (!deepest) return false;
  allowRounding(*deepest, target);
  if (part.objective) addSlot(*deepest, exactly(-1), lifted_.form, *part.objective);
  const bool separates = relaxed_.empty() || valueOf(*deepest, relaxed_) < 0;
  keepCut(std::move(*deepest), inner, at.point, scopeOf(part));
  return separates;
}

/// Cuts for the inner problem's solutions that `point` fails against.
void BoxStudy::addCutsFor(int inner, const Point& point) {
  constexpr int kMostIndices = 3;
  const LiftedProblem::Inner& part = lifted_.inner[inner];
  const Program& program = *part.program;
  const Point padded = problem_.padded(point);
  const auto isInteger = [&](int v) { return problem_.variables[v].isInteger; };
  const bool isConvex =
      std::ranges::none_of(program.variables(), isInteger) && program.isConvexQuadratic(padded);
  const std::vector<LocalSolution> minima = solveInner(inner, padded, !isConvex);
  const double own = part.objective ? program.functions().values(padded)[0] : 0;
  const bool isReply = part.kind == InnerKind::Reply;
  const bool mayBeUndefined = std::ranges::any_of(
      part.divisors, [&](const AffineForm& divisor) { return mayVanish(divisor, ranges_); });
  for (int k = 0; k < std::min<int>(minima.size(), isReply ? 1 : kMostIndices); ++k) {
    const LocalSolution& lowest = minima[k];
    if (lowest.objective >= own - tolerance::kNoise * part.size && !relaxed_.empty()) break;
    if (k == 0) objections_.emplace_back(inner, lowest.point);
    if (mayBeUndefined) break;
    // There the KKT conditions say all.
    if (isReply && isConvex && statuses_[inner].hasMultipliers) break;
    // A plane through the middle of the box strays least from the solutions.
    Point start = lowest.point;
    const Point middle = centre();
    for (const int v : part.ceiling.parameters()) start[v] = middle[v];
    if (start != lowest.point) {
      const std::vector<LocalSolution> central = solveInner(inner, start, false);
      if (!central.empty() && addCut(inner, central.front())) continue;
    }
    addCut(inner, lowest);
  }
}

/// Where a moving reply is as good for the follower as every point of the box, it ties with each
/// best reply there. So the leader's objective is no better than at it, and its rows hold at it.
bool BoxStudy::addTieCuts(const LocalSolution& at, Motion motion, LinearRelaxation& relaxation) {
  const LiftedProblem::Inner& follower = lifted_.inner.front();
  work_ += kWorkOfInterval * lifted_.ties->cost();
  std::vector<AffineForm> ceilings = lifted_.ties->over(ranges_.all(), at, motion);
  if (ceilings.empty()) return false;
  const Interval theirs = rangeOf(ceilings.front(), ranges_.all());
  AffineForm excess;
  addSlot(excess, exactly(1), lifted_.form, *follower.objective);
  addMultiple(excess, exactly(-1), ceilings.front());
  const double noise =
      tolerance::kNoise * (follower.size + std::abs(valueOf(ceilings.front(), at.point)));
  if ((ranges_[*follower.objective] - theirs).lower < -noise &&
      relaxation.minimize(excess) < -noise)
    return false;
  for (std::size_t k = 1; k < ceilings.size(); ++k) {
    allowRounding(ceilings[k], at.point);
    if (k == 1) addSlot(ceilings[k], exactly(1), lifted_.form, lifted_.objective);
    keepCut(std::move(ceilings[k]), 0, at.point, StudyScope::Everything);
  }
  return true;
}

void BoxStudy::addCutsForWorstTie(const Point& point, LinearRelaxation& relaxation) {
  const std::vector<int>& variables = lifted_.inner.front().program->variables();
  work_ += kWorkOfReply * static_cast<double>(variables.size());
  const Reply worst = bestReply(problem_, point, ReplyEffort::Search, {}, settings_.stop);
  if (worst.kind != Reply::Kind::Found || (isAllowed(worst) && worst.leaderValue <= bound_)) return;
  LocalSolution at{.point = problem_.padded(worst.point), .multipliers = worst.multipliers};
  objections_.emplace_back(0, at.point);
  if (addTieCuts(at, Motion::Optimal, relaxation)) return;
  // On the edge of a level stretch a reply stops being tied as x moves, but one further in stays.
  for (const double share : {0.0, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 0.5}) {
    for (const int v : variables) at.point[v] = std::lerp(worst.point[v], point[v], share);
    if (addTieCuts(at, Motion::Still, relaxation)) return;
  }
}

}  // namespace bilevel
