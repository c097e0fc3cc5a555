#include "core/model/expansion/blocks.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "core/expression/degree.h"
#include "core/expression/derivative.h"
#include "core/model/expansion/monotony.h"
#include "core/model/expansion/polygon_rows.h"
#include "core/model/input_error.h"

namespace bilevel::expansion {
namespace {

std::vector<NodeId*> formulasIn(std::vector<Constraint>& rows, std::vector<Polygon>& polygons) {
  std::vector<NodeId*> all;
  all.reserve(rows.size());
  for (Constraint& row : rows) all.push_back(&row.function);
  for (Polygon& polygon : polygons) std::ranges::copy(formulasOf(polygon), std::back_inserter(all));
  return all;
}

/// A formula that is the largest, or the least, of its branches.
struct Branch {
  NodeId formula = 0;
  std::string suffix;  ///< for a label
};

/// Each branch makes a smooth requirement, where |e| or max(a, b) would make one with a kink.
std::vector<Branch> branchesOf(const Extreme& extreme, Graph& graph) {
  const Node body = graph[extreme.body];
  if (extreme.isMax && body.op == Op::Abs)
    return {{body.left, " (from above)"}, {graph.negate(body.left), " (from below)"}};
  const Op same = extreme.isMax ? Op::Max : Op::Min;
  std::vector<Branch> branches;
  NodeId rest = extreme.body;
  for (; graph[rest].op == same; rest = graph[rest].left) branches.push_back({graph[rest].right});
  branches.push_back({rest});
  std::ranges::reverse(branches);
  for (std::size_t k = 0; k < branches.size() && branches.size() > 1; ++k)
    branches[k].suffix = fmt::format(" ({})", k + 1);
  return branches;
}

class BlockBuilder {
 public:
  BlockBuilder(Expander& expander, Problem& problem)
      : expander_(expander),
        provisionals_(expander.provisionals()),
        problem_(problem),
        graph_(problem.graph) {}

  void run(std::vector<DraftBlock> written, std::vector<Constraint> heldRows) {
    Level& leader = problem_.leader;
    std::set<int> tightHelpers;
    for (const int extreme : provisionals_.extremesIn(leader.objective, leader.objectiveSpan)) {
      const NodeId slope = partials(graph_, leader.objective, {&extreme, 1})[0];
      if (graph_.constantValue(slope).value_or(0) != 0) tightHelpers.insert(extreme);
    }
    useHelpers(leader.objective, Relation::LessEqual, leader.objectiveSpan);
    for (Constraint& row : heldRows) {
      if (isAffineInOne(row)) {
        addOpened({.require = {std::move(row)}});
        continue;
      }
      useHelpers(row.function, row.relation, row.span);
      addConstraint(problem_, std::move(row), leader.constraints);
    }
    for (DraftBlock& draft : written) addOpened(std::move(draft));
    keepLets(tightHelpers);
    number();
  }

 private:
  bool isAffineIn(NodeId formula, int variable) {
    return polynomialDegrees(graph_, {&formula, 1}, [&](int v) { return v == variable; })[0] <= 1;
  }

  bool isAffineInOne(const Constraint& row) {
    const std::vector<int> extremes = provisionals_.extremesIn(row.function, row.span);
    return extremes.size() == 1 && isAffineIn(row.function, extremes[0]);
  }

  /// Puts a hidden variable of the leader in place of each extreme, and bounds the extreme by it.
  void useHelpers(NodeId& formula, Relation relation, const SourceSpan& span) {
    const std::vector<int> extremes = provisionals_.extremesIn(formula, span);
    if (extremes.empty()) return;
    requireMonotony(formula, relation, provisionals_, graph_, span);
    for (const int extreme : extremes) {
      if (!helpers_.contains(extreme)) addHelper(extreme);
      if (!isAffineIn(formula, extreme)) confineHelper(extreme);
    }
    provisionals_.substitute(
        std::vector{&formula}, [&](int v) { return helperFor(v); }, span);
  }

  NodeId helperFor(int variable) {
    const auto found = helpers_.find(variable);
    return graph_.variable(found == helpers_.end() ? variable : found->second.provisional);
  }

  void addHelper(int value) {
    Variable variable = provisionals_.variable(value);
    const auto isNamesake = [&](const auto& entry) {
      return provisionals_.variable(entry.first).name == variable.name;
    };
    if (const auto count = std::ranges::count_if(helpers_, isNamesake); count > 0)
      variable.name += fmt::format(" ({})", count + 1);
    const int provisional = provisionals_.add(variable);
    helpers_[value] = {provisional, variable};
    const Extreme& extreme = *provisionals_.extreme(value);
    const NodeId helper = graph_.variable(provisional);
    const NodeId own = graph_.variable(value);
    addOpened({.require = {{.label = extreme.text,
                            .function = extreme.isMax ? graph_.subtract(own, helper)
                                                      : graph_.subtract(helper, own),
                            .span = variable.span}}});
  }

  /// Monotony is known on the range of the extreme only, so the helper must not leave that.
  void confineHelper(int value) {
    auto& [provisional, variable] = helpers_[value];
    const bool isMax = provisionals_.extreme(value)->isMax;
    const Interval range =
        rangeOverBounds(graph_.variable(value), provisionals_, graph_, variable.span);
    const double end = isMax ? range.upper : range.lower;
    double& bound = isMax ? variable.bounds.upper : variable.bounds.lower;
    if (!std::isfinite(end) || std::exchange(bound, end) == end) return;
    const NodeId excess = graph_.subtract(graph_.variable(provisional), graph_.constant(end));
    addConstraint(problem_,
                  {.label = fmt::format("the range of {}", variable.name),
                   .function = isMax ? excess : graph_.negate(excess),
                   .span = variable.span,
                   .isBound = true},
                  problem_.leader.constraints);
  }

  /// Gives each requirement that holds an extreme a block with that extreme's indices too.
  void addOpened(DraftBlock draft) {
    std::vector<DraftBlock> pending{std::move(draft)};
    for (std::size_t k = 0; k < pending.size(); ++k) {
      DraftBlock plain = std::move(pending[k]);
      refuseExtremesIn(plain.set);
      for (const Constraint& row : std::exchange(plain.require, {})) {
        const std::vector<int> extremes = provisionals_.extremesIn(row.function, row.span);
        if (extremes.empty()) {
          plain.require.push_back(row);
        } else {
          pending.push_back(opened(plain.set, row, extremes));
        }
      }
      if (!plain.require.empty()) add(std::move(plain));
    }
  }

  void refuseExtremesIn(IndexSet& set) {
    for (const NodeId* formula :
         provisionals_.isEmpty() ? std::vector<NodeId*>{} : set.formulas()) {
      const SourceSpan span = provisionals_.variable(set.variables.front()).span;
      for (const int extreme : provisionals_.extremesIn(*formula, span)) {
        throw InputError(
            "a max or min over an interval is not supported in an index set; state the set by "
            "plain inequalities",
            provisionals_.variable(extreme).span);
      }
    }
  }

  DraftBlock opened(IndexSet set, const Constraint& row, std::span<const int> extremes) {
    requireMonotony(row.function, row.relation, provisionals_, graph_, row.span);
    for (const int extreme : extremes) set.include(provisionals_.extreme(extreme)->set);
    expander_.spend(static_cast<int>(set.where.size() + set.variables.size()), row.span);
    DraftBlock draft{std::move(set)};
    const Extreme& first = *provisionals_.extreme(extremes[0]);
    for (const Branch& branch :
         isAffineInOne(row) ? branchesOf(first, graph_) : std::vector<Branch>{{first.body}}) {
      Constraint& part = draft.require.emplace_back(row);
      part.label += branch.suffix;
      const auto body = [&](int variable) {
        const Extreme* extreme = provisionals_.extreme(variable);
        if (extreme == nullptr) return graph_.variable(variable);
        return extreme == &first ? branch.formula : extreme->body;
      };
      provisionals_.substitute(std::vector{&part.function}, body, row.span);
    }
    return draft;
  }

  /// Lines that range over the same set share a block, and so a search and a picture.
  void add(DraftBlock draft) {
    const SourceSpan span = draft.require.front().span;
    if (!std::ranges::all_of(draft.set.variables, Provisionals::isProvisional))
      return drafts_.push_back(std::move(draft));
    std::map<int, NodeId> renamed;
    const auto rename = [&](int variable) {
      const auto found = renamed.find(variable);
      return found == renamed.end() ? graph_.variable(variable) : found->second;
    };
    std::vector<int> shared;
    for (const int index : draft.set.variables) {
      // One variable stands for all indices of one name, place and range.
      const Variable& variable = provisionals_.variable(index);
      const std::tuple key(variable.name, shared.size(), variable.bounds.lower,
                           variable.bounds.upper);
      auto known = sharedIndices_.find(key);
      if (known == sharedIndices_.end())
        known = sharedIndices_.emplace(key, provisionals_.add(variable)).first;
      shared.push_back(known->second);
      renamed[index] = graph_.variable(known->second);
    }
    draft.set.variables = shared;
    provisionals_.substitute(draft.set.formulas(), rename, span);
    provisionals_.substitute(formulasIn(draft.require, draft.containers), rename, span);
    std::vector<NodeId> signature = std::move(shared);
    for (const NodeId* formula : draft.set.formulas()) signature.push_back(*formula);
    const auto [entry, isNew] = draftsBySet_.emplace(std::move(signature), drafts_.size());
    if (isNew) return drafts_.push_back(std::move(draft));
    DraftBlock& same = drafts_[entry->second];
    std::ranges::move(draft.require, std::back_inserter(same.require));
    std::ranges::move(draft.containers, std::back_inserter(same.containers));
  }

  /// A helper equals its extreme at a solution only if the objective presses on it.
  void keepLets(const std::set<int>& tightHelpers) {
    if (provisionals_.isEmpty()) return;
    std::erase_if(problem_.lets, [&](const NamedFormula& let) {
      const auto nodes = provisionals_.nodesOf({&let.formula, 1}, problem_.leader.objectiveSpan);
      return std::ranges::any_of(nodes, [&](NodeId id) {
        return graph_[id].op == Op::Variable && Provisionals::isProvisional(graph_[id].left) &&
               !tightHelpers.contains(graph_[id].left);
      });
    });
  }

  void number() {
    variables_.assign(problem_.variables.begin(),
                      problem_.variables.begin() + problem_.decisionCount());
    if (!helpers_.empty()) numberHelpers();
    for (DraftBlock& draft : drafts_) {
      for (std::vector<Constraint>& piece : piecesOf(draft)) numberBlock(draft, std::move(piece));
    }
    expander_.renumberBlocks(firstCopies_);
    problem_.variables = std::move(variables_);
  }

  int addVariable(Variable variable) {
    if (variables_.size() == kMostVariables) {
      throw InputError(fmt::format("there are more variables than the limit of {}", kMostVariables),
                       variable.span);
    }
    variables_.push_back(std::move(variable));
    return static_cast<int>(variables_.size()) - 1;
  }

  void numberHelpers() {
    for (const auto& [value, helper] : helpers_) {
      problem_.leader.variables.push_back(addVariable(helper.variable));
      numbers_[value] = numbers_[helper.provisional] = problem_.leader.variables.back();
    }
    std::vector<NodeId*> formulas = formulasIn(problem_.constraints, problem_.polygons);
    formulas.push_back(&problem_.leader.objective);
    for (NamedFormula& let : problem_.lets) formulas.push_back(&let.formula);
    renumber(formulas, problem_.leader.objectiveSpan);
  }

  void renumber(std::span<NodeId* const> formulas, const SourceSpan& span) {
    const auto numbered = [&](int variable) {
      const auto found = numbers_.find(variable);
      return graph_.variable(found == numbers_.end() ? variable : found->second);
    };
    provisionals_.substitute(formulas, numbered, span);
  }

  /// The further conditions of each part of the index set. Only its first polygon is cut up.
  std::vector<std::vector<Constraint>> piecesOf(DraftBlock& draft) {
    std::vector<Outline>& outlines = draft.set.outlines;
    if (outlines.empty()) return {{}};
    for (Outline& other : std::span(outlines).subspan(1))
      std::ranges::move(rowsInside(other, expander_, problem_),
                        std::back_inserter(draft.set.where));
    // With further conditions, the corners need not be in the index set.
    const bool isWhole = draft.set.where.empty();
    return rowsOfPieces(
        outlines.front(),
        isWhole ? std::optional(std::span<const Constraint>(draft.require)) : std::nullopt,
        expander_, problem_);
  }

  void numberBlock(const DraftBlock& draft, std::vector<Constraint> piece) {
    ForAll block;
    bool keepsNumbers = helpers_.empty();
    for (const int index : draft.set.variables) {
      block.variables.push_back(addVariable(provisionals_.variable(index)));
      numbers_[index] = block.variables.back();
      firstCopies_.emplace(index, block.variables.back());
      keepsNumbers = keepsNumbers && index == block.variables.back();
    }
    std::vector<Constraint> rows = draft.set.where;
    std::ranges::move(piece, std::back_inserter(rows));
    const std::size_t conditions = rows.size();
    rows.insert(rows.end(), draft.require.begin(), draft.require.end());
    std::vector<Polygon> polygons = draft.containers;
    for (const Outline& outline : draft.set.outlines)
      polygons.emplace_back(outline.polygon).isDesign = true;
    if (!keepsNumbers) renumber(formulasIn(rows, polygons), rows.back().span);
    for (std::size_t k = 0; k < rows.size(); ++k)
      addConstraint(problem_, std::move(rows[k]), k < conditions ? block.where : block.require);
    for (Polygon& polygon : polygons) {
      polygon.block = static_cast<int>(problem_.forAlls.size());
      problem_.polygons.push_back(std::move(polygon));
    }
    problem_.forAlls.push_back(std::move(block));
  }

  struct Helper {
    int provisional = 0;
    Variable variable;
  };

  Expander& expander_;
  Provisionals& provisionals_;
  Problem& problem_;
  Graph& graph_;
  std::map<int, Helper> helpers_;  // by the extreme
  std::vector<DraftBlock> drafts_;
  std::map<std::tuple<std::string, std::size_t, double, double>, int> sharedIndices_;
  std::map<std::vector<NodeId>, std::size_t> draftsBySet_;
  std::vector<Variable> variables_;  // in their final order
  std::map<int, int> numbers_;       // the final number of each variable, in the block in hand
  std::map<int, int> firstCopies_;
};

}  // namespace

void addConstraint(Problem& problem, Constraint constraint, std::vector<int>& list) {
  if (problem.constraints.size() == kMostConstraints) {
    throw InputError(
        fmt::format("there are more constraints than the limit of {}", kMostConstraints),
        constraint.span);
  }
  list.push_back(static_cast<int>(problem.constraints.size()));
  problem.constraints.push_back(std::move(constraint));
}

void buildBlocks(std::vector<DraftBlock> drafts, std::vector<Constraint> heldRows,
                 Expander& expander, Problem& problem) {
  BlockBuilder(expander, problem).run(std::move(drafts), std::move(heldRows));
}

}  // namespace bilevel::expansion
