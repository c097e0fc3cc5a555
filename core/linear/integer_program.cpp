#include "core/linear/integer_program.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/linear/forms.h"
#include "core/linear/lattice.h"
#include "core/tree_search.h"

namespace bilevel {
namespace {

class IntegerSearch {
 public:
  IntegerSearch(LinearProgram& program, const std::vector<bool>& isInteger,
                const IntegerEffort& effort)
      : program_(program), effort_(effort), cutoff_(effort.cutoff) {
    for (int j = 0; j < program.columnCount(); ++j) {
      box_.push_back(program.column(j));
      if (isInteger[j]) integers_.push_back(j);
    }
    lattice_ = latticeOf(program.objective(), box_, isInteger);
  }

  IntegerSolution run() && {
    Ranges root;
    for (const int j : integers_) root.push_back(wholeNumbersIn(box_[j]));
    const TreeResult tree = searchTree(
        Case{std::move(root)},
        {TreeEffort::Order::LastChildFirst, effort_.mostNodes, effort_.mostNodes, effort_.stop},
        [&](Case& node, std::vector<Case>& children) { return examine(node, children); });
    for (const int j : integers_) program_.setColumn(j, box_[j]);
    solution_.bound = std::min({tree.bound, discarded_, solution_.value});
    solution_.isFinished = solution_.bound >= cutoff_;
    solution_.nodes = tree.nodes;
    return std::move(solution_);
  }

 private:
  using Ranges = std::vector<Range>;  // of the integer columns
  using Case = TreeNode<Ranges>;

  bool discards(double bound) {
    if (bound >= cutoff_) discarded_ = std::min(discarded_, bound);
    return bound >= cutoff_;
  }

  Fate examine(Case& node, std::vector<Case>& children) {
    if (discards(node.bound)) return Fate::Discarded;
    Ranges& ranges = node.part;
    for (std::size_t k = 0; k < ranges.size(); ++k) program_.setColumn(integers_[k], ranges[k]);
    const LinearProgram::End end = program_.solve();
    const LinearProgram::Certificate proof = program_.certifyToRounding();
    node.bound = std::max(node.bound, lattice_.roundedUp(proof.provedBound()));
    if (discards(node.bound)) return Fate::Discarded;
    if (end == LinearProgram::End::Unbounded) {
      solution_.isRelaxationUnbounded = true;
      return Fate::EndsSearch;
    }
    if (end != LinearProgram::End::Optimal) return Fate::Unresolved;

    std::size_t chosen = 0;
    double value = 0;
    double fraction = 0;
    for (std::size_t k = 0; k < ranges.size(); ++k) {
      const double own = program_.value(integers_[k]);
      if (const double distance = std::abs(own - std::round(own)); distance > fraction)
        std::tie(chosen, value, fraction) = std::tuple(k, own, distance);
    }
    if (fraction <= kWholeWithin) takeRoundedPoint();
    if (discards(node.bound)) return Fate::Discarded;
    if (fraction == 0) return Fate::Unresolved;

    for (std::size_t k = 0; k < ranges.size(); ++k) {
      const Range kept = rangeBelowCutoff(proof, integers_[k], ranges[k], cutoff_);
      if (std::exchange(ranges[k], kept) != kept) discards(lattice_.roundedUp(cutoff_));
    }
    Case down{ranges, node.bound};
    Case up{std::move(ranges), node.bound};
    down.part[chosen].upper = std::floor(value);
    up.part[chosen].lower = std::ceil(value);
    const bool isDownNearer = std::round(value) < value;
    children.push_back(std::move(isDownNearer ? up : down));
    children.push_back(std::move(isDownNearer ? down : up));
    return Fate::Branched;
  }

  /// The continuous columns are solved for again, since a large coefficient magnifies a rounding.
  void takeRoundedPoint() {
    for (const int j : integers_) program_.setColumn(j, exactly(std::round(program_.value(j)) + 0));
    if (program_.solve() != LinearProgram::End::Optimal) return;
    Point point(box_.size());
    for (int j = 0; j < program_.columnCount(); ++j) point[j] = program_.value(j);
    double value = 0;
    for (const auto& [column, coefficient] : program_.objective())
      value += coefficient.middle() * point[column];
    if (!(value < std::min(solution_.value, effort_.cutoff))) return;
    solution_.point = std::move(point);
    solution_.value = value;
    cutoff_ = std::min(cutoff_, value - effort_.gap);
  }

  LinearProgram& program_;
  const IntegerEffort& effort_;
  std::vector<Range> box_;
  std::vector<int> integers_;
  Lattice lattice_;
  double cutoff_;
  double discarded_ = kInfinity;  // the lowest bound of what was discarded
  IntegerSolution solution_;
};

}  // namespace

IntegerSolution minimizeOverIntegers(LinearProgram& program, const std::vector<bool>& isInteger,
                                     const IntegerEffort& effort) {
  return IntegerSearch(program, isInteger, effort).run();
}

std::optional<IntegerSolution> minimizeLinearFormulas(const Graph& graph, NodeId objective,
                                                      std::span<const Condition> conditions,
                                                      std::span<const Range> box,
                                                      const std::vector<bool>& isInteger,
                                                      const IntegerEffort& effort) {
  std::vector<NodeId> roots;
  roots.reserve(conditions.size() + 1);
  for (const Condition& condition : conditions) roots.push_back(condition.function);
  roots.push_back(objective);
  const auto forms = quadraticFormsOf(graph, roots, box);
  if (!forms || !std::ranges::all_of(*forms, &QuadraticForm::isLinear)) return std::nullopt;

  LinearProgram program({box.begin(), box.end()});
  for (std::size_t i = 0; i < conditions.size(); ++i) {
    const LinearForm& form = (*forms)[i].linear;
    if (form.entries.empty()) continue;
    const int column = form.entries.front().column;
    if (form.entries.size() == 1 && isInteger[column]) {
      const Range allowed = wholeNumbersIn(rangeOfSingleColumn(form, conditions[i].relation));
      program.setColumn(column, intersection(program.column(column), allowed));
    } else {
      program.addRow(form.entries, form.rowRange(conditions[i].relation));
    }
  }
  const LinearForm& cost = forms->back().linear;
  program.setObjective(cost.entries);
  IntegerEffort shifted = effort;
  if (std::isfinite(effort.cutoff)) shifted.cutoff = (exactly(effort.cutoff) - cost.constant).upper;
  IntegerSolution solution = minimizeOverIntegers(program, isInteger, shifted);
  solution.value += cost.constant.middle();
  if (std::isfinite(solution.bound))
    solution.bound = (exactly(solution.bound) + cost.constant).lower;
  return solution;
}

}  // namespace bilevel
