#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/syntax/tree.h"
#include "core/typeset/sheet.h"

namespace bilevel {
namespace {

using syntax::Instruction;
using syntax::TokenKind;

/// Enough for a number as it was typed.
constexpr int kTypedDigits = 12;

class ProblemTypesetter {
 public:
  ProblemTypesetter(const Problem& problem, Markup markup)
      : problem_(problem),
        tree_(syntax::parseProblem(problem.source.text)),
        notation_(markup),
        sheet_(markup) {}

  std::string run() && {
    addLevel(tree_.leader, tree_.followers.empty() ? "choose" : "leader chooses");
    for (std::size_t i = 0; i < std::min(tree_.followers.size(), Sheet::kMostLines); ++i) {
      addLevel(tree_.followers[i], tree_.followers.size() == 1
                                       ? "follower chooses"
                                       : fmt::format("follower {} chooses", i + 1));
    }
    if (tree_.followers.size() > Sheet::kMostLines)
      sheet_.add("", {}, tree_.followers.size() - Sheet::kMostLines);
    for (std::size_t i = 0; i < std::min(tree_.forAlls.size(), Sheet::kMostLines); ++i)
      addForAll(tree_.forAlls[i]);
    if (tree_.forAlls.size() > Sheet::kMostLines)
      sheet_.add("", {}, tree_.forAlls.size() - Sheet::kMostLines);
    sheet_.beginBlock();
    addLines("with", tree_.definitions, &ProblemTypesetter::definition);
    return sheet_.finish();
  }

 private:
  template <class Item>
  void addLines(std::string heading, const std::vector<Item>& items,
                Phrase (ProblemTypesetter::*line)(const Item&) const) {
    std::vector<Phrase> lines;
    for (std::size_t i = 0; i < std::min(items.size(), Sheet::kMostLines); ++i)
      lines.push_back((this->*line)(items[i]));
    sheet_.add(std::move(heading), lines, items.size());
  }

  void addLevel(const syntax::Block& level, std::string chooses) {
    sheet_.beginBlock();
    if (level.variables.empty()) sheet_.add(chooses, notation_.words("among the best replies"));
    addLines(std::move(chooses), level.variables, &ProblemTypesetter::variables);
    sheet_.add(level.maximizes ? "to maximize" : "to minimize", formula(*level.objective));
    addLines("subject to", level.constraints, &ProblemTypesetter::chain);
    if (level.isPessimistic)
      sheet_.add("in a tie", notation_.words("the worst reply for the leader"));
  }

  void addForAll(const syntax::Block& block) {
    sheet_.beginBlock();
    addLines("for all", block.variables, &ProblemTypesetter::variables);
    addLines("where", block.constraints, &ProblemTypesetter::chain);
    addLines("require", block.requirements, &ProblemTypesetter::chain);
  }

  [[nodiscard]] Phrase formula(const syntax::Expression& expression) const {
    std::vector<Phrase> stack;
    for (const Instruction& instruction : expression.code) {
      Phrase result = phraseOf(instruction, std::span(stack).last(instruction.operands));
      stack.resize(stack.size() - instruction.operands);
      stack.push_back(std::move(result));
    }
    return std::move(stack.back());
  }

  [[nodiscard]] Phrase phraseOf(const Instruction& instruction, std::span<Phrase> operands) const {
    switch (instruction.kind) {
      case Instruction::Kind::Number:
        return notation_.number(instruction.first->value, kTypedDigits);
      case Instruction::Kind::Name: return notation_.name(instruction.first->text, operands);
      case Instruction::Kind::Length:
        return notation_.call("length", std::vector{notation_.name(instruction.first->text)});
      case Instruction::Kind::Reduction: return reduction(*instruction.reduction);
      case Instruction::Kind::Norm:
        return notation_.norm(operands.size() == 1
                                  ? operands[0]
                                  : notation_.enclosed('(', notation_.list(operands), ')'));
      case Instruction::Kind::Price:
        return notation_.call("dual",
                              std::vector{notation_.name(instruction.first->text, operands)});
      case Instruction::Kind::Operation: break;
    }
    if (instruction.function != nullptr)
      return notation_.call(instruction.function->name, operands);
    if (operands.size() == 1) return notation_.unary(instruction.op, std::move(operands[0]));
    return notation_.binary(instruction.op, std::move(operands[0]), std::move(operands[1]));
  }

  [[nodiscard]] Phrase reduction(const syntax::Reduction& sum) const {
    Phrase phrase = formula(sum.body);
    if (sum.isOverList())
      return sum.isNorm ? notation_.norm(phrase) : notation_.reduction(sum.op, std::move(phrase));
    if (!sum.quantifiers.empty())
      phrase = notation_.reduction(sum.op, std::move(phrase), indexSet(sum.quantifiers));
    if (sum.isNorm) phrase = notation_.unary(Op::Square, std::move(phrase));
    for (auto loop = sum.loops.rbegin(); loop != sum.loops.rend(); ++loop) {
      phrase =
          notation_.reduction(sum.op, notation_.name(loop->index->text), formula(loop->range.from),
                              formula(loop->range.to), std::move(phrase));
    }
    return sum.isNorm ? notation_.unary(Op::Sqrt, std::move(phrase)) : phrase;
  }

  [[nodiscard]] Phrase indexSet(const std::vector<syntax::Quantifier>& quantifiers) const {
    std::vector<Phrase> parts;
    for (const syntax::Quantifier& quantifier : quantifiers) {
      std::vector<Phrase> names;
      names.reserve(quantifier.names.size());
      for (const syntax::Token* name : quantifier.names)
        names.push_back(notation_.name(name->text));
      parts.push_back(quantifier.polygon
                          ? membership(*quantifier.polygon)
                          : inDomain(notation_.list(names), {.bounds = quantifier.bounds}));
    }
    return notation_.list(parts);
  }

  [[nodiscard]] Phrase membership(const syntax::Membership& written) const {
    std::vector<Phrase> corners;
    corners.reserve(written.arguments.size());
    for (const syntax::Value& argument : written.arguments) corners.push_back(value(argument));
    const Phrase point =
        notation_.list(std::vector{formula(written.first), formula(written.second)});
    return withLoops(notation_.related(notation_.enclosed('(', point, ')'), "∈",
                                       notation_.call("polygon", corners)),
                     written.loops);
  }

  [[nodiscard]] Phrase withLoops(Phrase line, const std::vector<syntax::Loop>& loops) const {
    for (const syntax::Loop& loop : loops) {
      const Phrase values = notation_.list(
          std::vector{formula(loop.range.from), notation_.ellipsis(), formula(loop.range.to)});
      line = notation_.beside(
          line, notation_.enclosed(
                    '(', notation_.related(notation_.name(loop.index->text), "=", values), ')'));
    }
    return line;
  }

  [[nodiscard]] Phrase interval(const syntax::Bounds& bounds) const {
    const auto isInfinite = [](const syntax::Expression& end) { return end.last->text == "inf"; };
    return notation_.enclosed(
        isInfinite(*bounds.lower) ? '(' : '[',
        notation_.list(std::vector{formula(*bounds.lower), formula(*bounds.upper)}),
        isInfinite(*bounds.upper) ? ')' : ']');
  }

  [[nodiscard]] Phrase variables(const syntax::VariableGroup& group) const {
    std::vector<Phrase> names;
    std::vector<syntax::Loop> loops;
    for (const auto& member : group.members) {
      for (const syntax::Loop& loop : member.loops) {
        if (std::ranges::count(loops, loop.index, &syntax::Loop::index) == 0) loops.push_back(loop);
      }
      std::vector<Phrase> first;
      std::vector<Phrase> last;
      first.reserve(member.indices.size() + member.ranges.size());
      for (const syntax::Expression& index : member.indices) first.push_back(formula(index));
      for (const syntax::IndexRange& range : member.ranges) {
        first.push_back(formula(range.from));
        last.push_back(formula(range.to));
      }
      names.push_back(notation_.name(member.name->text, first));
      if (!last.empty())
        names.insert(names.end(), {notation_.ellipsis(), notation_.name(member.name->text, last)});
    }
    return withLoops(inDomain(notation_.list(names), group), loops);
  }

  [[nodiscard]] Phrase inDomain(const Phrase& names, const syntax::VariableGroup& group) const {
    const auto& [lower, upper] = group.bounds;
    // Bounds such as [0.5, 3.7] are not members of the set.
    const auto isMember = [](const std::optional<syntax::Expression>& end) {
      return end && end->code.size() <= 2 && end->last->text != "inf" &&
             end->last->value == std::floor(end->last->value);
    };
    const auto inSet = [&](const std::vector<Phrase>& members) {
      return notation_.related(names, "∈", notation_.enclosed('{', notation_.list(members), '}'));
    };
    using syntax::Domain;
    if (group.domain == Domain::Binary && !lower && !upper)
      return inSet({notation_.number(0), notation_.number(1)});
    if (group.domain == Domain::Integer && isMember(lower) && isMember(upper)) {
      if (lower->text() == "0" && upper->text() == "1")
        return inSet({formula(*lower), formula(*upper)});
      return inSet({formula(*lower), notation_.ellipsis(), formula(*upper)});
    }
    Phrase line = names;
    if (lower && upper) {
      line = notation_.related(names, "∈", interval(group.bounds));
    } else if (lower || upper) {
      line = notation_.related(names, lower ? "≥" : "≤", formula(lower ? *lower : *upper));
    }
    if (group.domain == Domain::Real) return line;
    return notation_.beside(
        line, notation_.words(group.domain == Domain::Binary    ? "binary"
                              : group.domain == Domain::Natural ? "integer, not negative"
                                                                : "integer"));
  }

  [[nodiscard]] Phrase chain(const syntax::Chain& written) const {
    constexpr std::size_t kMostLinks = 6;
    Phrase line = written.polygon ? membership(*written.polygon) : formula(written.sides[0]);
    for (std::size_t i = 0; i < written.relations.size() && i <= kMostLinks; ++i) {
      const TokenKind relation = written.relations[i];
      line =
          notation_.related(line,
                            relation == TokenKind::Equal       ? "="
                            : relation == TokenKind::LessEqual ? "≤"
                                                               : "≥",
                            i == kMostLinks ? notation_.ellipsis() : formula(written.sides[i + 1]));
    }
    if (!written.quantifiers.empty())
      line = notation_.beside(line, notation_.forAll(indexSet(written.quantifiers)));
    line = withLoops(std::move(line), written.loops);
    if (written.name == nullptr) return line;
    return notation_.beside(line, notation_.words('(' + shortened(written.name->text, 40) + ')'));
  }

  [[nodiscard]] Phrase value(const syntax::Value& written) const {
    if (written.formula) return formula(*written.formula);
    const std::size_t mostItems = written.items[0].formula ? 6 : 3;
    std::vector<Phrase> items;
    for (std::size_t i = 0; i < std::min(written.items.size(), mostItems); ++i)
      items.push_back(value(written.items[i]));
    if (written.items.size() > mostItems) {
      items.back() = value(written.items.back());
      items[mostItems - 2] = notation_.ellipsis();
    }
    return notation_.enclosed('(', notation_.list(items), ')');
  }

  [[nodiscard]] Phrase definition(const syntax::Definition& written) const {
    std::vector<Phrase> indices;
    indices.reserve(written.target.indices.size());
    for (const syntax::Expression& index : written.target.indices)
      indices.push_back(formula(index));
    const std::string& text = written.target.name->text;
    const Phrase name = notation_.name(text, indices);
    if (written.file != nullptr) {
      const std::string column =
          written.column == nullptr
              ? ""
              : fmt::format("column {} of ", shortened(written.column->typed, 40));
      return notation_.beside(name, notation_.words(fmt::format(
                                        "from {}{}", column, shortened(written.file->text, 60))));
    }
    const auto given = problem_.source.parameters.find(text);
    const bool isReplaced =
        written.keyword == TokenKind::Param && given != problem_.source.parameters.end();
    return withLoops(
        notation_.related(name, "=",
                          isReplaced ? notation_.number(given->second) : value(written.value)),
        written.loops);
  }

  const Problem& problem_;
  syntax::Tree tree_;
  Notation notation_;
  Sheet sheet_;
};

}  // namespace

std::string typeset(const Problem& problem, Markup markup) {
  return ProblemTypesetter(problem, markup).run();
}

}  // namespace bilevel
