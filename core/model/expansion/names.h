#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/model/limits.h"
#include "core/model/suggestion.h"
#include "core/model/syntax/tree.h"

namespace bilevel::expansion {

/// The value of a formula. Constants stay out of the graph, which arithmetic on indices would fill.
struct Quantity {
  static constexpr NodeId kConstant = -1;
  static constexpr int kSeveralBlocks = -2;

  double number = 0;
  NodeId node = kConstant;
  int block = syntax::kNoBlock;  ///< the `for all` whose variables it holds
  std::uint64_t parameters = 0;  ///< a bit for each of the first parameters that it depends on

  [[nodiscard]] bool isConstant() const { return node == kConstant; }
};

/// The block of a value that is made of two.
inline int blockOfBoth(int left, int right) {
  if (left == syntax::kNoBlock || left == right) return right;
  return right == syntax::kNoBlock ? left : Quantity::kSeveralBlocks;
}

/// The index of a `sum` or a `for`, with its present value.
struct Binding {
  const syntax::Token* name = nullptr;
  Quantity value;
};

struct Index {
  std::array<int, kMostIndices> parts{};
  int rank = 0;

  [[nodiscard]] std::int64_t key() const;
  /// "w[1,2]", or "w" with no parts.
  [[nodiscard]] std::string appendedTo(const std::string& name) const;
};

/// A single value of a name. One that a formula defines is evaluated on first use.
struct Element {
  enum class State { Pending, Evaluating, Known };

  Index index;
  State state = State::Known;
  Quantity value;
  const syntax::Definition* definition = nullptr;
  const syntax::Expression* formula = nullptr;
  std::vector<Binding> bindings;
};

struct Symbol {
  const syntax::Token* name = nullptr;
  std::vector<const syntax::Definition*> definitions;  ///< none for a variable
  int parameter = -1;                                  ///< index into Problem::parameters
  Element::State state = Element::State::Pending;      ///< of the list of its elements
  std::vector<Element> elements;
  std::unordered_map<std::int64_t, int> positions;

  [[nodiscard]] bool isVariable() const { return definitions.empty(); }
  [[nodiscard]] int rank() const { return elements.empty() ? 1 : elements[0].index.rank; }
  /// Throws InputError, at `where`, if the element is there already or has another rank.
  void add(Element element, const syntax::Token& where);
  /// Throws InputError, at `where`, if there is no such element.
  Element& at(const Index& index, const SourceSpan& where);
};

/// Every name that a text declares. Those of a `for all` block are its own.
class Names {
 public:
  /// Throws InputError for a name that is declared twice.
  explicit Names(const syntax::Tree& tree);

  /// The symbol that `name` means in a block, or null.
  Symbol* find(const std::string& name, int block);

  /// The same, but null for a name of another block.
  [[nodiscard]] const Symbol* findVisible(const std::string& name, int block) const;

  /// Throws the InputError for a name that means nothing, with what may have been meant.
  [[noreturn]] void failUnknown(const syntax::Token& name, std::span<const Binding> bindings) const;

 private:
  void declare(const syntax::Token& name, int block, const syntax::Definition* definition,
               bool isLeaders);
  [[nodiscard]] Advice adviceOn(const syntax::Token& name, std::span<const Binding> bindings) const;

  std::span<const syntax::Token> tokens_;
  const syntax::Block& leader_;
  std::unordered_map<std::string, std::map<int, Symbol>> symbols_;  // by name, then by block
};

}  // namespace bilevel::expansion
