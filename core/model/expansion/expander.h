#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <unordered_map>
#include <utility>

#include "core/model/expansion/index_sets.h"
#include "core/model/expansion/names.h"
#include "core/model/problem.h"

namespace bilevel::expansion {

/// A `dual(name)` that the text holds. Its constraint may be written further down.
struct PriceUse {
  const syntax::Token* name = nullptr;
  std::string label;  ///< such as "cap[2]"
  int variable = 0;
};

/// Evaluates the formulas of a tree into a problem's graph. Each was parsed once; a `sum` or a
/// `for` runs its code again with another index. Every function throws InputError.
class Expander {
 public:
  /// The scope of a `let` outside the blocks, which may use the variables of any one of them.
  static constexpr int kAnyBlock = -3;

  /// A sum's term for an unspecified index: each list that the index selects from is a variable.
  struct GenericTerm {
    struct Column {
      std::string name;
      int variable = 0;
      std::vector<double> values;  ///< one for each term
    };

    NodeId node = 0;
    std::vector<Column> columns;  ///< the index itself is the first
  };

  Expander(const syntax::Tree& tree, Problem& problem,
           std::optional<std::filesystem::path> dataFolder);

  /// Names are looked up as in this `for all` block from now on.
  void enter(int block) { block_ = block; }
  /// The declared symbol, with its elements listed.
  Symbol& symbolOf(const syntax::Token& name);
  Symbol& undeclaredVariable(const syntax::Token& name) { return *names_.find(name.text, block_); }
  /// Returns its number.
  int addVariable(Variable variable);
  /// Evaluates every definition, used or not, and fills in the problem's parameters.
  void evaluateDefinitions();
  /// Each element of each `let` that holds no variable of a `for all`.
  std::vector<NamedFormula> lets();

  Quantity evaluate(const syntax::Expression& formula);
  /// `role` is what must be constant, such as "a start value".
  double finiteConstant(const syntax::Expression& formula, std::string_view role);
  /// Its first and last index.
  std::pair<int, int> rangeOf(const syntax::IndexRange& range);
  Index indexOf(std::span<const syntax::Expression> indices, const syntax::Token& name);
  /// The values of a list or of a named one; nothing for a single value.
  std::optional<std::vector<double>> constantList(const syntax::Value& value,
                                                  std::string_view role);
  /// A constant must be finite to enter the graph.
  NodeId nodeOf(const Quantity& value, const SourceSpan& where);

  /// Calls `body` for each combination of the indices.
  void repeat(std::span<const syntax::Loop> loops, const std::function<void()>& body);
  [[nodiscard]] std::span<const Binding> bindings() const { return bindings_; }
  /// " (i = 2, j = 1)", or nothing outside any loop.
  [[nodiscard]] std::string bindingsText() const;
  /// Counts work towards the limit.
  void spend(int operations, const SourceSpan& where);
  void spend(int operations, const syntax::Token& where) { spend(operations, where.span); }

  Provisionals& provisionals() { return provisionals_; }
  /// Calls `body` with these indices in scope, and returns the set that they range over.
  IndexSet quantify(std::span<const syntax::Quantifier> quantifiers,
                    const std::function<void()>& body);
  Outline outlineOf(const syntax::Membership& written);
  /// Gives the names of the blocks' variables their final numbers.
  void renumberBlocks(const std::map<int, int>& numbers);

  /// In the order of their variables, which are the problem's last.
  [[nodiscard]] std::span<const PriceUse> prices() const { return prices_; }

  /// Calls `body` with these values of the indices.
  void with(std::vector<Binding> bindings, const std::function<void()>& body);

  /// The text that first gave this Op::Abs node.
  [[nodiscard]] std::string labelOfAbs(NodeId node) const;
  /// The sums so far that stood in no loop.
  [[nodiscard]] std::vector<const syntax::Reduction*> outerSums() const { return outerSums_; }
  /// Nothing if the term uses its index in another way than as in `t[i]` or `2*i`.
  std::optional<GenericTerm> genericTerm(const syntax::Reduction& sum);

 private:
  class Scope;

  Quantity run(const syntax::Instruction& instruction, std::span<const Quantity> operands);
  Quantity named(const syntax::Instruction& instruction, std::span<const Quantity> indices);
  Quantity operation(const syntax::Instruction& instruction, std::span<const Quantity> operands);
  Quantity combine(Op op, const Quantity& left, const Quantity& right,
                   const syntax::Instruction& at);
  Quantity reduce(const syntax::Instruction& instruction);
  void forEachTerm(const syntax::Instruction& instruction,
                   const std::function<void(const Quantity&)>& visit);
  Quantity normOf(std::span<const Quantity> terms, const syntax::Instruction& at);
  Quantity priceOf(const syntax::Instruction& instruction, std::span<const Quantity> indices);
  Quantity visible(const Quantity& value, const Symbol& symbol, const syntax::Token& name);
  Quantity lengthOf(const syntax::Token& name);
  Quantity valueOf(Symbol& symbol, Element& element, const syntax::Token& use);
  Quantity genericElement(Symbol& symbol, const syntax::Token& use);
  int wholeNumber(const Quantity& value, const SourceSpan& where);
  Index indexFrom(std::span<const Quantity> parts, const SourceSpan& where);

  [[nodiscard]] const Binding* bindingOf(const std::string& name) const;
  bool isIndexName(const std::string& name);
  Quantity freeIndex(const syntax::Token& name);
  Quantity withIndicesBound(Quantity value, const syntax::Token& use);
  void requireNewIndex(const syntax::Token& name) const;
  void openIndices(const syntax::Quantifier& quantifier, IndexSet& set);
  Quantity extremeOf(const syntax::Instruction& instruction);
  void addItems(const syntax::Value& value, std::vector<NodeId>& items);
  bool isTableOfCorners(const syntax::Value& value);

  void listElements(Symbol& symbol, const syntax::Token& use);
  void listValue(Symbol& symbol, const syntax::Definition& definition, const syntax::Value& value,
                 Index index);
  void listColumns(const syntax::Definition& first);
  void describeParameter(const syntax::Definition& definition, Symbol& symbol);

  const syntax::Tree& tree_;
  Problem& problem_;
  std::optional<std::filesystem::path> dataFolder_;
  std::set<std::string> filesFromDisk_;
  Names names_;
  int block_ = syntax::kNoBlock;
  std::vector<Binding> bindings_;
  std::vector<Binding> indices_;  // of the open quantifiers
  bool inDefinition_ = false;
  int blocksMet_ = syntax::kNoBlock;  // by the names in the innermost extreme
  Provisionals provisionals_;
  std::optional<std::set<std::string>> indexNames_;  // of all quantifiers
  std::vector<Quantity> stack_;
  int depth_ = 0;
  std::int64_t operations_ = 0;
  std::unordered_map<NodeId, std::string> absLabels_;
  std::vector<const syntax::Reduction*> outerSums_;
  std::vector<PriceUse> prices_;
  std::optional<GenericTerm> generic_;  // while one is being built
};

/// Looks names up as at a definition, for as long as it lives.
class Expander::Scope {
 public:
  Scope(Expander& expander, const syntax::Definition& definition, std::vector<Binding> bindings)
      : expander_(expander),
        block_(std::exchange(expander.block_,
                             definition.block == syntax::kNoBlock ? kAnyBlock : definition.block)),
        bindings_(std::exchange(expander.bindings_, std::move(bindings))),
        indices_(std::exchange(expander.indices_, {})),
        inDefinition_(std::exchange(expander.inDefinition_, true)) {}
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;
  ~Scope() {
    expander_.block_ = block_;
    expander_.bindings_ = std::move(bindings_);
    expander_.indices_ = std::move(indices_);
    expander_.inDefinition_ = inDefinition_;
  }

 private:
  Expander& expander_;
  int block_;
  std::vector<Binding> bindings_;
  std::vector<Binding> indices_;
  bool inDefinition_;
};

}  // namespace bilevel::expansion
