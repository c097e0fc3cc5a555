#pragma once

#include <cstdint>
#include <optional>

#include "core/model/problem.h"
#include "core/relaxation/slot_ranges.h"

namespace bilevel {

/// What a part of a search says of one of the follower's inequalities.
enum class Tightness : std::uint8_t { Open, Tight, Slack };

/// One follower's KKT conditions in a lifted form. They are imposed only on boxes where every best
/// reply is proved to meet them. Its whole numbers are held fixed, and a kink takes any slope
/// between its two.
class ReplyConditions {
 public:
  /// What is established on a box. It stays true as the box shrinks.
  struct Status {
    std::vector<char> isSmooth;  ///< for each direction: no domain ends along it
    bool hasMultipliers = false;
  };

  /// Adds the formulas to `graph` and `form`. The multiplier of constraint i is variable
  /// `firstMultiplier` + i.
  ReplyConditions(const Problem& problem, const Level& follower, int firstMultiplier, Graph& graph,
                  Lifter& lifter, const LiftedForm& form);

  /// Narrows the ranges by all that may be imposed. `sides` is by Problem::constraints. With
  /// `qualifies` it also tries the constraint qualification, which takes linear programs. False if
  /// no point is left.
  bool impose(std::span<const Tightness> sides, bool qualifies, Status& status,
              SlotRanges& ranges) const;

  /// The open inequality that is furthest from complementarity at a relaxed point; or, while there
  /// are no multipliers, one that stands in their way. It indexes Problem::constraints.
  [[nodiscard]] std::optional<int> constraintToDecide(std::span<const Tightness> sides,
                                                      const Status& status,
                                                      const SlotRanges& ranges,
                                                      std::span<const double> values) const;

 private:
  struct Row {
    int constraint = 0;
    int slot = 0;
    bool isEquality = false;
    bool isAffine = false;  ///< in the follower's continuous variables
    /// A bound on one variable needs no multiplier of its own: it frees one sign of that slope.
    int bounded = -1;
    bool isUpperBound = false;
    int multiplier = -1;
  };
  /// The stationarity of the Lagrangian in one continuous variable.
  struct Direction {
    int slot = 0;
    AffineForm objectiveSlope;
    std::vector<std::pair<int, AffineForm>> rowSlopes;  ///< by the index into `rows_`
    std::vector<int> edges;  ///< the terms that depend on it and have a closed domain
  };

  void findEdges(std::span<const int> roots, std::span<const int> continuous,
                 const LiftedForm& form);
  [[nodiscard]] static bool mayBind(const Row& row, std::span<const Tightness> sides,
                                    const SlotRanges& ranges);
  [[nodiscard]] std::vector<Interval> allowedSlopes(std::span<const Tightness> sides,
                                                    const SlotRanges& ranges) const;
  bool wakeSmoothDirections(Status& status, SlotRanges& ranges) const;
  [[nodiscard]] double boundOnMultipliers(std::span<const int> binding,
                                          std::span<const Interval> allowed, const Status& status,
                                          const SlotRanges& ranges) const;
  bool imposeComplementarity(std::span<const Tightness> sides, SlotRanges& ranges) const;

  std::vector<Row> rows_;
  std::vector<Direction> directions_;
  std::vector<int> priceLinks_;  // slots that are 0 where a price is what its multiplier says
};

}  // namespace bilevel
