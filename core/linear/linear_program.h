#pragma once

#include <cstdint>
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

/// Minimizes a linear objective over columns and rows that each lie in a range, by the dual simplex
/// method on a dense tableau. After any change it goes on from its basis, and so does a copy.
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

  End solve();

  /// Of the last solve.
  [[nodiscard]] double value(int column) const;
  [[nodiscard]] Certificate certify() const;
  /// The multiplications so far, roughly.
  [[nodiscard]] std::int64_t operations() const { return operations_; }

 private:
  /// A column, or a row's value. The tableau holds (it − origin)/scale.
  struct Unknown {
    Range allowed;
    double origin = 0;
    double scale = 1;
    Range scaled;
    double value = 0;
    int place = 0;  ///< its line of the tableau if it is basic, and else its slot
    bool isBasic = false;
  };

  [[nodiscard]] double* line(int index) { return &tableau_[std::size_t(index) * columnCount_]; }
  [[nodiscard]] const double* line(int index) const {
    return &tableau_[std::size_t(index) * columnCount_];
  }
  [[nodiscard]] std::span<const LinearEntry> entriesOf(int row) const;
  static void allow(Unknown& unknown, Range allowed);
  void addInSlots(int unknown, double factor, double* slots) const;
  void restAtCheapestEnds();
  [[nodiscard]] int mostViolatedLine() const;
  [[nodiscard]] int enteringSlot(int index, double side) const;
  void pivot(int index, int slot, double target);
  [[nodiscard]] Certificate certifyWith(std::span<const double> slopes, double scale) const;

  int columnCount_;
  std::vector<Unknown> unknowns_;  // the columns, and then the rows
  std::vector<LinearEntry> entries_;
  std::vector<int> rowStarts_{0};
  std::vector<LinearEntry> objective_;
  double objectiveScale_ = 1;

  // Invariant: basic_[i] = Σ line(i)[j]·nonbasic_[j], and objective = Σ costs_[j]·nonbasic_[j].
  std::vector<int> basic_;
  std::vector<int> nonbasic_;
  std::vector<double> tableau_;
  std::vector<double> costs_;
  int blockedLine_ = -1;  // the line that shows infeasibility
  std::int64_t operations_ = 0;
};

/// Gives finite ends to those of `columns` that the rows confine. Each end's certificate may leak
/// through the others, so they are proved together. False if no point is feasible. It replaces the
/// objective.
bool confineColumns(LinearProgram& program, std::span<const int> columns);

}  // namespace bilevel
