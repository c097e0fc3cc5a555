#include "core/methods/global/box_study.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/global/box_tests.h"
#include "core/global/far_away.h"
#include "core/methods/descent/relaxation.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// A further round pays if it narrows a variable that matters to this share.
constexpr double kPayingShare = 0.75;
/// In more variables, tests that need second derivatives or a search of directions cost too much.
constexpr int kMostForDenseTests = 60;

}  // namespace

double relativeWidth(const Problem& problem, int variable, Interval range) {
  const double size =
      variable < problem.decisionCount() ? problem.variables[variable].magnitude.size : 1;
  return range.width() / std::max(size, std::abs(std::clamp(0.0, range.lower, range.upper)));
}

BoxStudy::BoxStudy(const Problem& problem, const StudySettings& settings, SearchBox part)
    : problem_(problem),
      lifted_(problem.derived<LiftedProblem>()),
      settings_(settings),
      part_(std::move(part)),
      ranges_(lifted_.form),
      statuses_(lifted_.followers.size()) {
  std::erase_if(part_.cuts, [&](const auto& cut) { return cut->scope > settings.scope; });
}

Box BoxStudy::box() const {
  return {ranges_.all().begin(), ranges_.all().begin() + problem_.decisionCount()};
}

Point BoxStudy::centre() const {
  Point point;
  for (const Interval range : box()) {
    const bool isWide = pivotOf(range) != range.middle();
    point.push_back(isWide ? std::clamp(0.0, range.lower, range.upper) : range.middle());
  }
  return point;
}

Point BoxStudy::trial() const {
  Point point = relaxed_.empty() ? centre() : relaxed_;
  point.resize(problem_.decisionCount());
  for (int v = 0; v < std::ssize(point); ++v) {
    if (problem_.variables[v].isInteger) point[v] = std::round(point[v]);
    point[v] = std::clamp(point[v], ranges_[v].lower, ranges_[v].upper);
  }
  return point;
}

std::int64_t BoxStudy::work() const {
  return std::llround(work_ + kWorkOfInterval * static_cast<double>(ranges_.operations()));
}

bool BoxStudy::isSpent() const { return work() > settings_.work || settings_.stop.reached(); }

/// Among the variables that are not far narrower than the widest.
bool BoxStudy::hasShrunk(const Box& before, double share) const {
  constexpr double kMinor = 0.02;
  double widest = 0;
  for (const int v : lifted_.curved) {
    if (v < problem_.decisionCount() && before[v].isBounded())
      widest = std::max(widest, relativeWidth(problem_, v, before[v]));
  }
  return std::ranges::any_of(lifted_.curved, [&](int v) {
    const Interval now = ranges_[v];
    if (!before[v].isBounded()) {
      return std::isinf(now.lower) != std::isinf(before[v].lower) ||
             std::isinf(now.upper) != std::isinf(before[v].upper);
    }
    return now.width() < share * before[v].width() &&
           relativeWidth(problem_, v, before[v]) > std::max(kMinor * widest, tolerance::kExactMove);
  });
}

bool BoxStudy::imposeRows() {
  ranges_.makeLive(lifted_.primal);
  for (int v = 0; v < problem_.decisionCount(); ++v) {
    if (!ranges_.restrict(v, part_.box[v])) return false;
  }
  for (const auto& [constraint, slot] : lifted_.rows) {
    const bool isTight = problem_.constraints[constraint].relation == Relation::Equal ||
                         part_.sides[constraint] == Tightness::Tight;
    if (!ranges_.restrict(slot, isTight ? exactly(0) : kNonPositive)) return false;
  }
  for (const int slot : lifted_.identities) {
    if (!ranges_.restrict(slot, exactly(0))) return false;
  }
  return ranges_.restrict(lifted_.objective, {-kInfinity, settings_.cutoff}) && roundIntegers();
}

bool BoxStudy::roundIntegers() {
  for (int v = 0; v < problem_.decisionCount(); ++v) {
    if (problem_.variables[v].isInteger &&
        !ranges_.restrict(v, {std::ceil(ranges_[v].lower), std::floor(ranges_[v].upper)}))
      return false;
  }
  return true;
}

bool BoxStudy::propagate() {
  constexpr int kMostPasses = 8;
  constexpr int kLeastPasses = 2;  // the followers' conditions take effect in the second
  if (!ranges_.encloseForward()) return false;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    const Box before = ranges_.all();
    for (const auto& cut : part_.cuts) {
      if (!ranges_.restrict(cut->margin, kNonNegative)) return false;
    }
    if (!ranges_.narrowBackward() || !roundIntegers() || !ranges_.encloseForward()) return false;
    for (std::size_t k = 0; k < statuses_.size() && settings_.scope > StudyScope::Constraints;
         ++k) {
      if (!lifted_.followers[k].impose(part_.sides, pass == 0, statuses_[k], ranges_)) return false;
    }
    if (pass + 1 >= kLeastPasses && !hasShrunk(before, kPayingShare)) break;
  }
  for (const auto& [constraint, slot] : lifted_.rows) {
    // Such a point belongs to the sibling part.
    if (part_.sides[constraint] == Tightness::Slack && ranges_[slot].lower >= 0) return false;
  }
  bound_ = std::max(bound_, ranges_[lifted_.objective].lower);
  return ranges_.encloseForward();
}

/// Gives finite ends to these variables, if the growth of the functions allows it.
bool BoxStudy::confineTogether(const std::vector<int>& variables) {
  constexpr double kOperationsPerSlot = 30;
  std::vector<bool> grows(problem_.decisionCount());
  for (const int v : variables) grows[v] = !ranges_[v].isBounded();
  if (std::ranges::count(grows, true) == 0) return true;
  std::vector<const AffineForm*> margins;
  margins.reserve(part_.cuts.size());
  for (const auto& cut : part_.cuts) margins.push_back(&cut->margin);
  double size = 1;
  for (const int v : variables)
    size = std::max(size, 1 + std::abs(settings_.guide.empty() ? 0 : settings_.guide[v]));
  const auto excludes = [&](double radius) {
    return excludesFarPoints(box(), grows, radius, [&](const Box& directions) {
      work_ += kWorkOfInterval * kOperationsPerSlot * static_cast<double>(lifted_.form.size());
      return ranges_.excludesFarAway(directions, grows, radius, margins);
    });
  };
  double radius = 1e7 * size;
  if (!std::isfinite(radius) || !excludes(radius)) return true;
  for (const double nearer : {1e3 * size, 8 * size}) {
    if (!excludes(nearer)) break;
    radius = nearer;
  }
  const auto confine = [&](int v) { return !grows[v] || ranges_.restrict(v, {-radius, radius}); };
  return std::ranges::all_of(variables, confine) && propagate();
}

/// Tries each unbounded variable alone, then those of each level, and then all.
bool BoxStudy::excludeFarAway() {
  if (problem_.decisionCount() > kMostForDenseTests) return true;
  std::vector<std::vector<int>> groups;
  const auto addGroup = [&](std::vector<int> group) {
    std::erase_if(group, [&](int v) {
      return ranges_[v].isBounded() || std::ranges::binary_search(lifted_.absent, v);
    });
    const auto isCurved = [&](int v) { return std::ranges::binary_search(lifted_.curved, v); };
    if (std::ranges::any_of(group, isCurved) && std::ranges::count(groups, group) == 0)
      groups.push_back(std::move(group));
  };
  for (const int v : problem_.decisionVariables()) addGroup({v});
  addGroup(problem_.leader.variables);
  for (const Level& follower : problem_.followers()) addGroup(follower.variables);
  addGroup(problem_.decisionVariables());
  return std::ranges::all_of(groups, [&](const auto& group) { return confineTogether(group); });
}

/// The relaxation takes each term alone, and cannot see that a sum of them is convex.
bool BoxStudy::isExcludedByLagrangian() {
  const LocalSolution& minimum = settings_.relaxedMinimum;
  if (minimum.point.empty() || !(minimum.objective > settings_.cutoff) ||
      problem_.decisionCount() > kMostForDenseTests)
    return false;
  const BoxTests tests(problem_.derived<Relaxation>().program, settings_.cutoff);
  work_ += kWorkOfInterval * tests.cost() / 2;
  return tests.lagrangianExcludes(box(), minimum.point, minimum.multipliers);
}

bool BoxStudy::minimizeObjective(LinearRelaxation& relaxation) {
  constexpr int kMostTangentRounds = 3;
  for (int round = 0; round < kMostTangentRounds; ++round) {
    bound_ = std::max(bound_, relaxation.minimize(lifted_.objective));
    if (bound_ >= settings_.cutoff) return false;
    relaxed_ = relaxation.solution().value_or(std::vector<double>());
    if (round + 1 == kMostTangentRounds || !relaxation.addTangents()) break;
  }
  return true;
}

/// Minimizes and maximizes the widest variables. Near a regular reply this acts as Newton's method
/// in intervals.
bool BoxStudy::tighten(LinearRelaxation& relaxation) {
  constexpr std::size_t kMostTightened = 12;
  std::vector<int> chosen = lifted_.curved;
  std::erase_if(chosen, [&](int v) {
    return !relaxation.hasColumn(v) || relativeWidth(problem_, v, ranges_[v]) < tolerance::kNoise;
  });
  std::ranges::stable_sort(chosen, {}, [&](int v) {
    return std::pair(v >= problem_.decisionCount(), -relativeWidth(problem_, v, ranges_[v]));
  });
  if (!relaxation.confine(chosen)) return false;
  for (const int v : chosen) {
    if (!ranges_.restrict(v, relaxation.rangeOf(v))) return false;
  }
  chosen.resize(std::min(chosen.size(), kMostTightened));
  // An end that some solution has touched cannot move.
  Box reached(ranges_.all().size(), kEmptyInterval);
  const auto touch = [&](const std::vector<double>& values) {
    for (const int v : chosen) reached[v] = hull(reached[v], exactly(values[v]));
  };
  if (!relaxed_.empty()) touch(relaxed_);
  for (const int v : chosen) {
    for (const double sign : {1.0, -1.0}) {
      constexpr double kLeastGain = 0.02;
      const Interval range = ranges_[v];
      const double gain =
          sign > 0 ? reached[v].lower - range.lower : range.upper - reached[v].upper;
      if (!range.isBounded() || gain <= kLeastGain * range.width() || isSpent()) continue;
      const double end = relaxation.minimize(v, sign);
      if (!ranges_.restrict(v, sign > 0 ? Interval{end, kInfinity} : Interval{-kInfinity, -end}))
        return false;
      relaxation.restrict(v, ranges_[v]);
      if (relaxation.solution()) touch(*relaxation.solution());
    }
  }
  return true;
}

bool BoxStudy::relax() {
  std::vector<int> columns = problem_.decisionVariables();
  columns.push_back(lifted_.objective);
  for (const LiftedProblem::Inner& part : lifted_.inner) {
    if (part.objective && settings_.scope >= StudyScope::Values) columns.push_back(*part.objective);
  }
  LinearRelaxation relaxation(ranges_, columns, settings_.guide);
  std::size_t added = 0;
  const auto addRows = [&] {
    for (; added < part_.cuts.size(); ++added)
      relaxation.addRow(part_.cuts[added]->margin, kNonNegative);
  };
  addRows();
  bool isLeft = minimizeObjective(relaxation);
  if (isLeft && settings_.scope >= StudyScope::Values) {
    addCuts(relaxation);
    if (added < part_.cuts.size()) {
      addRows();
      isLeft = minimizeObjective(relaxation);
    }
  }
  isLeft = isLeft && (!settings_.tightens || tighten(relaxation));
  work_ += kWorkOfMultiplication * static_cast<double>(relaxation.operations());
  return isLeft;
}

bool BoxStudy::run() {
  constexpr int kMostRounds = 6;
  /// A further round also pays if the last has closed this share of the part's gap.
  constexpr double kPayingGain = 0.3;
  constexpr double kLargestTableau = 4e6;
  if (!imposeRows() || !propagate() || isExcludedByLagrangian() || !excludeFarAway()) return false;
  // A solve takes about as many pivots as the tableau has columns.
  const double tableau = LinearRelaxation::sizeFor(ranges_);
  isTooLarge_ = tableau > kLargestTableau || kWorkOfMultiplication * tableau * std::sqrt(tableau) >
                                                 static_cast<double>(settings_.work);
  for (int round = 0; round < kMostRounds && !isTooLarge_ && !isSpent(); ++round) {
    const Box before = ranges_.all();
    const double boundBefore = bound_;
    if (!relax() || !propagate()) return false;
    if (!settings_.tightens) break;
    const bool hasRisen = bound_ - boundBefore > kPayingGain * (settings_.cutoff - boundBefore);
    if (!hasShrunk(before, kPayingShare) && !(hasRisen && !objections_.empty())) break;
  }
  return true;
}

SearchBox BoxStudy::remainder() const {
  SearchBox left{box(), part_.sides, part_.cuts};
  std::erase_if(left.cuts,
                [&](const auto& cut) { return rangeOf(cut->margin, ranges_.all()).lower >= 0; });
  // A vertex of the relaxation needs one cut for each variable.
  const std::size_t most = 4 + 2 * left.box.size();
  if (left.cuts.size() <= most) return left;
  if (!relaxed_.empty()) {
    std::ranges::stable_sort(left.cuts, std::greater<>(),
                             [&](const auto& cut) { return valueOf(cut->margin, relaxed_); });
  }
  left.cuts.erase(left.cuts.begin(), left.cuts.end() - static_cast<std::ptrdiff_t>(most));
  return left;
}

}  // namespace bilevel
