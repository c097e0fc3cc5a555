#pragma once

#include "core/relaxation/lifted_form.h"

namespace bilevel {

/// The slots of a lifted form as affine functions of some offsets, with remainders that hold on a
/// whole box of these: a Taylor model of first order. The remainders fall with the square of the
/// box's width.
class AffineEnclosure {
 public:
  AffineEnclosure(const LiftedForm& form, Box offsets);

  /// value + slopes·offsets, which is known to stay within `range`.
  void setVariable(int variable, Interval value, std::span<const double> slopes,
                   Interval range = {});

  /// False unless all slots are defined and continuous on the whole box.
  bool evaluate();

  [[nodiscard]] Interval range(int slot) const { return ranges_[slot]; }
  /// The slot lies in constant + Σ slope·offset.
  [[nodiscard]] Interval constant(int slot) const { return partsOf(slot).back(); }
  [[nodiscard]] Interval slope(int slot, int offset) const { return partsOf(slot)[offset]; }

 private:
  [[nodiscard]] std::span<const Interval> partsOf(int slot) const;
  [[nodiscard]] std::span<Interval> partsOf(int slot);
  [[nodiscard]] Interval spread(int slot) const;
  [[nodiscard]] bool isLevel(int slot) const;
  void add(int slot, Interval factor, int other);
  void encloseProduct(int slot);
  void encloseExtreme(int slot);
  bool encloseTerm(int slot);

  const LiftedForm& form_;
  Box offsets_;
  std::vector<Interval> parts_;  // for each slot the slopes, and then the constant
  Box ranges_;
  std::vector<double> values_;  // where all offsets are 0
};

}  // namespace bilevel
