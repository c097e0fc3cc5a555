#pragma once

#include <optional>

#include "core/relaxation/curve.h"
#include "core/relaxation/slot_ranges.h"

namespace bilevel {

/// A linear program that holds all points of some SlotRanges. Its rows are the binding sums, and
/// planes around each term: McCormick's (1976) for a product, and else tangents and secants.
class LinearRelaxation {
 public:
  /// `slots` get columns whether or not a row needs them. `guide` gives each slot a value at which
  /// a tangent pays, such as the incumbent's; it may be empty.
  LinearRelaxation(const SlotRanges& ranges, std::span<const int> slots,
                   std::span<const double> guide);

  /// How many numbers its tableau would hold, roughly.
  static double sizeFor(const SlotRanges& ranges);

  void addRow(const AffineForm& form, Interval allowed);
  [[nodiscard]] bool hasColumn(int slot) const { return columns_[slot] >= 0; }
  /// For a slot that has a column.
  void restrict(int slot, Interval allowed);
  [[nodiscard]] Interval rangeOf(int slot) const { return program_.column(columns_[slot]); }

  /// A proved lower bound of sign·slot, which is infinite if no point is left.
  double minimize(int slot, double sign = 1);
  /// The same of a form in slots that have columns.
  double minimize(const AffineForm& objective);
  /// Of the last `minimize`, if that had a minimum: a value for each slot. Those of terms are not
  /// those that their operands would give.
  [[nodiscard]] const std::optional<std::vector<double>>& solution() const { return solution_; }

  /// Adds the tangents that cut the solution off. Returns whether there were any.
  bool addTangents();

  /// Gives finite ends to those of the variables that the rows confine. False if no point is left.
  bool confine(std::span<const int> variables);

  [[nodiscard]] std::int64_t operations() const { return program_.operations() + operations_; }

 private:
  std::vector<Range> chooseColumns(std::span<const int> slots);
  [[nodiscard]] std::vector<LinearEntry> inColumns(const AffineForm& form) const;
  void addPlane(int term, Interval leftSlope, Interval rightSlope, Interval offset);
  void encloseProduct(int term);
  void encloseExtreme(int term);
  void encloseCurve(int term, double guide);
  void readSolution();

  const SlotRanges& ranges_;
  const LiftedForm& form_;
  std::vector<int> columns_;  // of each slot, or −1
  std::vector<char> isUsed_;
  LinearProgram program_;
  std::optional<std::vector<double>> solution_;
  std::int64_t operations_ = 0;
};

}  // namespace bilevel
