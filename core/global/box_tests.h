#pragma once

#include <vector>

#include "core/expression/interval_tape.h"
#include "core/numerics/program.h"

namespace bilevel {

// A program for interval evaluation, each part built on first use:
// `program.derived<IntervalRows>()`.

struct IntervalRows : IntervalTape {
  explicit IntervalRows(const Program& program) : IntervalTape(program.graph(), program.rows()) {}
};

/// The first or the second derivatives of the rows.
template <int order>
struct IntervalDerivatives {
  explicit IntervalDerivatives(const Program& program) {
    Graph graph = program.graph();
    graph.foldOnlyExactly();
    DerivativeTable table = differentiate(graph, program.rows(), program.variables(), order == 2);
    tape = IntervalTape(graph, order == 1 ? table.slopes : table.secondSlopes);
    entries = std::move(order == 1 ? table.slopeEntries : table.secondEntries);
  }

  IntervalTape tape;
  std::vector<DerivativeEntry> entries;
};
using IntervalSlopes = IntervalDerivatives<1>;
using IntervalCurvatures = IntervalDerivatives<2>;

/// Rigorous ways to show that a box holds no *offender*: a feasible point whose objective is at
/// most a bound. Floating-point solvers only choose the multipliers, which are valid whatever they
/// are; every conclusion is drawn in intervals.
class BoxTests {
 public:
  BoxTests(const Program& program, double bound);

  /// Shrinks the box by propagating the conditions and the bound. False if no offender is left.
  bool propagate(Box& box) const;

  /// Shrinks the box by a weighted sum of all rows in mean value form, with weights from their
  /// linearization. Its error falls with the square of the width. False if no offender is left.
  bool shrinkByMeanValue(Box& box) const;

  /// Whether the Lagrangian with these multipliers stays above the bound, by its second-order form
  /// around the point of the box nearest to `guess`. This settles a convex problem at once.
  [[nodiscard]] bool lagrangianExcludes(const Box& box, const Point& guess,
                                        const Vector& multipliers) const;

  /// Whether no offender in the box has an unbounded coordinate of magnitude `radius` or more.
  [[nodiscard]] bool excludesBeyond(const Box& box, double radius) const;

  [[nodiscard]] double lowestObjective(const Box& box) const;
  /// The column whose halving should help most.
  [[nodiscard]] int columnToSplit(const Box& box) const;
  /// The interval operations that one round of these tests takes, roughly.
  [[nodiscard]] double cost() const;

 private:
  [[nodiscard]] Vector separatingWeights(const Box& box, const Point& centre,
                                         const std::vector<Regularity>& regularity) const;
  [[nodiscard]] Interval weightedExcess(const Box& box, const Vector& weights) const;
  [[nodiscard]] std::vector<Interval> weightedSlopes(const Box& box, const Vector& weights) const;
  [[nodiscard]] std::vector<Vector> curvatureFloors(const Box& box, const Vector& weights) const;

  const Program& program_;
  const IntervalRows& rows_;
  const IntervalSlopes& slopes_;
  const IntervalCurvatures& curvatures_;
  const std::vector<int>& variables_;
  std::vector<Interval> allowed_;  // an offender's values, for each row
};

Box pointBox(const Point& point);

/// The finite point at which an interval is examined and split.
double pivotOf(Interval x);

}  // namespace bilevel
