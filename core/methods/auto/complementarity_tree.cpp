#include "core/methods/auto/complementarity_tree.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/methods/auto/search.h"

namespace bilevel {

bool searchComplementarityTree(const Problem& problem, const Point& start, double incumbent,
                               int mostNodes, const StopCondition& stop,
                               const std::function<double(const KktPoint&)>& visit) {
  using End = LocalSolution::End;
  struct OpenNode {
    KktPoint start;
    double bound = -kInfinity;
  };
  const BranchProgram& branch = BranchProgram::withRivals(problem, 0);
  KktPoint root{start};
  for (const auto& pair : problem.derived<KktForm>().pairs) {
    root.sides.push_back(pair.condition.relation == Relation::Equal ? Side::Constraint
                                                                    : Side::Undecided);
  }
  root.multipliers = Vector::Constant(std::ssize(root.sides), 0.1);

  bool certain = true;
  std::vector<OpenNode> open{{std::move(root)}};
  for (int nodes = 0; !open.empty();) {
    const OpenNode node = std::move(open.back());
    open.pop_back();
    if (!isClearlyLower(node.bound, incumbent) && std::isfinite(node.bound)) continue;
    if (++nodes > mostNodes || stop.reached()) return false;
    const LocalSolution end =
        minimizeLocally(branch.program(), branch.pack(node.start), {40, stop});
    const bool ranOff = end.end == End::Diverged;
    certain = certain && end.end != End::Unfinished;
    if (!ranOff && (!(end.violation <= 1e-5) || !isClearlyLower(end.objective, incumbent)))
      continue;

    KktPoint at = branch.unpack(end.point);
    std::optional<int> worst;
    double worstProduct = ranOff ? -1 : 1e-10;
    std::vector<Side> nearer = at.sides;
    for (int pair = 0; pair < std::ssize(at.sides); ++pair) {
      if (at.sides[pair] != Side::Undecided) continue;
      const double slack = std::abs(branch.constraintValue(end.point, pair));
      nearer[pair] = slack < at.multipliers[pair] ? Side::Constraint : Side::Multiplier;
      const double product = slack * std::abs(at.multipliers[pair]);
      if (product > worstProduct) std::tie(worst, worstProduct) = std::pair(pair, product);
    }
    if (ranOff) at = node.start;
    if (!worst) {
      at.sides = std::move(nearer);
      incumbent = std::min(incumbent, visit(at));
      // A KKT point that proves to be no best reply may hide a solution on its own piece.
      certain = certain && !ranOff && !isClearlyLower(end.objective, incumbent);
      continue;
    }
    const Side farther = nearer[*worst] == Side::Constraint ? Side::Multiplier : Side::Constraint;
    for (const Side side : {farther, nearer[*worst]}) {
      at.sides[*worst] = side;
      open.push_back({at, ranOff ? -kInfinity : end.objective});
    }
  }
  return certain;
}

}  // namespace bilevel
