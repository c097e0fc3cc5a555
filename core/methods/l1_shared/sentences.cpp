#include "core/methods/l1_shared/sentences.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/methods/l1_shared/activities.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// "lowers the objective from 3 to 2", by the digits that are shown.
std::string changeInWords(const char* name, double before, double after,
                          const std::function<std::string(double)>& show) {
  if (show(before) == show(after)) return fmt::format("leaves the {} at {}", name, show(after));
  return fmt::format("{} the {} from {} to {}", after < before ? "lowers" : "raises", name,
                     show(before), show(after));
}

double objectiveOf(const PenaltyIterate& iterate, const Vector& x) {
  return iterate.problem().objectiveAt(iterate.decisionsAt(x));
}

/// The subject of a sentence about a step.
std::string stepInWords(const PenaltyIterate& iterate, const Vector& step) {
  const Vector& x = iterate.point().x;
  const std::string place = placeInWords(iterate, x + step);
  if (place != placeInWords(iterate, x)) return "The step to " + place;
  const Eigen::Index decisions = iterate.problem().decisionCount();
  if (maxNorm(step.tail(step.size() - decisions)) > maxNorm(step.head(decisions)))
    return "A change of the follower's multipliers";
  return step.size() > 0 && maxNorm(step) < tolerance::kSamePoint ? "A very short step"
                                                                  : "The step";
}

bool staysFeasible(const PenaltyIterate& iterate, const Move& move) {
  return iterate.isFeasible() && iterate.isFeasible(*move.destination);
}

}  // namespace

const char* scaledMark(const PenaltyIterate& iterate) {
  return iterate.form().isRescaled ? "scaled " : "";
}

std::string placeInWords(const PenaltyIterate& iterate, const Vector& x) {
  return iterate.problem().describe(iterate.decisionsAt(x));
}

std::string startInWords(const PenaltyIterate& iterate) {
  std::string text = fmt::format(
      "The run starts at {}. Kinks within ε = {}: {}.", placeInWords(iterate, iterate.point().x),
      formatNumber(iterate.tolerances().activity, 3), iterate.active().size());
  if (iterate.penalty().axes.size() > 0)
    text += " The fit is ill-conditioned, so the run moves combinations of the parameters.";
  if (iterate.form().isRescaled)
    text += " Slopes, tolerances and weights are those of the scaled problem.";
  return text;
}

std::string moveInWords(const PenaltyIterate& iterate, const Move& move) {
  const PenaltyPoint& before = iterate.point();
  if (move.isFailure)
    return fmt::format("The run finds no step, and stays at {}.", placeInWords(iterate, before.x));
  const std::string subject = stepInWords(iterate, move.step);
  if (!move.destination) return subject + " is rejected.";

  const PenaltyPoint& after = *move.destination;
  const std::string objective =
      changeInWords("objective", objectiveOf(iterate, before.x), objectiveOf(iterate, after.x),
                    [&](double value) { return iterate.problem().describeObjective(value); });
  if (staysFeasible(iterate, move)) return fmt::format("{} {}.", subject, objective);
  const auto violationAt = [&](const PenaltyPoint& point) {
    return iterate.isFeasible(point) ? 0 : iterate.form().violation(point.rows);
  };
  return fmt::format("{} {}, and {}.", subject, objective,
                     changeInWords("largest violation", violationAt(before), violationAt(after),
                                   [](double value) { return formatNumber(value, 3); }));
}

std::string endInWords(const PenaltyIterate& iterate) {
  const Vector& x = iterate.point().x;
  return fmt::format("The run ends at {}, a stationary point with the objective {}.",
                     placeInWords(iterate, x),
                     iterate.problem().describeObjective(objectiveOf(iterate, x)));
}

std::string arrivalsInWords(const PenaltyIterate& iterate, const Move& move) {
  const Arrivals arrivals(iterate, move);
  std::vector<int> reached;
  std::vector<int> neared;
  for (const int i : arrivals.added) {
    const Kink& kink = arrivals.kinks[i];
    const PenaltyPoint& after = *move.destination;
    const double gap = std::abs(kink.valueAt(after.rows));
    const double gapBefore = std::abs(kink.valueAt(iterate.point().rows));
    if (gap >= gapBefore) continue;
    const bool isClosed = gap <= tolerance::kExactMove * gapBefore + after.rounding[kink.row];
    (isClosed ? reached : neared).push_back(i);
  }
  if (!reached.empty()) return "reaches " + iterate.form().quote(arrivals.kinks, reached);
  return neared.empty() ? "" : "nears " + iterate.form().quote(arrivals.kinks, neared);
}

std::string descentInWords(const PenaltyIterate& iterate, const Move& move) {
  if (staysFeasible(iterate, move)) return {};
  const Unit& unit = iterate.problem().leader.unit;
  const double before = iterate.value();
  const double after = iterate.penalty().value(move.destination->rows);
  if (after >= before) return "The penalty function stays the same, up to rounding.";
  const std::string from = formatNumber(unit.toUser(before), 4);
  const std::string to = formatNumber(unit.toUser(after), 4);
  const bool negates = iterate.problem().leader.sense == Sense::Maximize;
  if (from != to)
    return fmt::format("The penalty function falls from {} to {}{}.", from, to,
                       negates ? "; it counts the objective negatively" : "");
  return fmt::format("The penalty function falls by {}.",
                     formatNumber(unit.factor * (before - after), 2));
}

std::string slopeInWords(const PenaltyIterate& iterate) {
  return fmt::format("the {}slope{} is {}", scaledMark(iterate),
                     iterate.active().size() > 0 ? " along the active kinks" : "",
                     formatNumber(iterate.projectedGradient(), 3));
}

std::string multiplierInWords(const PenaltyIterate& iterate, int kink, double multiplier,
                              const Range& allowed) {
  constexpr int kFewDigits = 4;
  const std::vector<Kink>& kinks = iterate.active().kinks;
  const std::string name = iterate.form().quote(kinks, {kink});
  if (allowed.lower > allowed.upper) return fmt::format("No multiplier is in range for {}", name);
  const double factor =
      iterate.problem().leader.unit.factor / iterate.form().nameOf(kinks[kink]).factor;
  const double value = factor * multiplier;
  const double end = factor * std::clamp(multiplier, allowed.lower, allowed.upper);
  const bool readsAlike = formatNumber(value, kFewDigits) == formatNumber(end, kFewDigits);
  const int digits = readsAlike ? digitsToTellApart(value, end) : kFewDigits;
  return fmt::format("The multiplier of {}, {}, lies outside [{}, {}]", name,
                     formatNumber(value, digits), formatNumber(factor * allowed.lower, digits),
                     formatNumber(factor * allowed.upper, digits));
}

std::string violationInWords(const PenaltyIterate& iterate) {
  const PenaltyForm& form = iterate.form();
  const Vector& rows = iterate.point().rows;
  const PenaltyTerm& term = form.mostViolated(rows);
  const std::string& label = form.names[term.row].label;
  const auto shown = [&](int row) {
    return formatNumber(form.names[row].factor * std::abs(rows[row]), 3);
  };
  const int row = term.governingRow(rows);
  if (term.shape == PenaltyTerm::Shape::Complementarity && rows[row] < 0) {
    return fmt::format("\"{}\" has both a slack of {} and a λ of {}", label, shown(term.row),
                       shown(term.row + 1));
  }
  if (row != term.row) return fmt::format("the λ of \"{}\" is {} below 0", label, shown(row));
  return fmt::format("\"{}\" is violated by {}", label, shown(row));
}

const char* innerEndInWords(PenaltyEnd end) {
  return end == PenaltyEnd::Stationary
             ? "The penalty function is stationary there."
             : "The method found no step that lowers the penalty function.";
}

std::string stallInWords(const PenaltyIterate& iterate, bool handlesDegeneracy) {
  const ActiveSet& active = iterate.active();
  if (!handlesDegeneracy && active.isDegenerate()) {
    return fmt::format(
        "The point is degenerate: {} kinks meet here, but their gradients have rank {}. The "
        "multipliers of one basis neither prove it optimal nor show a way down. Turn the option "
        "degeneracy on to resolve it.",
        active.size(), active.spaces.rank());
  }
  return std::string(
             "The method finds no better point, although this one does not pass its test "
             "for a solution. ") +
         (iterate.followsPaper()
              ? "The safeguards, which rules=paper turns off, may get further."
              : "A function may have a kink of its own here, or end its domain.");
}

std::string runawayInWords(const PenaltyIterate& iterate) {
  return iterate.form().isBoundedBelow
             ? "The objective has a bound, but kept improving as the variables ran off. Another "
               "start may do better."
             : "The objective kept improving over the longest steps allowed, with no end in sight. "
               "The problem may be unbounded.";
}

std::vector<Term> penaltyTerms(const std::vector<Term>& own) {
  std::vector<Term> terms{
      {"kink", "Where an abs term or a constraint is 0, so that the penalty function bends."},
      {"active", "A kink is active if it is within ε of the point. Steps treat it as exactly met."},
      {"penalty function",
       "What the method minimizes: the objective, negated if it is to be maximized, plus a fine "
       "for each violation."},
      {"multiplier",
       "The slope that an active kink must supply to balance the other terms. If it is out of the "
       "kink's range, it may pay to leave the kink."},
      {"drops", "Lets go of an active kink, so that the step may move off it."},
      {"degenerate",
       "The gradients of the active kinks are dependent, so their multipliers are not unique."},
      {"rank", "How many of the active kinks have independent gradients."},
      {"basis", "A largest set of active kinks with independent gradients."},
      {"projected gradient", "The steepest slope of the penalty function along the active kinks."},
      {"curvature", "The second derivative along a direction that keeps the active kinks."},
      {"stationary point",
       "A point from which no direction improves at a positive rate. It may be a local solution, "
       "or only a level spot."},
      {"Newton step",
       "The step to where a quadratic model is level along the active kinks, and back onto them."},
      {"scaled", "In the units that the run works in, where everything has a size of about 1."},
      {"ε", "The activity tolerance: a kink this near counts as active."},
      {"Λ", "The closeness tolerance: below it, a slope along the kinks counts as nearly level."}};
  terms.insert(terms.end(), own.begin(), own.end());
  return terms;
}

}  // namespace bilevel
