#include <algorithm>
#include <iterator>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/input_error.h"
#include "core/model/limits.h"
#include "core/model/suggestion.h"
#include "core/model/syntax/clause_parser.h"
#include "core/model/syntax/expression_parser.h"
#include "core/model/syntax/habits.h"
#include "core/model/syntax/lexer.h"
#include "core/model/syntax/set_parser.h"
#include "core/model/syntax/variable_parser.h"
#include "core/model/syntax/words.h"

namespace bilevel::syntax {
namespace {

using enum TokenKind;

template <class Item>
void appendAll(std::vector<Item>& items, std::vector<Item> more) {
  std::ranges::move(more, std::back_inserter(items));
}

bool holdsRelation(std::span<const Token> tokens) {
  return std::ranges::any_of(tokens, [](const Token& token) { return isRelation(token.kind); });
}

/// Whether `tokens` begin with the arguments of a function.
bool beginsArguments(std::span<const Token> tokens) {
  if (tokens.size() > 2 && tokens[0].kind == Open && tokens[2].kind == Close) return true;
  int depth = 0;
  for (const Token& token : tokens) {
    depth += depthChange(token.kind);
    if (depth == 0) return false;
    if (depth == 1 && (token.kind == Comma || token.kind == For || token.kind == In)) return true;
  }
  return false;
}

Tree tokenizedTree(std::string_view text, const std::string& ifEmpty) {
  constexpr SourceSpan kBeginning{1, 1, 1, 2};
  if (text.size() > kMostTextBytes) {
    throw InputError(
        "the text is longer than the limit of 1 MB; write repeated terms with \"sum\" "
        "and \"for\", and keep data in a CSV file",
        kBeginning);
  }
  Tree tree{std::make_unique<const std::vector<Token>>(tokenize(text))};
  if (tree.tokens->empty()) throw InputError(ifEmpty, kBeginning);
  return tree;
}

/// Sorts the statements into the leader and the blocks.
class StatementParser {
 public:
  explicit StatementParser(Tree& tree) : tree_(tree), cursor_(*tree.tokens) {}

  void run() {
    while (!cursor_.atEnd()) {
      statement();
      cursor_.expect(Break, "the end of the line");
    }
    if (inBlock()) failWithoutEnd();
    const Token& first = tree_.tokens->front();
    if (!tree_.leader.objective) {
      fail(tree_.leader.keyword != nullptr ? *tree_.leader.keyword : first,
           fmt::format("the {} has no objective; add a line such as \"minimize x^2\"{}",
                       tree_.followers.empty() ? "problem" : "leader",
                       tree_.followers.empty() ? "" : " outside the follower's block"));
    }
  }

 private:
  [[nodiscard]] bool inBlock() const { return block_ != &tree_.leader; }
  [[nodiscard]] bool inForAll() const { return inBlock() && block_->keyword->kind == ForAll; }

  /// The kind of the statement that begins here; Name for a constraint.
  [[nodiscard]] TokenKind statementKind() const {
    const std::span<const Token> tokens = cursor_.restOfStatement();
    const bool isLabel = cursor_.peek(1).kind == Colon && holdsRelation(tokens);
    if (cursor_.atWord("min") || cursor_.atWord("max")) {
      if (isLabel || (beginsArguments(tokens.subspan(1)) && holdsRelation(tokens))) return Name;
      return cursor_.atWord("min") ? Minimize : Maximize;
    }
    const TokenKind kind = cursor_.peek().kind;
    return beginsStatement(kind) && !(kind == End && isLabel) ? kind : Name;
  }

  void statement() {
    const TokenKind kind = statementKind();
    if (kind == Name) return constraints();
    const Token& keyword = cursor_.next();
    cursor_.take(Colon);
    switch (kind) {
      case Title: return title(keyword);
      case Note: return tree_.notes.push_back(cursor_.expect(Text, "text").text);
      case Param:
      case Data:
      case Let: {
        const int block = inForAll() ? static_cast<int>(tree_.forAlls.size()) - 1 : kNoBlock;
        return appendAll(tree_.definitions, parseDefinitions(cursor_, kind, block));
      }
      case Var:
        if (block_->keyword == nullptr) block_->keyword = &keyword;
        return variables();
      case Minimize:
      case Maximize: return objective(keyword, kind == Maximize);
      case Follower:
      case ForAll: return openBlock(keyword);
      case End: return closeBlock(keyword);
      case Start: return tree_.starts.push_back(parseStart(cursor_));
      case View: return appendAll(tree_.view, parseView(cursor_));
      case Pessimistic:
      case Optimistic: return ties(keyword);
      case Method:
        if (tree_.method) fail(keyword, "the problem has a \"method\" line already; keep one");
        tree_.method = parseMethod(cursor_);
        return;
      default: return section(keyword);
    }
  }

  void variables() {
    while (atPolygonQuantifier(cursor_)) {
      Quantifier pair = parseQuantifier(cursor_);
      VariableGroup& group = block_->variables.emplace_back();
      for (const Token* name : pair.names) group.members.push_back({name, name});
      group.last = pair.names.back();
      block_->constraints.push_back({.polygon = std::move(pair.polygon)});
      if (!cursor_.take(Comma)) return;
    }
    appendAll(block_->variables, parseVariables(cursor_));
  }

  void title(const Token& keyword) {
    if (!tree_.title.empty())
      fail(keyword, "the problem has a title already; make this a \"note\"");
    tree_.title = cursor_.expect(Text, "text").text;
  }

  void ties(const Token& keyword) {
    if (!inBlock() || inForAll()) {
      fail(keyword, fmt::format("\"{}\" says which of a follower's tied replies counts; put it "
                                "between \"follower\" and \"end\"",
                                keyword.typed));
    }
    block_->isPessimistic = keyword.kind == Pessimistic;
  }

  void objective(const Token& keyword, bool maximizes) {
    if (inForAll()) {
      fail(keyword, "a \"for all\" block has no objective; close it with \"end\" first");
    }
    if (block_->objective) {
      fail(keyword, fmt::format("this level has an objective already, on line {}; keep one, or "
                                "put the follower's between \"follower y\" and \"end\"",
                                block_->objective->first->span.line));
    }
    if (cursor_.at(Name) && cursor_.peek(1).kind == Colon) {  // its name, which nothing needs
      cursor_.next();
      cursor_.next();
    }
    refuseNamedObjective(cursor_);
    block_->objective = parseExpression(cursor_);
    block_->maximizes = maximizes;
    if (isRelation(cursor_.peek().kind)) {
      fail(cursor_.peek(),
           "an objective holds no relation; give the formula alone, and put "
           "constraints after \"subject to\"");
    }
  }

  void openBlock(const Token& keyword) {
    const bool isFollower = keyword.kind == Follower;
    if (isFollower ? !tree_.forAlls.empty() : !tree_.followers.empty()) {
      fail(keyword, "a follower together with \"for all\" is not supported; keep one of the two");
    }
    if (isFollower && inBlock()) {
      fail(keyword,
           "a third level is not supported; for two followers who move at the same time, close "
           "the first with \"end\"");
    }
    if (inBlock()) failWithoutEnd();
    block_ = isFollower ? &tree_.followers.emplace_back() : &tree_.forAlls.emplace_back();
    block_->keyword = &keyword;
    section_ = isFollower ? &block_->constraints : nullptr;
    if (!isFollower) refuseLeadingForAll(keyword);
    if (!cursor_.at(Break)) variables();
    if (cursor_.at(Pessimistic)) ties(cursor_.next());
    cursor_.take(Colon);
  }

  /// "for all t in [0, 1]: x >= t", or the same with a comma or a blank.
  void refuseLeadingForAll(const Token& keyword) const {
    const std::span<const Token> line = cursor_.restOfStatement();
    if (line.size() < 3 || line[1].kind != In || line[2].kind != OpenSquare) return;
    const Token* close = closerOf(line[2]);
    if (close == nullptr || close == &line.back()) return;
    const bool isSeparated = close[1].kind == Colon || close[1].kind == Comma;
    const std::span<const Token> rest(close + (isSeparated ? 2 : 1), &line.back() + 1);
    if (!holdsRelation(rest) || isAttribute(rest[0].kind) || isRelation(rest[0].kind)) return;
    // After a comma, "s >= 0" or "0 <= s <= 1" declares one more index.
    const auto mayBeIndex = [&](const Token& token) {
      const Declaration* declared =
          token.kind == Name ? cursor_.declarationOf(token.text) : nullptr;
      if (declared == nullptr || token.text == line[0].text) return false;
      return declared->keyword == ForAll || declared->keyword == For ||
             (&token == rest.data() && declared->keyword != Var);
    };
    if (close[1].kind == Comma && std::ranges::any_of(rest, mayBeIndex)) return;
    fail(keyword, "on one line, \"for all\" goes after its constraint",
         {spanOf(keyword, rest.back()), fmt::format("{} {}", sourceText(rest.front(), rest.back()),
                                                    sourceText(keyword, *close))});
  }

  void closeBlock(const Token& keyword) {
    if (!inBlock()) {
      fail(keyword, "this \"end\" closes nothing; only \"follower\" and \"for all\" need one");
    }
    const Token& opening = *block_->keyword;
    if (block_->variables.empty()) {
      fail(opening, fmt::format("this block has no variables; name them, as in \"{} y in [0, 1]\"",
                                opening.typed));
    }
    if (inForAll() && block_->requirements.empty()) {
      fail(opening, "this \"for all\" requires nothing; add \"require\" and a constraint");
    }
    if (!inForAll() && !block_->objective) {
      fail(opening,
           "the follower has no objective; add \"minimize\" or \"maximize\" before its \"end\"");
    }
    cursor_.take(opening.kind);  // "end follower"
    block_ = &tree_.leader;
    section_ = &block_->constraints;
  }

  [[noreturn]] void failWithoutEnd() const {
    const Token& keyword = *block_->keyword;
    if (inForAll() && block_->requirements.empty() && &keyword == belowConstraint_) {
      const SourceSpan& above = (&keyword)[-2].span;
      fail(keyword,
           "a \"for all\" on a line of its own begins a block; to apply it to the constraint "
           "above, put it on that line",
           {{above.endLine, above.endColumn, keyword.span.endLine, keyword.span.endColumn},
            " for all"});
    }
    fail(*block_->keyword,
         fmt::format("this \"{}\" has no \"end\"; add one after the block's last line",
                     block_->keyword->typed));
  }

  void section(const Token& keyword) {
    if (keyword.kind == SubjectTo && inForAll()) {
      fail(keyword,
           "a \"for all\" block takes \"where\" and \"require\"; for constraints of the "
           "problem itself, close it with \"end\" first");
    }
    if (keyword.kind == Where && !inBlock() && !tree_.leader.constraints.empty() &&
        !tree_.leader.constraints.back().quantifiers.empty()) {
      fail(keyword,
           "a \"for all\" on one line takes no \"where\"; write it as a block: for all u, v … "
           "where … require … end");
    }
    if (keyword.kind != SubjectTo && !inForAll()) {
      fail(keyword, fmt::format("\"{}\" belongs in a \"for all\" block; here, write \"subject to\"",
                                keyword.typed));
    }
    section_ = keyword.kind == Require ? &block_->requirements : &block_->constraints;
    if (!cursor_.at(Break)) constraints();
  }

  void constraints() {
    const Token& first = cursor_.peek();
    if (first.kind == ForAll) {
      refuseLeadingForAll(cursor_.next());
      fail(first, "a \"for all\" block begins on a line of its own");
    }
    if (first.kind == For) {
      fail(
          first,
          "a \"for\" goes at the end of the line that it repeats; a block begins with \"for all\"");
    }
    refuseForeignStatement(cursor_, tree_.leader);
    if (first.kind == Name && !holdsRelation(cursor_.restOfStatement())) refuseMisspeltKeyword();
    std::vector<Chain> chains = parseChains(cursor_);
    if (section_ == nullptr) {
      fail(first,
           "say what this constraint is: put \"where\" before those that give the index "
           "set, and \"require\" before those that must hold on it");
    }
    appendAll(*section_, std::move(chains));
    if (cursor_.at(Break)) belowConstraint_ = &cursor_.peek(1);
  }

  void refuseMisspeltKeyword() const {
    const std::span<const Token> tokens = cursor_.restOfStatement();
    const bool isFormula = tokens.size() > 1 && tokens[1].kind >= Plus && tokens[1].kind <= Power;
    if (tokens[0].text.size() < 3 || (isFormula && tokens[0].text.size() < 6)) return;
    if (cursor_.declarationOf(tokens[0].text) != nullptr) return;
    if (const auto meant = nearestKeyword(tokens[0].text); meant && *meant != tokens[0].text) {
      fail(tokens[0],
           fmt::format("unknown word \"{}\"; did you mean \"{}\"?", tokens[0].typed, *meant),
           {tokens[0].span, *meant});
    }
  }

  Tree& tree_;
  Cursor cursor_;
  Block* block_ = &tree_.leader;
  std::vector<Chain>* section_ = &tree_.leader.constraints;
  const Token* belowConstraint_ = nullptr;  // the first token below the latest constraint
};

}  // namespace

Tree parseProblem(std::string_view text) {
  Tree tree = tokenizedTree(
      text, "the problem is empty; begin with lines such as \"var x\" and \"minimize (x - 1)^2\"");
  StatementParser(tree).run();
  return tree;
}

Tree parseAssignments(std::string_view text) {
  Tree tree = tokenizedTree(text, "there is no value; write them as in \"x = 1, y = 2\"");
  for (Cursor cursor(*tree.tokens); !cursor.atEnd(); cursor.expect(Break, "a comma")) {
    tree.starts.push_back(parseStart(cursor));
  }
  return tree;
}

}  // namespace bilevel::syntax
