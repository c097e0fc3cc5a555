#include "core/methods/auto/complementarity_tree.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/model/scaling/scaled_problem.h"
#include "core/tree_search.h"

namespace bilevel {

void searchComplementarityTree(const Problem& problem, const Point& start, double incumbent,
                               int mostNodes, const StopCondition& stop,
                               const std::function<double(const KktPoint&)>& visit) {
  using End = LocalSolution::End;
  using Case = TreeNode<KktPoint>;
  const BranchProgram& branch = BranchProgram::withCuts(problem, 0);
  KktPoint root{start};
  for (const auto& pair : problem.derived<KktForm>().pairs) {
    root.sides.push_back(pair.condition.relation == Relation::Equal ? Side::Constraint
                                                                    : Side::Undecided);
  }
  root.multipliers = Vector::Constant(std::ssize(root.sides), 0.1);

  const auto mayBeat = [&](double value) { return isClearlyLower(problem, value, incumbent); };
  const auto examine = [&](Case& node, std::vector<Case>& cases) {
    if (std::isfinite(node.bound) && !mayBeat(node.bound)) return Fate::Discarded;
    const LocalSolution end = minimizeLocally(branch.program(), branch.pack(node.part), {40, stop});
    const bool ranOff = end.end == End::Diverged;
    if (!ranOff && (!(end.violation <= 10 * tolerance::kNestedMove) || !mayBeat(end.objective)))
      return Fate::Discarded;

    KktPoint at = branch.unpack(end.point);
    std::optional<int> worst;
    double worstProduct = ranOff ? -1 : tolerance::kSameValue;
    std::vector<Side> nearer = at.sides;
    for (int pair = 0; pair < std::ssize(at.sides); ++pair) {
      if (at.sides[pair] != Side::Undecided) continue;
      const double slack = std::abs(branch.constraintValue(end.point, pair));
      nearer[pair] = slack < at.multipliers[pair] ? Side::Constraint : Side::Multiplier;
      const double product = slack * std::abs(at.multipliers[pair]);
      if (product > worstProduct) std::tie(worst, worstProduct) = std::pair(pair, product);
    }
    if (ranOff) at = node.part;
    if (!worst) {
      at.sides = std::move(nearer);
      incumbent = std::min(incumbent, visit(at));
      return Fate::Discarded;
    }
    const Side farther = nearer[*worst] == Side::Constraint ? Side::Multiplier : Side::Constraint;
    for (const Side side : {farther, nearer[*worst]}) {
      at.sides[*worst] = side;
      cases.push_back({at, ranOff ? -kInfinity : end.objective});
    }
    return Fate::Branched;
  };
  const TreeEffort effort{TreeEffort::Order::LastChildFirst, mostNodes, 0, stop};
  searchTree(Case{std::move(root)}, effort, examine);
}

}  // namespace bilevel
