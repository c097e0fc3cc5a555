#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/expression/formula.h"
#include "core/model/syntax/token.h"

// A problem as it was written: names are not yet looked up, and sums not yet expanded.
namespace bilevel::syntax {

struct Reduction;

/// One item of postfix code. It takes `operands` values from the stack, and leaves one.
struct Instruction {
  enum class Kind : std::uint8_t {
    Number,
    Name,  ///< its operands are its indices
    Operation,
    Reduction,
    Length,  ///< of the array that `first` names
    Norm,    ///< of its operands
    Price,   ///< of the constraint that `first` names; its operands are the indices
  };

  Kind kind = Kind::Number;
  Op op = Op::Constant;
  int operands = 0;
  /// Where it stands. For an operator, that is where its last operand stands.
  const Token* first = nullptr;
  const Token* last = nullptr;
  const FormulaFunction* function = nullptr;
  std::shared_ptr<const Reduction> reduction;
};

struct Expression {
  std::vector<Instruction> code;
  const Token* first = nullptr;
  const Token* last = nullptr;

  [[nodiscard]] SourceSpan span() const { return spanOf(*first, *last); }
  [[nodiscard]] std::string text() const { return typedText(*first, *last); }
  /// The name, if that is all there is.
  [[nodiscard]] const Token* bareName() const {
    return code.size() == 1 && code[0].kind == Instruction::Kind::Name ? code[0].first : nullptr;
  }
};

inline Expression nameAlone(const Token& name) {
  return {{{Instruction::Kind::Name, Op::Variable, 0, &name, &name}}, &name, &name};
}

struct IndexRange {
  Expression from;
  Expression to;
};

struct Loop {
  const Token* index = nullptr;
  IndexRange range;
};

/// A formula, or a list of values in square brackets.
struct Value {
  const Token* first = nullptr;
  std::optional<Expression> formula;
  std::vector<Value> items;
};

struct Bounds {
  std::optional<Expression> lower;
  std::optional<Expression> upper;
};

/// `(u, v) in polygon(…)`
struct Membership {
  const Token* begin = nullptr;
  Expression first;
  Expression second;
  const Token* word = nullptr;   ///< "polygon"
  std::vector<Value> arguments;  ///< corners, two lists or a table; or the one corner of `loops`
  std::vector<Loop> loops;
  const Token* last = nullptr;
};

/// Indices that range over a continuum within one formula or line, as in `t in [0, 1]`.
struct Quantifier {
  std::vector<const Token*> names;
  Bounds bounds;
  std::optional<Membership> polygon;
  const Token* last = nullptr;
};

/// A `sum`, `prod`, `min`, `max` or `norm` of many terms.
struct Reduction {
  Op op = Op::Add;
  bool isNorm = false;  ///< the root of the sum of their squares
  std::vector<Loop> loops;
  std::vector<Quantifier> quantifiers;  ///< of a `min` or `max`; they lie within the loops
  Expression body;

  /// Whether `body` is the name of a list.
  [[nodiscard]] bool isOverList() const { return loops.empty() && quantifiers.empty(); }
};

/// The number of a `for all` block, or this outside them all.
inline constexpr int kNoBlock = -1;

/// A name, or one of its elements.
struct Target {
  const Token* name = nullptr;
  std::vector<Expression> indices;
};

struct Assignment {
  Target target;
  Value value;
};

/// Assignments with the `for` that repeats them.
struct Assignments {
  std::vector<Assignment> items;
  std::vector<Loop> loops;
};

/// One name of a `param`, `data` or `let` statement.
struct Definition {
  TokenKind keyword = TokenKind::Let;
  Target target;
  Value value;
  std::optional<Bounds> slider;
  std::vector<Loop> loops;
  const Token* file = nullptr;    ///< in place of a value
  const Token* column = nullptr;  ///< its heading or number in the file, if that is not its name
  int block = kNoBlock;
};

/// Each lies within the one before it.
enum class Domain : std::uint8_t { Real, Integer, Natural, Binary };

/// Variables that share their bounds.
struct VariableGroup {
  struct Member {
    const Token* name = nullptr;
    const Token* last = nullptr;
    std::vector<IndexRange> ranges;
    std::vector<Expression> indices;  ///< in place of ranges, as in `w[i] for i in 1..n`
    std::vector<Loop> loops;
  };

  std::vector<Member> members;
  Bounds bounds;
  Domain domain = Domain::Real;
  const Token* last = nullptr;
};

/// `name: a <= b <= c for i in 1..n`
struct Chain {
  const Token* name = nullptr;
  std::vector<Expression> sides;
  std::vector<TokenKind> relations;
  std::optional<Membership> polygon;  ///< in place of sides and relations
  std::vector<Loop> loops;
  std::vector<Quantifier> quantifiers;  ///< of a trailing `for all`; they lie within the loops
};

/// The leader, a follower or a `for all`.
struct Block {
  const Token* keyword = nullptr;
  std::vector<VariableGroup> variables;
  std::optional<Expression> objective;
  bool maximizes = false;
  bool isPessimistic = false;
  std::vector<Chain> constraints;  ///< after `subject to` or `where`
  std::vector<Chain> requirements;
};

struct Axis {
  Target target;
  Bounds range;
};

struct MethodLine {
  std::string name;
  std::map<std::string, std::string> options;
  SourceSpan span;
};

/// Everything in it points into `tokens`, which view the text.
struct Tree {
  std::unique_ptr<const std::vector<Token>> tokens;
  std::string title;
  std::vector<std::string> notes;
  std::vector<Definition> definitions;
  Block leader;
  std::vector<Block> followers;
  std::vector<Block> forAlls;
  std::vector<Assignments> starts;
  std::vector<Axis> view;
  std::optional<MethodLine> method;
};

/// Both throw InputError. `text` must outlive the tree.
Tree parseProblem(std::string_view text);
/// What may follow `start`. It fills `starts` alone.
Tree parseAssignments(std::string_view text);

}  // namespace bilevel::syntax
