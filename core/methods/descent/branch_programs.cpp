#include "core/methods/descent/branch_programs.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/global/inner_programs.h"
#include "core/model/kinds.h"

namespace bilevel {
namespace {

template <int cuts>
struct BranchProgramWith : BranchProgram {
  explicit BranchProgramWith(const Problem& problem) : BranchProgram(problem, cuts) {}
};

}  // namespace

BranchProgram::BranchProgram(const Problem& problem, int cuts)
    : kkt_(problem.derived<KktForm>()),
      layout_{static_cast<int>(problem.leader.variables.size()),
              static_cast<int>(problem.follower->variables.size()),
              static_cast<int>(kkt_.pairs.size())},
      program_(build(problem, layout_, cuts)) {}

const BranchProgram& BranchProgram::withCuts(const Problem& problem, int cuts) {
  switch (cuts) {
    case 0: return problem.derived<BranchProgramWith<0>>();
    case 1: return problem.derived<BranchProgramWith<1>>();
    case 2: return problem.derived<BranchProgramWith<2>>();
    default: return problem.derived<BranchProgramWith<kMostCuts>>();
  }
}

// Condition i is the equation that holds the decided side of pair i at 0.
Program BranchProgram::build(const Problem& problem, const Layout& layout, int cuts) {
  const auto& kkt = problem.derived<KktForm>();
  Graph graph = kkt.graph;
  std::vector<Condition> conditions;
  std::vector<int> variables = problem.leader.variables;
  std::vector<int> integers = integersAmong(problem, variables);
  for (int copy = 0; copy <= cuts; ++copy) {
    const auto copied = [&](NodeId root) {
      return graph.substitute({&root, 1}, [&](int variable) {
        return graph.variable(
            variable < layout.leaders ? variable : layout.reply(copy, variable - layout.leaders));
      })[0];
    };
    const auto switched = [&](int pair, Side side, bool whenOn, NodeId value) {
      const NodeId on = graph.variable(layout.switchOf(copy, pair, side));
      return graph.multiply(whenOn ? on : graph.subtract(graph.constant(1), on), value);
    };
    std::vector<Condition> signs;
    for (int pair = 0; pair < layout.pairs; ++pair) {
      const NodeId function = copied(kkt.pairs[pair].condition.function);
      const NodeId multiplier = graph.variable(layout.multiplier(copy, pair));
      if (kkt.pairs[pair].condition.relation == Relation::Equal) {
        conditions.push_back({function, Relation::Equal});
        continue;
      }
      conditions.push_back({graph.add(switched(pair, Side::Constraint, true, function),
                                      switched(pair, Side::Multiplier, true, multiplier)),
                            Relation::Equal});
      signs.push_back({switched(pair, Side::Constraint, false, function)});
      // Any feasible copy gives a valid cut, so its multipliers may take either sign.
      if (copy == 0)
        signs.push_back({switched(pair, Side::Multiplier, false, graph.negate(multiplier))});
    }
    conditions.insert(conditions.end(), signs.begin(), signs.end());
    for (const NodeId row : kkt.stationarity) conditions.push_back({copied(row), Relation::Equal});
    const NodeId objective = problem.follower->objective;
    if (copy > 0) conditions.push_back({graph.subtract(objective, copied(objective))});
    for (int j = 0; j < layout.replies + layout.pairs; ++j)
      variables.push_back(layout.reply(copy, j));
    for (const int v : integersAmong(problem, problem.follower->variables))
      integers.push_back(layout.reply(copy, v - layout.leaders));
  }
  for (const Condition& condition : problem.conditions(problem.leader.constraints))
    conditions.push_back(condition);
  return {graph, problem.leader.objective, std::move(conditions), std::move(variables),
          std::move(integers)};
}

Point BranchProgram::pack(const KktPoint& own, std::span<const KktPoint> cuts) const {
  Point packed(own.point.begin(), own.point.begin() + layout_.leaders);
  const auto append = [&](const KktPoint& copy) {
    packed.insert(packed.end(), copy.point.begin() + layout_.leaders, copy.point.end());
    packed.insert(packed.end(), copy.multipliers.begin(), copy.multipliers.end());
    for (const Side side : copy.sides) {
      packed.push_back(side == Side::Constraint ? 1 : 0);
      packed.push_back(side == Side::Multiplier ? 1 : 0);
    }
  };
  append(own);
  std::ranges::for_each(cuts, append);
  return packed;
}

KktPoint BranchProgram::unpack(const Point& packed, int copy) const {
  KktPoint result{{packed.begin(), packed.begin() + layout_.leaders},
                  toVector(std::span(packed).subspan(layout_.multiplier(copy, 0), layout_.pairs))};
  for (int j = 0; j < layout_.replies; ++j) result.point.push_back(packed[layout_.reply(copy, j)]);
  for (int pair = 0; pair < layout_.pairs; ++pair) {
    const auto isOn = [&](Side side) { return packed[layout_.switchOf(copy, pair, side)] != 0; };
    result.sides.push_back(isOn(Side::Constraint)   ? Side::Constraint
                           : isOn(Side::Multiplier) ? Side::Multiplier
                                                    : Side::Undecided);
  }
  return result;
}

double BranchProgram::constraintValue(const Point& packed, int pair) const {
  return kkt_.graph.evaluate(kkt_.pairs[pair].condition.function, packed);
}

double BranchProgram::gainFromRelease(const LocalSolution& solution, int pair) const {
  if (kkt_.pairs[pair].condition.relation == Relation::Equal) return 0;
  const bool holdsConstraint = solution.point[layout_.switchOf(0, pair, Side::Constraint)] != 0;
  return holdsConstraint ? -solution.multipliers[pair] : solution.multipliers[pair];
}

KktPoint kktPointOf(const Problem& problem, const Reply& reply) {
  const std::vector<int>& constraints = problem.follower->constraints;
  const Vector values =
      problem.derived<InnerPrograms>().outer.values(reply.point).tail(std::ssize(constraints));
  KktPoint result{reply.point, reply.multipliers};
  for (int pair = 0; pair < reply.multipliers.size(); ++pair) {
    const bool binds = problem.constraints[constraints[pair]].relation == Relation::Equal ||
                       (reply.multipliers[pair] > 0 && values[pair] > -tolerance::kNestedMove);
    result.sides.push_back(binds ? Side::Constraint : Side::Multiplier);
  }
  return result;
}

}  // namespace bilevel
