#include "core/model/expansion/levels.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <set>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/expansion/blocks.h"
#include "core/model/expansion/polygon_rows.h"
#include "core/model/expansion/prices.h"
#include "core/model/input_error.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel::expansion {
namespace {

using syntax::TokenKind;

std::string_view signOf(TokenKind relation) {
  return relation == TokenKind::Equal ? "=" : relation == TokenKind::LessEqual ? "<=" : ">=";
}

/// Moves the constant bounds inward to the nearest values of the domain.
void narrowToDomain(Variable& variable, syntax::Domain domain, const SourceSpan& span) {
  const Range declared = variable.bounds;
  auto& [lower, upper] = variable.bounds;
  if (domain >= syntax::Domain::Integer) {
    // 0.1*30 is a little more than 3, and still means 3.
    const auto rounded = [](double end, double otherwise) {
      const double nearest = std::round(end);
      return std::abs(end - nearest) <= tolerance::kRoundingMove * std::abs(end) ? nearest
                                                                                 : otherwise;
    };
    lower = rounded(lower, std::ceil(lower)) + 0.0;  // never −0
    upper = rounded(upper, std::floor(upper));
  }
  if (domain >= syntax::Domain::Natural) lower = std::max(lower, 0.0);
  if (domain == syntax::Domain::Binary) upper = std::min(upper, 1.0);
  if (lower <= upper) return;
  throw InputError(
      fmt::format("the bounds [{}, {}] of {} {}", formatNumber(declared.lower),
                  formatNumber(declared.upper), variable.name,
                  declared.lower > declared.upper ? "are an empty range; put the smaller end first"
                                                  : "hold none of its whole numbers; widen them"),
      span);
}

using Rows = std::vector<Constraint>;

class LevelBuilder {
 public:
  LevelBuilder(const syntax::Tree& tree, Expander& expander, Problem& problem)
      : tree_(tree), expander_(expander), problem_(problem) {}

  void run() {
    // Every variable comes first, since a formula may use one that is declared below it.
    problem_.leader.variables = declare(tree_.leader, syntax::kNoBlock);
    std::vector<Level> followers;
    followers.reserve(tree_.followers.size());
    for (const syntax::Block& written : tree_.followers)
      followers.push_back({declare(written, syntax::kNoBlock)});
    std::vector<IndexSet> sets;
    sets.reserve(tree_.forAlls.size());
    for (int i = 0; i < tree_.forAlls.size(); ++i) sets.push_back({declare(tree_.forAlls[i], i)});
    expander_.enter(syntax::kNoBlock);
    expander_.evaluateDefinitions();
    build(tree_.leader, problem_.leader);
    if (problem_.leader.variables.empty() && followers.empty()) {
      throw InputError("there is no variable to choose here; declare one, as in \"var x\"",
                       problem_.leader.objectiveSpan);
    }
    for (std::size_t i = 0; i < followers.size(); ++i) build(tree_.followers[i], followers[i]);
    if (!followers.empty()) join(std::move(followers));
    bindPrices(expander_, problem_);
    for (int i = 0; i < tree_.forAlls.size(); ++i) {
      expander_.enter(i);
      build(tree_.forAlls[i], std::move(sets[i]));
    }
    expander_.enter(syntax::kNoBlock);
    problem_.lets = expander_.lets();
    buildBlocks(std::move(drafts_), std::move(heldRows_), expander_, problem_);
  }

 private:
  void join(std::vector<Level> followers) {
    Level& all = problem_.follower.emplace(followers.front());
    if (followers.size() == 1) return;
    for (const Level& level : std::span(followers).subspan(1)) {
      all.variables.insert(all.variables.end(), level.variables.begin(), level.variables.end());
      all.constraints.insert(all.constraints.end(), level.constraints.begin(),
                             level.constraints.end());
      all.isPessimistic = all.isPessimistic || level.isPessimistic;
    }
    // Results list constraints by name, so one that several followers use says whose it is.
    std::map<std::string, std::set<std::size_t>> users;
    for (std::size_t k = 0; k < followers.size(); ++k) {
      for (const int i : followers[k].constraints) users[problem_.constraints[i].label].insert(k);
    }
    for (std::size_t k = 0; k < followers.size(); ++k) {
      for (const int i : followers[k].constraints) {
        std::string& label = problem_.constraints[i].label;
        if (users[label].size() > 1) label += fmt::format(" (follower {})", k + 1);
      }
    }
    problem_.severalFollowers = std::move(followers);
  }

  std::vector<int> declare(const syntax::Block& level, int block) {
    expander_.enter(block);
    const int first = static_cast<int>(problem_.variables.size());
    for (const syntax::VariableGroup& group : level.variables) {
      for (const auto& member : group.members) {
        Symbol& symbol = expander_.undeclaredVariable(*member.name);
        const std::size_t before = problem_.variables.size();
        expander_.repeat(member.loops, [&] {
          declareElements(member, symbol, expander_.indexOf(member.indices, *member.name), block);
        });
        if (symbol.elements.empty()) {
          fail(*member.name, "the range of this variable is empty; put the smaller end first");
        }
        for (Variable& variable : std::span(problem_.variables).subspan(before))
          variable.isInteger = group.domain != syntax::Domain::Real;
        symbol.state = Element::State::Known;
      }
    }
    std::vector<int> variables;
    for (int i = first; i < problem_.variables.size(); ++i) variables.push_back(i);
    return variables;
  }

  void declareElements(const syntax::VariableGroup::Member& member, Symbol& symbol, Index index,
                       int block) {
    const SourceSpan span = spanOf(*member.name, *member.last);
    if (index.rank >= member.ranges.size()) {
      const int number = expander_.addVariable({index.appendedTo(member.name->text), {}, span});
      return symbol.add({.index = index,
                         .value = {.node = problem_.graph.variable(number), .block = block},
                         .bindings = {expander_.bindings().begin(), expander_.bindings().end()}},
                        *member.name);
    }
    if (index.rank == kMostIndices) {
      throw InputError(fmt::format("a name takes at most {} indices", kMostIndices), span);
    }
    const auto [from, to] = expander_.rangeOf(member.ranges[index.rank]);
    if (from > to) {
      throw InputError(
          fmt::format("the range {}..{} is empty; put the smaller end first", from, to), span);
    }
    int& part = index.parts[index.rank++];
    for (part = from; part <= to; ++part) declareElements(member, symbol, index, block);
  }

  void build(const syntax::Block& written, Level& level) {
    level.sense = written.maximizes ? Sense::Maximize : Sense::Minimize;
    level.isPessimistic = written.isPessimistic;
    level.objectiveSpan = written.objective->span();
    const NodeId objective =
        expander_.nodeOf(expander_.evaluate(*written.objective), level.objectiveSpan);
    level.objective = written.maximizes ? problem_.graph.negate(objective) : objective;
    for (const syntax::VariableGroup& group : written.variables) {
      Rows bounds;
      addBounds(group, bounds);
      addToLevel(std::move(bounds), level);
    }
    labels_.clear();
    for (const syntax::Chain& chain : written.constraints) {
      forEachInstance(chain, [&] {
        if (!chain.quantifiers.empty()) return addRequirement(chain, {});
        Rows rows;
        addChain(chain, rows, problem_.polygons, false);
        addToLevel(std::move(rows), level);
      });
    }
  }

  void addToLevel(Rows rows, Level& level) {
    for (Constraint& row : rows) {
      if (expander_.provisionals().extremesIn(row.function, row.span).empty()) {
        addConstraint(problem_, std::move(row), level.constraints);
      } else {
        heldRows_.push_back(std::move(row));
      }
    }
  }

  void build(const syntax::Block& written, IndexSet set) {
    DraftBlock draft{std::move(set)};
    for (const syntax::VariableGroup& group : written.variables) addBounds(group, draft.set.where);
    labels_.clear();
    for (const syntax::Chain& chain : written.constraints) {
      if (!chain.quantifiers.empty()) {
        fail(*chain.quantifiers.front().names.front(),
             "a \"for all\" is not supported under \"where\"; state the index set by plain "
             "inequalities");
      }
      forEachInstance(chain, [&] {
        if (chain.polygon) return draft.set.outlines.push_back(outlineOf(chain));
        addLinks(chain, draft.set.where, false);
      });
    }
    const std::size_t first = drafts_.size();
    for (const syntax::Chain& chain : written.requirements) {
      forEachInstance(chain, [&] {
        if (!chain.quantifiers.empty()) return addRequirement(chain, draft.set);
        addChain(chain, draft.require, draft.containers, true);
      });
    }
    if (!draft.require.empty()) drafts_.insert(drafts_.begin() + first, std::move(draft));
    if (drafts_.size() == first) {
      fail(*written.keyword, "this \"for all\" requires nothing, since its ranges are empty");
    }
  }

  /// A constraint with its own `for all`, which may stand in a block with the indices `outer`.
  void addRequirement(const syntax::Chain& chain, IndexSet outer) {
    DraftBlock draft{std::move(outer)};
    draft.set.include(expander_.quantify(
        chain.quantifiers, [&] { addChain(chain, draft.require, draft.containers, true); }));
    expander_.spend(static_cast<int>(draft.set.where.size() + draft.set.variables.size()),
                    *chain.quantifiers.front().last);
    if (!draft.require.empty()) drafts_.push_back(std::move(draft));
  }

  void add(Constraint constraint, Rows& rows) {
    if (++rowCount_ > kMostConstraints) {
      throw InputError(
          fmt::format("there are more constraints than the limit of {}", kMostConstraints),
          constraint.span);
    }
    rows.push_back(std::move(constraint));
  }

  /// One bound for each of `count` elements. A named list gives each its own.
  std::vector<Quantity> boundValues(const std::optional<syntax::Expression>& bound, double missing,
                                    std::size_t count) {
    std::vector<Quantity> values(count, Quantity{missing});
    if (!bound) return values;
    const auto list = expander_.constantList({bound->first, bound}, "a bound");
    if (list && list->size() != count) {
      throw InputError(
          fmt::format("this list has {} values, for {} variables", list->size(), count),
          bound->span());
    }
    const Quantity single = list ? Quantity{} : expander_.evaluate(*bound);
    if (single.number != missing) expander_.nodeOf(single, bound->span());
    for (std::size_t i = 0; i < count; ++i) values[i] = list ? Quantity{(*list)[i]} : single;
    return values;
  }

  void addBounds(const syntax::VariableGroup& group, Rows& list) {
    for (const auto& member : group.members) {
      const std::span<const Element> all = expander_.symbolOf(*member.name).elements;
      if (member.loops.empty()) {
        addBounds(group, member, all, list);
        continue;
      }
      for (const Element& element : all)
        expander_.with(element.bindings, [&] { addBounds(group, member, {&element, 1}, list); });
    }
  }

  void addBounds(const syntax::VariableGroup& group, const syntax::VariableGroup::Member& member,
                 std::span<const Element> elements, Rows& list) {
    const SourceSpan span = spanOf(*member.name, *group.last);
    const auto lowers = boundValues(group.bounds.lower, -kInfinity, elements.size());
    const auto uppers = boundValues(group.bounds.upper, kInfinity, elements.size());
    for (std::size_t i = 0; i < elements.size(); ++i) {
      const NodeId node = elements[i].value.node;
      Variable& variable = problem_.variables[problem_.graph[node].left];
      if (lowers[i].isConstant()) variable.bounds.lower = lowers[i].number;
      if (uppers[i].isConstant()) variable.bounds.upper = uppers[i].number;
      narrowToDomain(variable, group.domain, span);
      const auto addEnd = [&](const Quantity& end, const std::string& text, bool isLower) {
        const NodeId bound = expander_.nodeOf(end, span);
        add({.label = fmt::format("{} {} {}", variable.name, isLower ? ">=" : "<=", text),
             .function = isLower ? problem_.graph.subtract(bound, node)
                                 : problem_.graph.subtract(node, bound),
             .span = span,
             .isBound = end.isConstant(),
             .rightSideSlope = isLower ? 1.0 : -1.0},
            list);
      };
      const auto [lower, upper] = variable.bounds;
      if (std::isfinite(lower)) addEnd({lower}, formatNumber(lower), true);
      if (!lowers[i].isConstant()) addEnd(lowers[i], group.bounds.lower->text(), true);
      if (std::isfinite(upper)) addEnd({upper}, formatNumber(upper), false);
      if (!uppers[i].isConstant()) addEnd(uppers[i], group.bounds.upper->text(), false);
    }
  }

  /// "cap", or "cap[2]" in a loop.
  [[nodiscard]] std::string nameOf(const syntax::Chain& chain) const {
    std::string label = shortened(chain.name->text, kLongestLabel);
    const std::span<const Binding> bindings = expander_.bindings();
    for (std::size_t i = 0; i < bindings.size(); ++i) {
      label += fmt::format("{}{}{}", i == 0 ? "[" : ",", bindings[i].value.number,
                           i + 1 == bindings.size() ? "]" : "");
    }
    return label;
  }

  /// "cap[2]", "cap (left)", or the relation's own text.
  [[nodiscard]] std::string labelOf(const syntax::Chain& chain, std::size_t link) const {
    if (chain.name == nullptr) {
      return fmt::format("{} {} {}{}", chain.sides[link].text(), signOf(chain.relations[link]),
                         chain.sides[link + 1].text(), expander_.bindingsText());
    }
    std::string label = nameOf(chain);
    if (chain.relations.size() == 2) return label + (link == 0 ? " (left)" : " (right)");
    return chain.relations.size() == 1 ? label : fmt::format("{} ({})", label, link + 1);
  }

  static SourceSpan placeOfLink(const syntax::Chain& chain, std::size_t link) {
    const syntax::Expression& left = chain.sides[link];
    const syntax::Expression& right = chain.sides[link + 1];
    const bool withName = link == 0 && chain.name != nullptr;
    return spanOf(withName ? *chain.name : *std::min(left.first, right.first),
                  *std::max(left.last, right.last));
  }

  void forEachInstance(const syntax::Chain& chain, const std::function<void()>& body) {
    if (chain.name != nullptr && chain.loops.empty()) {
      const auto [first, isNew] = labels_.emplace(chain.name->text, chain.name->span.line);
      if (!isNew) {
        fail(*chain.name, fmt::format("the name \"{}\" is declared twice, first on line {}; rename "
                                      "one of the constraints",
                                      chain.name->typed, first->second));
      }
    }
    expander_.repeat(chain.loops, body);
  }

  Outline outlineOf(const syntax::Chain& chain) {
    Outline outline = expander_.outlineOf(*chain.polygon);
    outline.isNamed = chain.name != nullptr;
    if (outline.isNamed) outline.label = nameOf(chain);
    return outline;
  }

  void addChain(const syntax::Chain& chain, Rows& list, std::vector<Polygon>& polygons,
                bool inequalitiesOnly) {
    if (!chain.polygon) return addLinks(chain, list, inequalitiesOnly);
    Outline outline = outlineOf(chain);
    for (const NodeId* formula : formulasOf(outline.polygon)) {
      if (expander_.provisionals().extremesIn(*formula, outline.span).empty()) continue;
      throw InputError("a max or min over an interval is not supported in a polygon", outline.span);
    }
    for (Constraint& row : rowsInside(outline, expander_, problem_)) add(std::move(row), list);
    polygons.push_back(std::move(outline.polygon));
  }

  void addLinks(const syntax::Chain& chain, Rows& list, bool inequalitiesOnly) {
    Quantity left = expander_.evaluate(chain.sides[0]);
    for (std::size_t link = 0; link < chain.relations.size(); ++link) {
      const Quantity right = expander_.evaluate(chain.sides[link + 1]);
      const bool isReversed = chain.relations[link] == TokenKind::GreaterEqual;
      addLink(chain, link, {isReversed ? right : left, isReversed ? left : right}, list,
              inequalitiesOnly);
      left = right;
    }
  }

  void addLink(const syntax::Chain& chain, std::size_t link,
               const std::pair<Quantity, Quantity>& sides, Rows& list, bool inequalitiesOnly) {
    const auto& [smaller, larger] = sides;
    const bool isEquality = chain.relations[link] == TokenKind::Equal;
    const bool isNoBound = (smaller.isConstant() && smaller.number == -kInfinity) ||
                           (larger.isConstant() && larger.number == kInfinity);
    if (isNoBound && !isEquality) return;
    const SourceSpan span = placeOfLink(chain, link);
    const NodeId first = expander_.nodeOf(smaller, span);
    const NodeId function = problem_.graph.subtract(first, expander_.nodeOf(larger, span));
    Constraint constraint{
        .label = labelOf(chain, link),
        .function = function,
        .relation = isEquality && !inequalitiesOnly ? Relation::Equal : Relation::LessEqual,
        .span = span,
        .isNamed = chain.name != nullptr,
        .rightSideSlope = chain.relations[link] == TokenKind::GreaterEqual ? 1.0 : -1.0};
    if (!isEquality || !inequalitiesOnly) return add(std::move(constraint), list);
    Constraint below = constraint;
    constraint.label += " (from above)";
    add(std::move(constraint), list);
    below.label += " (from below)";
    below.function = problem_.graph.negate(function);
    below.rightSideSlope = 1;
    add(std::move(below), list);
  }

  const syntax::Tree& tree_;
  Expander& expander_;
  Problem& problem_;
  std::map<std::string, int> labels_;  // of the level in hand, with their lines
  std::vector<DraftBlock> drafts_;
  Rows heldRows_;
  int rowCount_ = 0;
};

}  // namespace

void buildLevels(const syntax::Tree& tree, Expander& expander, Problem& problem) {
  LevelBuilder(tree, expander, problem).run();
}

}  // namespace bilevel::expansion
