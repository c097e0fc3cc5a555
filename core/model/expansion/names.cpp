#include "core/model/expansion/names.h"

#include <algorithm>
#include <functional>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/input_error.h"
#include "core/model/suggestion.h"
#include "core/model/syntax/habits.h"
#include "core/model/syntax/words.h"
#include "core/model/vocabulary.h"
#include "core/text.h"

namespace bilevel::expansion {

using syntax::kNoBlock;
using syntax::Token;

std::int64_t Index::key() const {
  std::int64_t packed = 0;
  for (int i = 0; i < rank; ++i) packed = packed * (2 * kLargestIndex + 1) + parts[i];
  return packed;
}

std::string Index::appendedTo(const std::string& name) const {
  std::string text = name;
  for (int i = 0; i < rank; ++i) text += (i == 0 ? '[' : ',') + std::to_string(parts[i]);
  return rank == 0 ? text : text + ']';
}

void Symbol::add(Element element, const Token& where) {
  if (!elements.empty() && element.index.rank != rank()) {
    fail(where, fmt::format("the elements of \"{}\" must all have the same number of indices",
                            name->text));
  }
  if (!positions.emplace(element.index.key(), elements.size()).second) {
    fail(where, fmt::format("\"{}\" is declared twice; give each element one value",
                            element.index.appendedTo(name->text)));
  }
  elements.push_back(std::move(element));
}

Element& Symbol::at(const Index& index, const SourceSpan& where) {
  if (index.rank == rank()) {
    if (index.rank == 0) return elements[0];
    if (const auto found = positions.find(index.key()); found != positions.end()) {
      return elements[found->second];
    }
  }
  const std::string& text = name->text;
  if (elements.empty())
    throw InputError(fmt::format("\"{}\" has no elements, since its range is empty", text), where);
  if (rank() == 0) {
    throw InputError(
        fmt::format("\"{}\" is a single value, and takes no index; to multiply, use ( )", text),
        where);
  }
  const auto [lowest, highest] = std::ranges::minmax_element(
      elements, {}, [](const Element& element) { return element.index.parts; });
  const std::string first = lowest->index.appendedTo(text);
  if (index.rank != rank()) {
    throw InputError(
        fmt::format("\"{}\" needs {} here, as in {}{}", text,
                    rank() == 1 ? "one index" : fmt::format("{} indices", rank()), first,
                    index.rank > 0 ? ""
                                   : "; for all its elements, use sum(i in 1..n, …) or end the "
                                     "line with \"for i in 1..n\""),
        where);
  }
  throw InputError(fmt::format("the index of {} is out of range; the elements run from {} to {}",
                               index.appendedTo(text), first, highest->index.appendedTo(text)),
                   where);
}

Names::Names(const syntax::Tree& tree) : tokens_(*tree.tokens), leader_(tree.leader) {
  const auto declareVariables = [this](const syntax::Block& level, int block) {
    for (const syntax::VariableGroup& group : level.variables) {
      for (const auto& member : group.members)
        declare(*member.name, block, nullptr, &level == &leader_);
    }
  };
  declareVariables(tree.leader, kNoBlock);
  for (const syntax::Block& follower : tree.followers) declareVariables(follower, kNoBlock);
  for (int i = 0; i < tree.forAlls.size(); ++i) declareVariables(tree.forAlls[i], i);
  for (const syntax::Definition& definition : tree.definitions) {
    declare(*definition.target.name, definition.block, &definition, false);
  }
}

void Names::declare(const Token& name, int block, const syntax::Definition* definition,
                    bool isLeaders) {
  std::map<int, Symbol>& byBlock = symbols_[name.text];
  auto other = block == kNoBlock ? byBlock.begin() : byBlock.find(block);
  if (other == byBlock.end()) other = byBlock.find(kNoBlock);
  if (other != byBlock.end()) {
    const Symbol& symbol = other->second;
    // "let r[0] = …" and "let r[i] = … for i in 1..n" define one name together.
    const bool addsElements = definition != nullptr && !definition->target.indices.empty() &&
                              other->first == block && !symbol.isVariable() &&
                              !symbol.definitions[0]->target.indices.empty();
    if (!addsElements) {
      const Token* earlier = std::min(&name, symbol.name);
      if (const auto mend = definition == nullptr && symbol.isVariable() && !isLeaders
                                ? syntax::removalFromLeader(leader_, name)
                                : std::nullopt) {
        fail(name,
             fmt::format("\"{}\" is declared twice, first on line {}; \"var\" is for the leader's "
                         "variables alone",
                         name.typed, symbol.name->span.line),
             *mend);
      }
      fail(*std::max(&name, symbol.name),
           fmt::format("\"{}\" is declared twice, first on line {}; rename or remove one of them",
                       name.typed, earlier->span.line));
    }
  }
  Symbol& symbol = byBlock[block];
  if (symbol.name == nullptr) symbol.name = &name;
  if (definition != nullptr) symbol.definitions.push_back(definition);
}

Symbol* Names::find(const std::string& name, int block) {
  const auto found = symbols_.find(name);
  if (found == symbols_.end()) return nullptr;
  const auto own = found->second.find(block);
  return &(own != found->second.end() ? own : found->second.begin())->second;
}

const Symbol* Names::findVisible(const std::string& name, int block) const {
  const auto found = symbols_.find(name);
  if (found == symbols_.end()) return nullptr;
  auto own = found->second.find(block);
  if (own == found->second.end()) own = found->second.find(kNoBlock);
  return own == found->second.end() ? nullptr : &own->second;
}

void Names::failUnknown(const Token& name, std::span<const Binding> bindings) const {
  const Advice advice = adviceOn(name, bindings);
  const std::string message =
      fmt::format("unknown name \"{}\"; {}", shortened(name.typed, 40), advice.text);
  if (advice.replacement.empty()) fail(name, message);
  fail(name, message, {name.span, advice.replacement});
}

Advice Names::adviceOn(const Token& name, std::span<const Binding> bindings) const {
  using enum syntax::TokenKind;
  const std::string& typed = name.text;
  const Token& next = (&name)[1];
  // The names of a `--start` are tokens of another text.
  const bool isOwn = std::less_equal<>()(tokens_.data(), &name) &&
                     std::less<>()(&name, tokens_.data() + tokens_.size());
  const syntax::TokenKind before = isOwn && &name != tokens_.data() ? (&name)[-1].kind : Break;
  if (typed == "e" && next.kind == Power) return {"write exp(x) for e^x"};
  if ((typed.starts_with("max_") || typed.starts_with("min_")) && next.spaced &&
      (next.kind == Open || next.kind == Name))
    return {fmt::format("for the extreme over {1}, write {0}({1} in [a, b], …)", typed.substr(0, 3),
                        typed.substr(4))};
  for (const syntax::Declaration& other : syntax::declarationsIn(tokens_)) {
    if (other.keyword != For || other.name->text != typed) continue;
    return {
        fmt::format("the index on line {0} holds only there, so give this one its own "
                    "sum({1} in 1..n, …) or \"for {1} in 1..n\"",
                    other.name->span.line, typed)};
  }
  std::vector<std::string> known;
  for (const Binding& binding : bindings) known.push_back(binding.name->text);
  for (const auto& entry : symbols_) known.push_back(entry.first);
  std::ranges::sort(known);
  const std::size_t declared = known.size();
  known.emplace_back("pi");

  const auto meant = [](const std::string& text, std::string_view quote = "") {
    return Advice{fmt::format("did you mean {0}{1}{0}?", quote, text), text};
  };
  const std::size_t cut = std::min(typed.find('_'), typed.find_last_not_of("0123456789") + 1);
  if (const auto stem = symbols_.find(typed.substr(0, cut)); stem != symbols_.end()) {
    const Symbol& symbol = stem->second.begin()->second;
    const std::string index = typed.substr(typed[cut] == '_' ? cut + 1 : cut);
    if (symbol.rank() == 1 && !index.empty()) return meant(stem->first + '[' + index + ']');
  }
  if (const auto product = asProduct(typed, known)) {
    Advice advice = meant(*product);
    // After a "/" or a "^", x*y in place of xy would need brackets.
    const bool isBound = before == Divide || before == Power;
    if (isBound) advice.replacement = fmt::format("({})", *product);
    return advice;
  }
  if (typed.size() > 2 && next.kind == Name) {
    if (const auto keyword = nearestKeyword(typed)) return meant(*keyword, "\"");
  }
  const bool isCall = next.kind == Open && !next.spaced;
  const auto nearest = nearestName(typed, std::span(known).first(declared));
  if (isCall && typed.size() > 2 && !nearest) syntax::failUnknownFunction(name, name);
  if (nearest) return meant(*nearest, "\"");
  if (next.kind == Equal && before == Break && isOwn) {
    return {"to give a value or a formula this name, begin the line with \"let\"",
            fmt::format("let {}", name.typed)};
  }
  const std::string how = R"(declare it with "var", "param" or "let")";
  if (declared == 0 || declared > 6) return {how};
  return {fmt::format("{}, or use one of {}", how, listInWords(std::span(known).first(declared)))};
}

}  // namespace bilevel::expansion
