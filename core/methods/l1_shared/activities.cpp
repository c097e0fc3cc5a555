#include "core/methods/l1_shared/activities.h"

#include <algorithm>

namespace bilevel {
namespace {

class ActivityList {
 public:
  ActivityList(const PenaltyIterate& iterate, const Vector& rows)
      : form_(iterate.form()),
        objectiveFactor_(iterate.problem().leader.unit.factor),
        rows_(rows),
        isListed_(rows.size()) {}

  void add(const Kink& kink, ActivityState state, double multiplier = kNaN,
           std::optional<Range> allowed = std::nullopt) {
    constexpr int kMostTerms = 100;
    if (form_.names[kink.row].kind == Activity::Kind::Term && ++terms_ > kMostTerms) return;
    if (kink.kind != Kink::Kind::Tie) isListed_[kink.row] = true;
    PenaltyForm::RowName name = form_.nameOf(kink);
    double value = name.sign * kink.valueAt(rows_);
    if (name.kind != Activity::Kind::Constraint) {
      const double factor = objectiveFactor_ / name.factor;
      value *= name.factor;
      multiplier *= factor;
      if (allowed) allowed = Range{factor * allowed->lower, factor * allowed->upper};
    }
    items.push_back(
        {name.kind, name.index, std::move(name.label), value, multiplier, allowed, state});
  }

  void addIfViolated(const PenaltyTerm& term) {
    if (!term.isConstraint || term.valueAt(rows_) == 0) return;
    // A slack constraint with a positive multiplier is the multiplier's fault.
    const bool isPair = term.shape == PenaltyTerm::Shape::Complementarity;
    const int row = isPair && rows_[term.row] <= 0 ? term.row + 1 : term.row;
    const bool isActive =
        isListed_[term.row] || isListed_[row] || (isPair && isListed_[term.row + 1]);
    if (!isActive) add({.row = row}, ActivityState::Violated);
  }

  std::vector<Activity> items;

 private:
  const PenaltyForm& form_;
  double objectiveFactor_;
  const Vector& rows_;
  std::vector<bool> isListed_;
  int terms_ = 0;
};

}  // namespace

Arrivals::Arrivals(const PenaltyIterate& iterate, const Move& move) {
  if (!move.destination) return;
  kinks = kinksAt(iterate.penalty(), *move.destination, iterate.tolerances().activity);
  const auto key = [](const Kink& kink) { return 2 * kink.row + (kink.kind == Kink::Kind::Tie); };
  std::vector<bool> wasActive(2 * iterate.point().rows.size());
  for (const Kink& kink : iterate.active().kinks) wasActive[key(kink)] = !move.isJump;
  for (int i = 0; i < std::ssize(kinks); ++i) {
    if (!wasActive[key(kinks[i])]) added.push_back(i);
  }
}

std::vector<Activity> activitiesOf(const PenaltyIterate& iterate, const Move& move) {
  const std::vector<Kink>& kinks = iterate.active().kinks;
  ActivityList list(iterate, move.destination ? move.destination->rows : iterate.point().rows);
  for (int i = 0; i < std::ssize(kinks) && !move.isJump; ++i) {
    const bool isDropped = move.destination && std::ranges::binary_search(move.dropped, i);
    const Range& allowed = move.allowed.empty() ? kinks[i].slopes : move.allowed[i];
    list.add(kinks[i], isDropped ? ActivityState::Dropped : ActivityState::Active,
             move.multipliers.size() > 0 ? move.multipliers[i] : kNaN,
             allowed.lower <= allowed.upper ? std::optional(allowed) : std::nullopt);
  }
  const Arrivals arrivals(iterate, move);
  for (const int i : arrivals.added) list.add(arrivals.kinks[i], ActivityState::Added);
  for (const PenaltyTerm& term : iterate.form().terms) list.addIfViolated(term);
  return std::move(list.items);
}

}  // namespace bilevel
