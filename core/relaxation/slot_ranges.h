#pragma once

#include <cstdint>

#include "core/relaxation/lifted_form.h"

namespace bilevel {

/// What is known of each slot of a lifted form, at the points that are still in question. Only
/// *live* slots take part: those that must be defined at all these points.
class SlotRanges {
 public:
  explicit SlotRanges(const LiftedForm& form);

  [[nodiscard]] const LiftedForm& form() const { return *form_; }
  [[nodiscard]] const Box& all() const { return ranges_; }
  [[nodiscard]] Interval operator[](int slot) const { return ranges_[slot]; }
  [[nodiscard]] bool isLive(int slot) const { return isLive_[slot] != 0; }
  /// Whether its range says more than those of its operands do, as that of a constraint.
  [[nodiscard]] bool isBinding(int slot) const { return ranges_[slot] != natural_[slot]; }
  [[nodiscard]] Interval natural(int slot) const { return natural_[slot]; }

  /// With all that they need. It takes effect with the next `encloseForward`.
  void makeLive(std::span<const int> slots);

  // Each of these returns false if no point is left.

  bool restrict(int slot, Interval allowed);
  bool restrict(const AffineForm& form, Interval allowed);
  /// From the operands to their users.
  bool encloseForward();
  /// And back (Benhamou and others, 1999).
  bool narrowBackward();

  /// Whether no point is left, or none at which all `margins` are at least 0, where variable i is
  /// t·directions[i] if `grows[i]`, for any t ≥ `from`.
  [[nodiscard]] bool excludesFarAway(const Box& directions, const std::vector<bool>& grows,
                                     double from, std::span<const AffineForm* const> margins) const;

  /// The slot at which the last of these failed.
  [[nodiscard]] int emptiedSlot() const { return emptied_; }
  /// The interval operations so far, roughly.
  [[nodiscard]] std::int64_t operations() const { return operations_; }

 private:
  bool narrowOperandsOf(const Slot& term, Interval value);

  const LiftedForm* form_;
  Box ranges_;
  Box natural_;
  std::vector<char> isLive_;
  int emptied_ = -1;
  std::int64_t operations_ = 0;
};

/// Whether the domain of a term has an edge at which it is still defined, as a root has at 0.
bool hasClosedDomain(const Slot& term);

}  // namespace bilevel
