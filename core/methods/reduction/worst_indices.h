#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/global/global_search.h"
#include "core/global/inner_programs.h"
#include "core/trace/step.h"

// The lower level Q(x) of a semi-infinite problem: where is each requirement at its worst?
namespace bilevel {

/// A point of an index set, paired with one requirement.
struct LowerIndex {
  int worstCase = 0;   ///< index into InnerPrograms::worstCases
  Vector position;     ///< y: the variables of `smoothLowerLevel`, the block's own first
  Vector multipliers;  ///< γ, one for each of its conditions, the block's `where` first
  double value = 0;    ///< g(x, y); above 0 the requirement is violated
};

struct WorstIndices {
  /// Local maximizers, requirement by requirement, the highest of each first.
  std::vector<LowerIndex> maxima;
  /// An index that is on its way to infinity, as its requirement keeps growing.
  std::optional<LowerIndex> runaway;
  /// A block in which a requirement has no maximizer: the index set is empty, or the requirement
  /// is undefined on it.
  std::optional<int> emptyBlock;

  /// Null if there is no maximizer.
  [[nodiscard]] const LowerIndex* highest() const;
};

/// Searches each index set globally at `x`, and also climbs from the `known` indices. A plateau
/// gives one maximizer, and a requirement at most two for each decision variable.
WorstIndices findWorstIndices(const Problem& problem, const Point& x,
                              std::span<const LowerIndex> known, SearchEffort effort);

/// The local maximizer that a climb from `index` reaches at `x`. Nothing if the climb runs off, or
/// ends outside the index set.
std::optional<LowerIndex> climbFrom(const Problem& problem, const Point& x, const LowerIndex& index,
                                    const StopCondition& stop);

/// The one with the highest value in the user's units, of at least one.
const LowerIndex& worstAmong(const Problem& problem, std::span<const LowerIndex> indices);

/// The lower level of one of InnerPrograms::worstCases. Where a maximizer could lie on a kink, as
/// at a corner of |u| + |v| ≤ r, it has more variables and conditions in place of that kink.
const Program& smoothLowerLevel(const Problem& problem, int worstCase);
const InnerPrograms::WorstCase& worstCaseOf(const Problem& problem, const LowerIndex& index);
const Constraint& requirementOf(const Problem& problem, const LowerIndex& index);
/// `x` with the index put in, as `smoothLowerLevel` and the problem's own rows take it.
Point withIndex(const Problem& problem, std::span<const double> x, const LowerIndex& index);
/// Whether `indices` has one for the same requirement at the same place, up to `tolerance`.
bool containsIndex(std::span<const LowerIndex> indices, const LowerIndex& index,
                   double tolerance = 1e-6);
/// The requirement at that fixed index, as a node of `graph`, which extends the problem's.
NodeId requirementAt(const Problem& problem, const LowerIndex& index, Graph& graph);
/// Whether the block's `where` mentions a decision variable.
bool movesWithDecisions(const Problem& problem, const ForAll& block);
/// Whether some block's does.
bool hasMovingIndexSet(const Problem& problem);

/// "1 index" or "3 indices".
std::string countOfIndices(std::size_t count);
/// `"roof" at u = 1, v = 0.5`.
std::string describeIndex(const Problem& problem, const LowerIndex& index);
/// The same, and by how much the requirement holds or fails there.
std::string describeWorstIndex(const Problem& problem, const LowerIndex& index);
/// Why a method cannot go on, given WorstIndices::runaway.
std::string describeRunaway(const Problem& problem, const LowerIndex& runaway);

/// Adds `indices` to a step, and an activity for each requirement that binds at one of them.
/// Those that are not among `older` are marked as added.
void showIndices(const Problem& problem, std::span<const LowerIndex> indices,
                 const Vector& multipliers, std::span<const LowerIndex> older, Step& step);

}  // namespace bilevel
