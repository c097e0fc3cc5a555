#include "core/methods/global/branching.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/global/box_tests.h"
#include "core/numerics/one_variable.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// Stands for an infinite width when widths are compared.
constexpr double kEndlessWidth = 1e30;

std::optional<BoxSplit> splitAtFraction(const Problem& problem, const BoxStudy& study) {
  std::optional<BoxSplit> split;
  double furthest = tolerance::kNestedMove;
  for (int v = 0; v < problem.decisionCount() && !study.relaxed().empty(); ++v) {
    const double value = study.relaxed()[v];
    const double distance = std::abs(value - std::round(value));
    if (!problem.variables[v].isInteger || distance <= furthest ||
        !study.ranges()[v].contains(value))
      continue;
    furthest = distance;
    split = {BoxSplit::Kind::Fraction, v, std::floor(value), std::ceil(value)};
  }
  return split;
}

/// For each slot, its share in what is wrong with the relaxed point. Each row that the true values
/// break has one vote, which goes to the terms that the relaxation got wrong, and on to their
/// operands by their widths.
std::vector<double> blameOfSlots(const LiftedProblem& lifted, const BoxStudy& study) {
  const LiftedForm& form = lifted.form;
  const SlotRanges& ranges = study.ranges();
  const std::vector<double>& relaxed = study.relaxed();
  std::vector<double> blame(form.size());
  const auto share = [&](const AffineForm& sum, double vote, const auto& weightOf) {
    double total = 0;
    for (const LinearEntry& entry : sum.entries) total += weightOf(entry);
    if (!(total > 0 && std::isfinite(total))) return;
    for (const LinearEntry& entry : sum.entries)
      blame[entry.column] += vote * weightOf(entry) / total;
  };
  std::vector<double> truth = relaxed;
  if (!truth.empty()) evaluateSlots(form, truth);
  const auto byError = [&](const LinearEntry& entry) {
    const double error = std::abs(truth[entry.column] - relaxed[entry.column]);
    return magnitude(entry.coefficient) * std::fmin(error, kEndlessWidth);
  };
  const auto byWidth = [&](const LinearEntry& entry) {
    return magnitude(entry.coefficient) * std::min(ranges[entry.column].width(), kEndlessWidth);
  };
  for (int i = 0; i < std::ssize(form) && !truth.empty(); ++i) {
    if (!ranges.isLive(i) || form[i].kind != Slot::Kind::Sum) continue;
    const bool isBroken = ranges.isBinding(i) && !ranges[i].contains(truth[i]);
    if (isBroken || i == lifted.objective) share(form[i].sum, 1, byError);
  }
  for (const auto& [inner, solution] : study.objections()) {
    const LiftedProblem::Inner& part = lifted.inner[inner];
    for (const int v : part.ceiling.parameters())
      blame[v] += 1.0 / static_cast<double>(part.ceiling.parameters().size());
    if (part.objective && !truth.empty()) share(form[*part.objective].sum, 1, byError);
  }
  for (auto i = std::ssize(form) - 1; i >= 0; --i) {
    const Slot& slot = form[i];
    if (blame[i] == 0 || slot.kind == Slot::Kind::Variable) continue;
    if (slot.kind == Slot::Kind::Sum) {
      share(slot.sum, blame[i], byWidth);
    } else {
      blame[slot.left] += blame[i] / 2;
      blame[slot.right >= 0 ? slot.right : slot.left] += blame[i] / 2;
    }
  }
  return blame;
}

/// Whether the width of a decision variable can loosen the relaxation.
bool widthMatters(const Problem& problem, const BoxStudy& study, int v) {
  const auto& lifted = problem.derived<LiftedProblem>();
  if (std::ranges::binary_search(lifted.absent, v)) return false;
  return std::ranges::binary_search(lifted.curved, v) || problem.variables[v].isInteger ||
         (study.bound() == -kInfinity && !study.ranges()[v].isBounded());
}

/// Toward the relaxed point, which then lies where the parts' planes are exact; and at a number
/// that is short in the user's units.
double placeToSplit(const Variable& variable, Interval range, double relaxed) {
  constexpr double kLeeway = 0.05;
  double place = pivotOf(range);
  const double margin = range.width() / 8;
  if (place == range.middle() && relaxed > range.lower + margin && relaxed < range.upper - margin)
    place = (place + relaxed) / 2;
  const double leeway =
      2 * kLeeway * std::min({place - range.lower, range.upper - place, 1 + std::abs(place)});
  const Unit& unit = variable.unit;
  const double simple =
      unit.fromUser(simplestIn({unit.toUser(place - leeway), unit.toUser(place + leeway)}));
  return simple > range.lower && simple < range.upper ? simple : place;
}

std::optional<BoxSplit> splitAtWidth(const Problem& problem, const BoxStudy& study) {
  /// Every variable that matters has this much of a vote, so that none stays wide for ever.
  constexpr double kLeastBlame = 0.05;
  /// Beyond this many sizes a search that has not ended will not end.
  constexpr double kFarthestSplit = 1e8;
  const std::vector<double> blame = blameOfSlots(problem.derived<LiftedProblem>(), study);
  std::optional<int> chosen;
  double highest = 0;
  for (int v = 0; v < problem.decisionCount(); ++v) {
    const Interval range = study.ranges()[v];
    const Variable& variable = problem.variables[v];
    const double width = relativeWidth(problem, v, range);
    // Of several endless variables, the one that is settled least far out comes first. One that
    // does no harm, as the toll on an empty road, waits for the others.
    const bool harms = blame[v] > 0 || study.relaxed().empty() || study.bound() == -kInfinity;
    const double merit = range.isBounded() ? (blame[v] + kLeastBlame) * width
                                           : (harms ? kEndlessWidth : tolerance::kTinyMove) /
                                                 (1 + std::abs(pivotOf(range)));
    if (!widthMatters(problem, study, v) || merit <= highest ||
        width < (variable.isInteger ? tolerance::kRoundingMove : tolerance::kExactMove / 100))
      continue;
    highest = merit;
    chosen = v;
  }
  if (!chosen) return std::nullopt;
  const Variable& variable = problem.variables[*chosen];
  const Interval range = study.ranges()[*chosen];
  const double place =
      placeToSplit(variable, range, study.relaxed().empty() ? kNaN : study.relaxed()[*chosen]);
  if (!range.isBounded() && std::abs(place) > kFarthestSplit * variable.magnitude.size)
    return std::nullopt;
  const double below = variable.isInteger ? std::min(std::floor(place), range.upper - 1) : place;
  return BoxSplit{BoxSplit::Kind::Width, *chosen, below, variable.isInteger ? below + 1 : below};
}

}  // namespace

std::optional<BoxSplit> chooseSplit(const Problem& problem, const BoxStudy& study) {
  if (study.isTooLarge()) return std::nullopt;
  if (const auto split = splitAtFraction(problem, study)) return split;
  const auto& followers = problem.derived<LiftedProblem>().followers;
  for (std::size_t k = 0; k < followers.size(); ++k) {
    if (const auto constraint = followers[k].constraintToDecide(study.sides(), study.statuses()[k],
                                                                study.ranges(), study.relaxed()))
      return BoxSplit{BoxSplit::Kind::Complementarity, *constraint};
  }
  return splitAtWidth(problem, study);
}

SearchBox partOf(SearchBox whole, const BoxSplit& split, bool isSecond) {
  if (split.kind == BoxSplit::Kind::Complementarity) {
    whole.sides[split.index] = isSecond ? Tightness::Slack : Tightness::Tight;
  } else if (isSecond) {
    whole.box[split.index].lower = split.above;
  } else {
    whole.box[split.index].upper = split.below;
  }
  return whole;
}

std::optional<std::pair<int, int>> missingBoundOf(const Problem& problem, const BoxStudy& study) {
  std::optional<std::pair<int, int>> missing;
  double furthest = -kInfinity;
  for (int v = 0; v < problem.decisionCount(); ++v) {
    const Interval range = study.ranges()[v];
    if (range.isBounded() || problem.variables[v].isHidden || !widthMatters(problem, study, v))
      continue;
    const double place = pivotOf(range);
    if (std::abs(place) <= furthest) continue;
    furthest = std::abs(place);
    missing = {v, range.upper == kInfinity ? 1 : -1};
  }
  return missing;
}

}  // namespace bilevel
