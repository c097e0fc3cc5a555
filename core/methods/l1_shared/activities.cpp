#include "core/methods/l1_shared/activities.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/text.h"

namespace bilevel {
namespace {

/// The kinks after a move, and which of them are new.
struct Arrivals {
  Arrivals(const Walk& walk, const Move& move) {
    if (!move.destination) return;
    kinks = kinksAt(walk.penalty(), *move.destination, walk.tolerances().activity);
    const auto key = [](const Kink& kink) { return 2 * kink.row + (kink.kind == Kink::Kind::Tie); };
    std::vector<bool> wasActive(2 * walk.point().rows.size());
    for (const Kink& kink : walk.active().kinks) wasActive[key(kink)] = true;
    for (int i = 0; i < std::ssize(kinks); ++i) {
      if (!wasActive[key(kinks[i])]) added.push_back(i);
    }
  }

  std::vector<Kink> kinks;
  std::vector<int> added;
};

class ActivityList {
 public:
  ActivityList(const PenaltyForm& form, const Vector& rows)
      : form_(form), rows_(rows), isListed_(rows.size()) {}

  void add(const Kink& kink, ActivityState state, double multiplier = kNaN,
           std::optional<Range> allowed = std::nullopt) {
    constexpr int kMostTerms = 100;
    if (form_.names[kink.row].kind == Activity::Kind::Term && ++terms_ > kMostTerms) return;
    if (kink.kind != Kink::Kind::Tie) isListed_[kink.row] = true;
    PenaltyForm::RowName name = form_.nameOf(kink);
    items.push_back({name.kind, name.index, std::move(name.label), kink.valueAt(rows_), multiplier,
                     allowed, state});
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
  const Vector& rows_;
  std::vector<bool> isListed_;
  int terms_ = 0;
};

}  // namespace

std::vector<Activity> activitiesOf(const Walk& walk, const Move& move) {
  const std::vector<Kink>& kinks = walk.active().kinks;
  ActivityList list(walk.form(), move.destination ? move.destination->rows : walk.point().rows);
  for (int i = 0; i < std::ssize(kinks); ++i) {
    const bool isDropped = move.destination && std::ranges::binary_search(move.dropped, i);
    const Range& allowed = move.allowed.empty() ? kinks[i].slopes : move.allowed[i];
    list.add(kinks[i], isDropped ? ActivityState::Dropped : ActivityState::Active,
             move.multipliers.size() > 0 ? move.multipliers[i] : kNaN,
             allowed.lower <= allowed.upper ? std::optional(allowed) : std::nullopt);
  }
  const Arrivals arrivals(walk, move);
  for (const int i : arrivals.added) list.add(arrivals.kinks[i], ActivityState::Added);
  for (const PenaltyTerm& term : walk.form().terms) list.addIfViolated(term);
  return std::move(list.items);
}

std::string arrivalsInWords(const Walk& walk, const Move& move) {
  const Arrivals arrivals(walk, move);
  if (arrivals.added.empty()) return {};
  return "reaches " + walk.form().quote(arrivals.kinks, arrivals.added);
}

std::string descentInWords(const Walk& walk, const Move& move) {
  const double before = walk.value();
  const double after = walk.penalty().value(move.destination->rows);
  const char* name = walk.form().valueName;
  if (after >= before) return fmt::format("The {} stays the same, up to rounding.", name);
  if (formatNumber(before, 4) == formatNumber(after, 4)) {
    return fmt::format("The {} falls by {}.", name, formatNumber(before - after, 2));
  }
  return fmt::format("The {} falls from {} to {}.", name, formatNumber(before, 4),
                     formatNumber(after, 4));
}

std::string multiplierInWords(const Walk& walk, int kink, double multiplier, const Range& allowed) {
  return fmt::format("The multiplier of {}, {}, lies outside [{}, {}]",
                     walk.form().quote(walk.active().kinks, {kink}), formatNumber(multiplier, 4),
                     formatNumber(allowed.lower, 4), formatNumber(allowed.upper, 4));
}

}  // namespace bilevel
