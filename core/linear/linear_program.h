#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/expression/interval.h"

namespace bilevel {

/// A coefficient is an interval, since it may be the rounded result of a formula.
struct LinearEntry {
  int column = 0;
  Interval coefficient;

  bool operator==(const LinearEntry&) const = default;
};

/// Minimizes a linear objective over columns and rows that each lie in a range, on a dense tableau:
/// the dual simplex method finds a feasible basis, and the primal one finishes where that is not
/// optimal. After any change it goes on from its basis, and so does a copy. It scales rows and
/// narrow columns itself, and takes a wide column's values to be about 1.
class LinearProgram {
 public:
  enum class End { Optimal, Infeasible, Unbounded, Unfinished };

  /// What the last solve proves, whatever its rounding errors (Neumaier and Shcherbina, 2004). At
  /// every feasible point, with w = 0 for a proof of infeasibility and else w = 1,
  ///   w·objective ≥ bound − leak·(the largest magnitude among the `leaking` columns).
  struct Certificate {
    double bound = -kInfinity;
    double leak = 0;
    std::vector<int> leaking;  ///< columns with no bound on a side where one is needed
    std::vector<double> duals;
    std::vector<Interval> reducedCosts;
    bool isOfInfeasibility = false;

    /// On the objective: infinite if no point is feasible, and −∞ if nothing is proved.
    [[nodiscard]] double provedBound() const;
  };

  explicit LinearProgram(std::vector<Range> columns);

  /// Returns the row's number. A column may occur once.
  int addRow(std::span<const LinearEntry> entries, Range allowed);
  void setObjective(std::span<const LinearEntry> entries);
  void setColumn(int column, Range allowed);
  void setRow(int row, Range allowed);

  [[nodiscard]] int columnCount() const { return columnCount_; }
  [[nodiscard]] int rowCount() const { return static_cast<int>(basic_.size()); }
  [[nodiscard]] Range column(int column) const { return unknowns_[column].allowed; }
  [[nodiscard]] Range row(int row) const { return unknowns_[columnCount_ + row].allowed; }
  [[nodiscard]] std::span<const LinearEntry> objective() const { return objective_; }

  End solve();
  /// Computes the tableau of the same basis from the rows, which drops the errors of old pivots.
  void rebuild();
  /// Removes the rows from `first` on that do not hold the last solution in place. The others close
  /// up, and the solution stays.
  void dropLooseRows(int first);

  // These speak of the last solve.

  /// Of an unbounded program, the feasible point at which its ray starts.
  [[nodiscard]] double value(int column) const { return valueOf(column); }
  [[nodiscard]] double rowValue(int row) const { return valueOf(columnCount_ + row); }
  /// A direction in which an unbounded program falls for ever.
  [[nodiscard]] std::vector<double> ray() const;
  /// How `column` follows the nonbasic column `moved` while the basis stays.
  [[nodiscard]] double slope(int column, int moved) const;
  /// What the first pivot would add to the objective if the column or row had to be `target`. It is
  /// an estimate from below, and no proof.
  [[nodiscard]] double columnPenalty(int column, double target) const;
  [[nodiscard]] double rowPenalty(int row, double target) const;

  [[nodiscard]] Certificate certify() const;
  /// A quicker certificate, as rigorous where the columns are bounded. Of a column that is not, it
  /// judges backward: a reduced cost whose terms cancel to 12 digits is rounding, and does not
  /// leak.
  [[nodiscard]] Certificate certifyToRounding() const;

  /// The multiplications so far, roughly.
  [[nodiscard]] std::int64_t operations() const { return operations_; }
  /// What a copy takes.
  [[nodiscard]] std::size_t bytes() const;

 private:
  /// A column, or a row's value. The tableau holds (it − origin)/scale.
  struct Unknown {
    Range allowed;
    double origin = 0;
    double scale = 1;  ///< a power of two, so that small whole numbers pivot exactly
    Range scaled;
    double value = 0;
    int place = 0;  ///< its line of the tableau if it is basic, and else its slot
    bool isBasic = false;

    [[nodiscard]] double room(bool rises) const {
      return rises ? scaled.upper - value : value - scaled.lower;
    }
  };

  struct Rows {
    std::vector<LinearEntry> entries;
    std::vector<int> starts{0};
  };

  [[nodiscard]] double* line(int index) { return &tableau_[std::size_t(index) * columnCount_]; }
  [[nodiscard]] const double* line(int index) const {
    return &tableau_[std::size_t(index) * columnCount_];
  }
  [[nodiscard]] std::span<const LinearEntry> entriesOf(int row) const;
  [[nodiscard]] double valueOf(int unknown) const;
  static void allow(Unknown& unknown, Range allowed);
  void addInSlots(int unknown, double factor, double* slots) const;
  void writeInSlots(std::span<const LinearEntry> entries, double scale, double* slots) const;

  bool restAtCheapestEnds();
  void computeBasicValues();
  [[nodiscard]] int violatedLine(bool byNumber) const;
  [[nodiscard]] int enteringSlot(int index, double side, bool byNumber) const;
  [[nodiscard]] int gainingSlot(bool byNumber) const;
  [[nodiscard]] int leavingLine(int slot, double side, bool byNumber) const;
  void move(int slot, double distance);
  void exchange(int index, int slot);
  void pivot(int index, int slot, double target);
  End reachFeasibility();
  End descend();
  [[nodiscard]] double penalty(int unknown, double target) const;

  // In certificate.cpp.
  [[nodiscard]] std::vector<double> provingSlopes() const;
  [[nodiscard]] double provingScale() const { return blockedLine_ < 0 ? objectiveScale_ : 1; }
  [[nodiscard]] Certificate weighRows(std::span<const double> slopes) const;
  [[nodiscard]] Certificate certifyExactly(std::span<const double> slopes) const;
  [[nodiscard]] Certificate certifyQuickly(std::span<const double> slopes) const;
  void refine(std::vector<double>& slopes, const Certificate& proof) const;

  int columnCount_;
  std::vector<Unknown> unknowns_;  // the columns, and then the rows
  std::shared_ptr<Rows> rows_;     // copies share them until one adds a row
  std::vector<LinearEntry> objective_;
  double objectiveScale_ = 1;

  // Invariant: basic_[i] = Σ line(i)[j]·nonbasic_[j], and objective = Σ costs_[j]·nonbasic_[j].
  std::vector<int> basic_;
  std::vector<int> nonbasic_;
  std::vector<double> tableau_;
  std::vector<double> costs_;
  int blockedLine_ = -1;  // the line that shows infeasibility
  int raySlot_ = -1;      // the slot that shows unboundedness
  bool hasEmptyRange_ = false;
  int pivotsSinceRebuild_ = 0;
  std::int64_t operations_ = 0;
};

/// Gives finite ends to those of `columns` that the rows confine. Each end's certificate may leak
/// through the others, so they are proved together. False if no point is feasible. It replaces the
/// objective.
bool confineColumns(LinearProgram& program, std::span<const int> columns);

}  // namespace bilevel
