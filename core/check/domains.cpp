#include "core/check/domains.h"

#include <algorithm>
#include <cmath>

#include "core/global/box_tests.h"
#include "core/global/inner_programs.h"
#include "core/global/resolution.h"
#include "core/global/sensitivity.h"
#include "core/global/violation.h"
#include "core/model/scaling/magnitudes.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// An operation is defined where this is positive; unless it is open, also where it is 0.
struct Margin {
  NodeId node = 0;
  bool isOpen = false;
};

/// A margin that is 0 where `divisor` is, with a simple root if the text allows.
Margin marginOfDivisor(Graph& graph, NodeId divisor) {
  const Node node = graph[divisor];
  if (node.op == Op::Square || node.op == Op::Abs || node.op == Op::Sqrt || node.op == Op::Power)
    return marginOfDivisor(graph, node.left);
  return {graph.apply(Op::Square, divisor), true};
}

std::vector<Margin> marginsOf(Graph& graph, NodeId root) {
  std::vector<Margin> margins;
  for (const NodeId id : graph.reachable({&root, 1})) {
    const Node node = graph[id];
    const auto exponent = node.op == Op::Power ? graph.constantValue(node.right) : 1.0;
    const bool isRoot = node.op == Op::Sqrt || !exponent || *exponent != std::floor(*exponent);
    const bool isNegative = exponent && *exponent < 0;
    if (isRoot || node.op == Op::Log) {
      margins.push_back({node.left, node.op == Op::Log || isNegative});
    } else if (node.op == Op::Divide || isNegative) {
      margins.push_back(marginOfDivisor(graph, isNegative ? node.left : node.right));
    } else if (node.op == Op::Asin || node.op == Op::Acos) {
      margins.push_back({graph.subtract(graph.constant(1), graph.apply(Op::Square, node.left))});
    }
  }
  return margins;
}

/// For each worst case, the margins that depend on the index, and its index set, in intervals.
struct Domains {
  struct Domain {
    std::vector<Margin> margins;
    IntervalTape marginTape;
    IntervalTape whereTape;
    std::vector<Interval> allowed;
  };

  explicit Domains(const Problem& problem) : graph(problem.graph) {
    for (const auto& worstCase : problem.derived<InnerPrograms>().worstCases) {
      Domain& domain = domains.emplace_back();
      domain.margins = marginsOf(graph, problem.constraints[worstCase.requirement].function);
      std::erase_if(domain.margins, [&](const Margin& margin) {
        const std::vector<int> used = graph.variablesOf(margin.node);
        return used.empty() || used.back() < problem.decisionCount();
      });
      std::vector<NodeId> nodes(domain.margins.size());
      std::ranges::transform(domain.margins, nodes.begin(), &Margin::node);
      domain.marginTape = IntervalTape(graph, nodes);
      nodes.clear();
      for (const auto& [function, relation] : worstCase.program.conditions()) {
        nodes.push_back(function);
        domain.allowed.push_back(relation == Relation::Equal ? exactly(0) : kNonPositive);
      }
      domain.whereTape = IntervalTape(graph, nodes);
    }
  }

  Graph graph;
  std::vector<Domain> domains;
};

/// Each margin minimized over the index set. Most checks never need these.
struct MarginPrograms {
  struct Entry {
    Program program;
    double size = 1;
  };

  explicit MarginPrograms(const Problem& problem) {
    const auto& [graph, domains] = problem.derived<Domains>();
    for (std::size_t k = 0; k < domains.size(); ++k) {
      const Program& worst = problem.derived<InnerPrograms>().worstCases[k].program;
      std::vector<Entry>& list = entries.emplace_back();
      for (const Margin& margin : domains[k].margins) {
        list.push_back(
            {{graph, margin.node, worst.conditions(), worst.variables(), worst.integers()},
             measureRows(problem, graph, {&margin.node, 1}).front().size});
      }
    }
  }

  std::vector<std::vector<Entry>> entries;
};

/// Each block's index set, with no objective.
struct IndexSets {
  explicit IndexSets(const Problem& problem) {
    Graph graph = problem.graph;
    const NodeId zero = graph.constant(0);
    for (const ForAll& block : problem.forAlls)
      programs.push_back(
          programOf(problem, graph, zero, problem.conditions(block.where), block.variables));
  }

  std::vector<Program> programs;
};

Box allIndices(const ForAll& block, const Point& point) {
  Box box = pointBox(point);
  for (const int v : block.variables) box[v] = {};
  return box;
}

ClaimFinding examineMargin(const Problem& problem, const MarginPrograms::Entry& entry, bool isOpen,
                           const Point& point, ClaimEffort effort, const StopCondition& stop) {
  const Program& program = entry.program;
  // A closed domain may be missed by what a descent leaves.
  const auto excused = [&](const LocalSolution& index) {
    const Vector slopes = -leaderSlopes(problem, program, index, entry.size);
    return resolutionAt(problem, program, index, entry.size).gap +
           fallByMove(problem, index.point, asSpan(slopes), tolerance::kExactMove);
  };
  // An open one is left where the index is 0 to within its own rounding.
  const auto touchesZero = [&](const LocalSolution& index) {
    const Vector slopes = program.functions().jacobian(index.point).row(0);
    double reach = 0;
    for (int j = 0; j < slopes.size(); ++j) {
      const int v = program.variables()[j];
      reach += std::abs(slopes[j]) * sizeAt(problem.variables[v], index.point[v]);
    }
    return index.objective <= 0 || index.objective <= tolerance::kRoundingMove * reach;
  };
  const auto leaves = [&](const LocalSolution& index) {
    return isOpen ? touchesZero(index) : -cautiousObjective(program, index) > excused(index);
  };
  const auto boundToProve = [&](std::span<const LocalSolution> indices) {
    if (indices.empty()) return 0.0;
    const LocalSolution& lowest = indices.front();
    return isOpen ? lowest.objective / 2 : std::min(lowest.objective, 0.0) - excused(lowest);
  };
  return examineClaim(program, point, {leaves, boundToProve}, effort, stop);
}

}  // namespace

std::optional<DomainFinding> undefinedOnAllIndices(const Problem& problem, int worstCase,
                                                   const Point& point, const StopCondition& stop) {
  const auto& [block, requirement, unused] = problem.derived<InnerPrograms>().worstCases[worstCase];
  const ForAll& forAll = problem.forAlls[block];
  const std::vector<Interval> walls = problem.derived<Domains>()
                                          .domains[worstCase]
                                          .whereTape.evaluate(allIndices(forAll, point))
                                          .outputs;
  const auto undefined = std::ranges::find_if(walls, isEmpty);
  if (undefined != walls.end())
    return DomainFinding{point, forAll.where[undefined - walls.begin()]};
  const NodeId function = problem.constraints[requirement].function;
  if (problem.graph[function].definedEverywhere) return std::nullopt;
  const Program& set = problem.derived<IndexSets>().programs[block];
  for (const LocalSolution& index : searchGlobally(set, point, {.stop = stop}).minima) {
    if (!std::isfinite(problem.graph.evaluate(function, index.point)))
      return DomainFinding{index.point, requirement};
  }
  return std::nullopt;
}

DomainFinding examineDomain(const Problem& problem, int worstCase, const Point& point,
                            bool hasValue, ClaimEffort effort, const StopCondition& stop) {
  constexpr int kPropagations = 4;
  const auto& [block, requirement, unused] = problem.derived<InnerPrograms>().worstCases[worstCase];
  if (!hasValue) {
    if (auto found = undefinedOnAllIndices(problem, worstCase, point, stop)) return *found;
  }
  if (problem.graph[problem.constraints[requirement].function].definedEverywhere) return {};
  const Domains::Domain& domain = problem.derived<Domains>().domains[worstCase];
  Box box = allIndices(problem.forAlls[block], point);
  for (int pass = 0; pass < kPropagations; ++pass) {
    if (!domain.whereTape.narrow(box, domain.allowed)) return {};
  }
  DomainFinding finding{.constraint = requirement};
  const std::vector<Interval> margins = domain.marginTape.evaluate(box).outputs;
  for (std::size_t m = 0; m < margins.size() && !finding.undefinedAt; ++m) {
    const bool isOpen = domain.margins[m].isOpen;
    if (!isEmpty(margins[m]) && (isOpen ? margins[m].lower > 0 : margins[m].lower >= 0)) continue;
    const ClaimFinding found =
        examineMargin(problem, problem.derived<MarginPrograms>().entries[worstCase][m], isOpen,
                      point, effort, stop);
    finding.proved = finding.proved && found.proved;
    if (found.refutation) finding.undefinedAt = found.refutation->point;
  }
  return finding;
}

}  // namespace bilevel
