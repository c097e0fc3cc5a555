#include "core/global/branch_and_bound.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "core/global/box_tests.h"
#include "core/global/global_search.h"
#include "core/global/integer_search.h"
#include "core/global/resolution.h"
#include "core/linear/lattice.h"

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
    if (!narrow(root)) return proved();
    if (!program_.integers().empty() && isDecidedAsLinear()) return proof_;
    if (program_.variables().empty()) return proof_;
    guess_ = descendFrom(point_);
    if (proof_.counterexample) return proof_;
    if (tests_.lagrangianExcludes(root, guess_.point, guess_.multipliers)) return proved();
    confine(root);
    std::vector<TreeNode<Box>> roots;
    consider(std::move(root), roots);
    if (roots.empty()) return proved();

    constexpr double kUsualCost = 400;
    constexpr int kMostUnresolved = 200;
    const double mostBoxes = effort_.maxBoxes * std::min(1.0, kUsualCost / tests_.cost());
    const TreeResult result =
        searchTree(std::move(roots.front()),
                   {TreeEffort::Order::LowestBoundFirst, static_cast<int>(mostBoxes / 2) + 1,
                    kMostUnresolved, effort_.stop, effort_.observer},
                   [this](TreeNode<Box>& node, auto& halves) { return split(node, halves); });
    if (std::isfinite(bound_)) proof_.least.lower = std::min(bound_, result.bound);
    return result.exhausted ? proved() : proof_;
  }

 private:
  Proof proved() {
    proof_.proved = true;
    proof_.least.lower = bound_;
    return proof_;
  }

  /// Propagates, and rounds the ends of the integers inward. False if nothing is left.
  bool narrow(Box& box) const {
    constexpr int kMostRoundings = 4;
    for (int pass = 0; pass < kMostRoundings; ++pass) {
      if (!tests_.propagate(box)) return false;
      bool shrank = false;
      for (const int v : program_.integers()) {
        const Interval whole = wholeNumbersIn(box[v]);
        if (isEmpty(whole)) return false;
        shrank = shrank || whole.width() < box[v].width();
        box[v] = whole;
      }
      if (!shrank) break;
    }
    return true;
  }

  bool isDecidedAsLinear() {
    // A node of the simplex method costs about a tenth of a box.
    constexpr int kNodesPerBox = 10;
    const auto linear = minimizeIfLinear(
        program_, point_, {kNodesPerBox * effort_.maxBoxes, effort_.stop, kInfinity, bound_});
    if (!linear) return false;
    proof_.boxes = linear->nodes;
    if (linear->point) descendFrom(*linear->point);
    if (!linear->point && linear->isFinished) proved();
    return proof_.proved || proof_.counterexample;
  }

  /// The guess suits only its own integers, so a box with others gets a descent of its own.
  [[nodiscard]] bool relaxationExcludes(const Box& box) const {
    constexpr int kIterations = 20;
    std::vector<Range> region;
    for (const int v : program_.variables()) region.push_back(box[v]);
    const LocalSolution least = minimizeLocally(program_.relaxation(), guess_.point,
                                                {kIterations, effort_.stop, {}, region});
    return least.objective > bound_ && toVector(least.point).allFinite() &&
           tests_.lagrangianExcludes(box, least.point, least.multipliers);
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
    LocalSolution end = descendCautiously(program_, std::move(start), effort_.stop);
    if (isFeasibleEnd(program_, end)) offer(end);
    return end;
  }

  void offer(const LocalSolution& feasible) {
    if (!(feasible.objective < proof_.least.upper)) return;
    const double value = cautiousObjective(program_, feasible);
    proof_.least.upper = std::min(proof_.least.upper, value);
    if (effort_.seeksCounterexample && value < bound_) proof_.counterexample = feasible.point;
  }

  void consider(Box box, std::vector<TreeNode<Box>>& open) {
    ++proof_.boxes;
    if (std::ranges::any_of(box, isEmpty) || !narrow(box) || !tests_.shrinkByMeanValue(box) ||
        tests_.lagrangianExcludes(box, guess_.point, guess_.multipliers)) {
      return;
    }
    if (!program_.integers().empty() && (!narrow(box) || relaxationExcludes(box))) return;
    const double lowest = std::isfinite(bound_) ? tests_.lowestObjective(box) : 0;
    open.push_back({std::move(box), lowest});
  }

  Fate split(TreeNode<Box>& node, std::vector<TreeNode<Box>>& halves) {
    constexpr int kDeepest = 400;
    constexpr double kFarthestPivot = 1e30;
    Box& box = node.part;
    Point pivot = point_;
    for (const int v : program_.variables()) pivot[v] = pivotOf(box[v]);
    for (const int v : program_.integers()) pivot[v] = std::floor(pivot[v]);
    if (effort_.seeksCounterexample) lookForCounterexample(pivot);
    if (proof_.counterexample) return Fate::EndsSearch;

    const int v = variableToSplit(box);
    const double above = program_.isInteger(v) ? pivot[v] + 1 : pivot[v];
    const bool splits = box[v].lower < above && pivot[v] < box[v].upper && node.depth < kDeepest;
    if (!splits || std::abs(pivot[v]) > kFarthestPivot) return Fate::Unresolved;
    Box lowerHalf = box;
    lowerHalf[v].upper = pivot[v];
    box[v].lower = above;
    consider(std::move(lowerHalf), halves);
    consider(std::move(box), halves);
    return halves.empty() ? Fate::Discarded : Fate::Branched;
  }

  /// Integers come first, since no split of the others can part their values.
  [[nodiscard]] int variableToSplit(const Box& box) const {
    const int chosen = program_.variables()[tests_.columnToSplit(box)];
    if (program_.integers().empty() || (program_.isInteger(chosen) && box[chosen].width() > 0))
      return chosen;
    const int widest =
        std::ranges::max(program_.integers(), {}, [&](int v) { return box[v].width(); });
    return box[widest].width() > 0 ? widest : chosen;
  }

  /// Tries the point itself, and now and then a descent, which also reaches equalities.
  void lookForCounterexample(const Point& point) {
    constexpr unsigned kSplitsWithDescents = 256;
    const LocalSolution itself = solutionAt(program_, point);
    const bool offends =
        std::isfinite(itself.objective) && itself.objective < bound_ && itself.violation == 0;
    if (offends) offer(itself);
    ++splits_;
    const bool mayBeNewChoice = !program_.integers().empty() && splits_ <= kSplitsWithDescents;
    if (offends || mayBeNewChoice || std::has_single_bit(splits_) || splits_ % 128 == 0)
      descendFrom(point);
  }

  const Program& program_;
  BoxTests tests_;
  const Point& point_;
  double bound_;
  const ProofEffort& effort_;
  LocalSolution guess_;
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
