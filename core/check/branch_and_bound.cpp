#include "core/check/branch_and_bound.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <queue>
#include <utility>

#include "core/check/box_tests.h"
#include "core/check/global_search.h"

namespace bilevel {
namespace {

/// Halves boxes, lowest bound first, until each is shown to hold no feasible point below the bound.
class BranchAndBound {
 public:
  BranchAndBound(const Program& program, const Point& point, double bound,
                 const ProofEffort& effort)
      : program_(program), tests_(program, bound), point_(point), bound_(bound), effort_(effort) {}

  Proof run() {
    Box root = pointBox(point_);
    for (const int v : program_.variables()) root[v] = {};
    proof_.boxes = 1;
    if (!tests_.propagate(root)) return proved();
    if (program_.variables().empty()) return proof_;
    guess_ = descendFrom(point_);
    if (proof_.counterexample) return proof_;
    if (tests_.lagrangianExcludes(root, guess_.point, guess_.multipliers)) return proved();
    confine(root);
    consider(std::move(root), 0);

    constexpr double kUsualCost = 400;
    const double mostBoxes = effort_.maxBoxes * std::min(1.0, kUsualCost / tests_.cost());
    int unresolved = 0;
    while (!open_.empty()) {
      const bool hopeless = proof_.boxes > mostBoxes || unresolved > 200;
      if (hopeless || proof_.counterexample || effort_.stop.reached()) return proof_;
      if (!splitLowest()) ++unresolved;
    }
    return unresolved == 0 && !proof_.counterexample ? proved() : proof_;
  }

 private:
  struct OpenBox {
    double lowest = 0;
    int depth = 0;
    Box box;

    bool operator<(const OpenBox& other) const {
      return std::pair(lowest, depth) > std::pair(other.lowest, other.depth);
    }
  };

  Proof proved() {
    proof_.proved = true;
    return proof_;
  }

  /// Replaces infinite ends by finite ones, where the functions' growth allows it.
  void confine(Box& box) const {
    const auto& variables = program_.variables();
    if (std::ranges::all_of(variables, [&](int v) { return box[v].isBounded(); })) return;
    const double size = 1 + maxNorm(toVector(guess_.point));
    for (const double radius : {8 * size, 1e3 * size, 1e7 * size}) {
      if (!std::isfinite(radius) || !tests_.excludesBeyond(box, radius)) continue;
      for (const int v : variables) {
        if (!box[v].isBounded()) box[v] = intersection(box[v], {-radius, radius});
      }
      return;
    }
  }

  LocalSolution descendFrom(Point start) {
    LocalSolution end = descendWarily(program_, std::move(start), effort_.stop);
    if (effort_.seeksCounterexample && liesBelow(program_, end, bound_))
      proof_.counterexample = end.point;
    return end;
  }

  void consider(Box box, int depth) {
    ++proof_.boxes;
    if (std::ranges::any_of(box, isEmpty) || !tests_.propagate(box) ||
        !tests_.shrinkByMeanValue(box) ||
        tests_.lagrangianExcludes(box, guess_.point, guess_.multipliers)) {
      return;
    }
    const double lowest = std::isfinite(bound_) ? tests_.lowestObjective(box) : 0;
    open_.push({lowest, depth, std::move(box)});
  }

  /// False if the box is too small, or too far out, to be split.
  bool splitLowest() {
    Box box = open_.top().box;
    const int depth = open_.top().depth;
    open_.pop();
    Point pivot = point_;
    for (const int v : program_.variables()) pivot[v] = pivotOf(box[v]);
    if (effort_.seeksCounterexample) lookForCounterexample(pivot);

    const int v = program_.variables()[tests_.columnToSplit(box)];
    const bool splits = box[v].lower < pivot[v] && pivot[v] < box[v].upper && depth < 400;
    if (!splits || std::abs(pivot[v]) > 1e30) return false;
    Box lowerHalf = box;
    lowerHalf[v].upper = box[v].lower = pivot[v];
    consider(std::move(lowerHalf), depth + 1);
    consider(std::move(box), depth + 1);
    return true;
  }

  /// Tries the point itself, and now and then a descent, which also reaches equalities.
  void lookForCounterexample(const Point& point) {
    const Vector values = program_.functions().values(point);
    const bool offends =
        std::isfinite(values[0]) && values[0] < bound_ && program_.violation(values) == 0;
    // In intervals, since far out rounding can pass for a lower value.
    if (offends &&
        program_.derived<IntervalForm>().rows.evaluate(pointBox(point)).outputs[0].upper < bound_) {
      proof_.counterexample = point;
    }
    ++splits_;
    if (offends || std::has_single_bit(splits_) || splits_ % 128 == 0) descendFrom(point);
  }

  const Program& program_;
  BoxTests tests_;
  const Point& point_;
  double bound_;
  const ProofEffort& effort_;
  LocalSolution guess_;
  std::priority_queue<OpenBox> open_;
  unsigned splits_ = 0;
  Proof proof_;
};

}  // namespace

Proof proveLowerBound(const Program& program, const Point& point, double bound,
                      const ProofEffort& effort) {
  if (std::isnan(bound) || !toVector(point).allFinite()) return {};
  return BranchAndBound(program, point, bound, effort).run();
}

}  // namespace bilevel
